package config

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"time"

	"isograin/analysis"
	"isograin/internal/codec"
	"isograin/internal/monitor/alert"
	"isograin/internal/monitor/quality"
)

// Alerts holds the keys of [source.alerts].
type Alerts struct {
	// Enabled is false for a source that runs no rules at all.
	Enabled bool

	settings alert.Settings
	mask     *quality.Mask
}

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
	}
}

func alertKeys() []string {
	keys := []string{"enabled", "ignore", "min_mean"}
	for _, number := range alertNumbers(new(alert.Settings)) {
		keys = append(keys, number.key)
	}
	return keys
}

var alertsPart = part{
	keys:     []string{"alerts"},
	inner:    alertKeys(),
	defaults: func(s *Source) { s.Alerts = Alerts{Enabled: true, settings: alert.DefaultSettings()} },
	read:     readAlerts,
	printed:  printedAlerts,
}

func readAlerts(parent table, source *Source) {
	t := table{doc: parent.doc, at: parent.at.key("alerts")}
	typed(parent, "alerts", "a table, headed [source.alerts]", &t.values)
	t.rejectUnknown(alertKeys())
	t.boolean("enabled", &source.Alerts.Enabled)
	s := &source.Alerts.settings
	var names []string
	t.list("ignore", &names)
	for _, name := range names {
		kind, err := alert.ParseKind(name)
		if t.check("ignore", err); kind != "" {
			s.Ignore = append(s.Ignore, kind)
		}
	}
	for _, number := range alertNumbers(s) {
		switch value := number.value.(type) {
		case *int:
			integer(t, number.key, int64(number.least), int64(number.most), value)
		case *float64:
			if t.number(number.key, value) && (*value < number.least || *value > number.most) {
				t.fail(number.key, "must be from %v to %v, not %v", number.least, number.most, *value)
			}
		}
	}
	if mean := 0.0; t.number("min_mean", &mean) {
		s.MinMean = &mean
	}
	checkAlertLimits(t, source)
	if source.Analysis.Mask != nil && source.Alerts.Enabled {
		parent.check("mask", source.LoadAlertMask())
	}
}

func checkAlertLimits(t table, source *Source) {
	s := &source.Alerts.settings
	if s.MaxStrength > 0 && s.MinStrength >= s.MaxStrength {
		t.fail("min_strength", "must be below max_strength, which is %v", s.MaxStrength)
	}
	for _, key := range []string{"min_strength", "max_strength", "max_hurst"} {
		if t.has(key) && !slices.Contains(source.Analysis.Methods, analysis.Contrast) {
			t.fail(key, "needs the method %s; add that to method", analysis.Contrast)
		}
	}
}

func printedAlerts(source Source) []printedKey {
	s := source.Alerts.settings
	keys := []printedKey{{"ignore", append([]alert.Kind{}, s.Ignore...)}}
	for _, number := range alertNumbers(&s) {
		if value := reflect.ValueOf(number.value).Elem(); !number.optional || !value.IsZero() {
			keys = append(keys, printedKey{number.key, value.Interface()})
		}
	}
	if s.MinMean != nil {
		keys = append(keys, printedKey{"min_mean", *s.MinMean})
	}
	return []printedKey{{"alerts", append([]printedKey{{"enabled", source.Alerts.Enabled}}, keys...)}}
}

// LoadAlertMask makes the source's meters honour MaskFile.
func (s *Source) LoadAlertMask() (err error) {
	if s.Alerts.mask, err = codec.ReadFirst(s.MaskFile, quality.NewMask); err != nil {
		return fmt.Errorf("mask %q: %w", s.MaskFile, err)
	}
	return nil
}

// NewMeter returns what measures the source's frames for its alerts.
func (s Source) NewMeter() *quality.Meter { return quality.NewMeter(s.Analysis.ROI, s.Alerts.mask) }

// NewMonitor returns the source's alerts, without a baseline.
func (s Source) NewMonitor(now time.Time) *alert.Monitor {
	settings := s.Alerts.settings
	settings.Steady = s.Kind != Folder
	if s.FPS > 0 {
		settings.Period = time.Duration(math.Round(float64(time.Second) / s.FPS))
	}
	return alert.NewMonitor(settings, now)
}
