package config

import (
	"cmp"
	"reflect"
	"slices"

	"isograin/analysis"
	"isograin/internal/monitor/alert"
	"isograin/internal/monitor/quality"
)

// Alerts holds the keys of [source.alerts].
type Alerts struct {
	// Enabled is false for a source that runs no rules at all.
	Enabled bool

	Settings alert.Settings
	// Mask is the source's, once Loader.Prepare has loaded it.
	Mask *quality.Mask
	// ReferenceFile is a picture in good focus, from which Loader.Prepare fills Settings.Reference.
	ReferenceFile string
}

// Profile returns the source's profile, also if that is the default.
func (a Alerts) Profile() alert.Profile { return cmp.Or(a.Settings.Profile, alert.Material) }

// alertNumber is a key whose value points to an int or a float64 of the settings.
type alertNumber struct {
	key         string
	value       any
	least, most float64
	// optional keys are off, and not printed, at 0.
	optional bool
}

func alertNumbers(s *alert.Settings) []alertNumber {
	return []alertNumber{
		{"learn_frames", &s.LearnFrames, 3, 1000, false},
		{"drift_frames", &s.DriftFrames, 0, 1e9, false},
		{"raise_frames", &s.RaiseAfter, 1, 1e6, false},
		{"clear_frames", &s.ClearAfter, 1, 1e6, false},
		{"added_blur_px", &s.AddedBlurPx, 0.1, 20, false},
		{"strength_change", &s.StrengthChange, 0.01, 2, false},
		{"stripe_ratio", &s.StripeRatio, 0.05, 1000, false},
		{"clipped_share", &s.ClippedShare, 0.001, 1, false},
		{"light_share", &s.LightShare, 0.001, 0.95, false},
		{"dropped_share", &s.DroppedShare, 0, 1, false},
		{"no_frames_s", &s.NoFramesS, 0, 1e8, true},
		{"min_strength", &s.MinStrength, 0, 1, true},
		{"max_strength", &s.MaxStrength, 0, 1, true},
		{"max_hurst", &s.MaxHurst, 0, 2, true},
		{"max_blur_px", &s.MaxBlurPx, 0, 100, true},
	}
}

func alertKeys() []string {
	keys := []string{"enabled", "ignore", "min_mean", "reference"}
	for _, number := range alertNumbers(new(alert.Settings)) {
		keys = append(keys, number.key)
	}
	return keys
}

var alertsPart = part{
	keys:     []string{"alerts"},
	inner:    alertKeys(),
	defaults: func(s *Source) { s.Alerts = Alerts{Enabled: true, Settings: alert.DefaultSettings()} },
	read:     readAlerts,
	printed:  printedAlerts,
}

func readAlerts(parent Table, source *Source) {
	t := parent.Child("alerts")
	t.rejectUnknown(alertKeys())
	t.Boolean("enabled", &source.Alerts.Enabled)
	s := &source.Alerts.Settings
	var names []string
	t.List("ignore", &names)
	for _, name := range names {
		kind, err := alert.ParseKind(name)
		if t.Check("ignore", err); kind != "" {
			s.Ignore = append(s.Ignore, kind)
		}
	}
	for _, number := range alertNumbers(s) {
		switch value := number.value.(type) {
		case *int:
			Integer(t, number.key, int64(number.least), int64(number.most), value)
		case *float64:
			if t.Number(number.key, value) && (*value < number.least || *value > number.most) {
				t.Fail(number.key, "must be from %v to %v, not %v", number.least, number.most, *value)
			}
		}
	}
	if mean := 0.0; t.Number("min_mean", &mean) {
		s.MinMean = &mean
	}
	if t.Path("reference", &source.Alerts.ReferenceFile) {
		requireDiagnosis(t, "reference", source)
	}
	checkAlertLimits(t, source)
}

func checkAlertLimits(t Table, source *Source) {
	s := &source.Alerts.Settings
	if s.MaxStrength > 0 && s.MinStrength >= s.MaxStrength {
		t.Fail("min_strength", "must be below max_strength, which is %v", s.MaxStrength)
	}
	if s.MaxBlurPx > 0 {
		requireDiagnosis(t, "max_blur_px", source)
	}
	for _, key := range []string{"min_strength", "max_strength", "max_hurst"} {
		if t.Has(key) && !slices.Contains(source.Analysis.Methods, analysis.Contrast) {
			t.Fail(key, "needs the method %s; add that to method", analysis.Contrast)
		}
	}
}

func printedAlerts(source Source) []Key {
	s := source.Alerts.Settings
	keys := []Key{{"ignore", append([]alert.Kind{}, s.Ignore...)}}
	for _, number := range alertNumbers(&s) {
		if value := reflect.ValueOf(number.value).Elem(); !number.optional || !value.IsZero() {
			keys = append(keys, Key{number.key, value.Interface()})
		}
	}
	if s.MinMean != nil {
		keys = append(keys, Key{"min_mean", *s.MinMean})
	}
	if path := source.Alerts.ReferenceFile; path != "" {
		keys = append(keys, Key{"reference", path})
	}
	return []Key{{"alerts", append([]Key{{"enabled", source.Alerts.Enabled}}, keys...)}}
}
