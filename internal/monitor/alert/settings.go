// Package alert turns the measures of successive frames into alerts for an operator.
// The rules do no I/O and read no clock; only Store touches the disk.
//
// For each frame:
//
//	err := analyzer.Analyze(meter.Watch(frame), &outcome)
//	events := monitor.Observe(now, meter.Measures(), &outcome)
//	record.Alerts = monitor.Active()
//
// and about once a second Monitor.Tick, Monitor.Refresh and Store.Save. After any call that
// returns events, publish them and the Monitor.State of their kinds.
package alert

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"isograin/analysis"
)

// Kind names an alert.
type Kind string

// The kinds of alert.
const (
	Anisotropy Kind = "anisotropy"
	Defocus    Kind = "defocus"
	Stripes    Kind = "stripes"
	Saturation Kind = "saturation"
	Dark       Kind = "dark"
	Frozen     Kind = "frozen"
	NoFrames   Kind = "no_frames"
	Overload   Kind = "overload"
)

// Kinds lists every kind, in the order of a result's alerts.
var Kinds = [...]Kind{Anisotropy, Defocus, Stripes, Saturation, Dark, Frozen, NoFrames, Overload}

// KindNames returns Kinds as text.
func KindNames() []string {
	names := make([]string, len(Kinds))
	for i, kind := range Kinds {
		names[i] = string(kind)
	}
	return names
}

// ParseKind reads a kind in any case. The empty text gives the empty Kind, which commands take for all.
func ParseKind(name string) (Kind, error) {
	kind := Kind(strings.ToLower(strings.TrimSpace(name)))
	if kind != "" && !slices.Contains(Kinds[:], kind) {
		return "", fmt.Errorf("unknown kind of alert %q; the kinds are %s", name, strings.Join(KindNames(), ", "))
	}
	return kind, nil
}

// Settings are the limits of one source's alerts. Start from DefaultSettings.
type Settings struct {
	Profile Profile
	// Ignore lists the kinds that are never raised.
	Ignore []Kind
	// LearnFrames is how many good frames make a baseline.
	LearnFrames int
	// RaiseAfter and ClearAfter are the on-delay and off-delay, in frames. The profile Exposure has neither.
	RaiseAfter, ClearAfter int

	// DriftFrames is how many frames the baseline takes to follow a change by 63%. With 0 it never moves.
	DriftFrames int

	// The changes from the baseline that are faults. AddedBlurPx is the deviation of a Gaussian blur on top
	// of the usual one, StripeRatio is in deviations of the noise, and LightShare is what is left of the light.
	AddedBlurPx, StrengthChange, StripeRatio, ClippedShare, LightShare float64
	// The absolute limits, which need no baseline. Zero and nil mean none.
	MinStrength, MaxStrength, MaxHurst float64
	MinMean                            *float64
	// MaxBlurPx limits the minor axis of the diagnosis's blur.
	MaxBlurPx float64
	// Reference is a picture in good focus, or nil.
	Reference *Reference

	// NoFramesS is the longest wait for a frame. 0 leaves it to the source's pace.
	NoFramesS float64
	// DroppedShare is the share of frames that may be dropped.
	DroppedShare float64

	// Steady says that frames are due at a regular pace, unlike a folder's.
	Steady bool
	// Period is that pace, or 0 if it is not known beforehand.
	Period time.Duration
}

// Reference describes a picture that is known to be in focus.
type Reference struct {
	// BlurPx is the minor axis of its blur, and PixelUM its pixel's width, or 0 if that is unknown.
	BlurPx, PixelUM float64
}

// NewReference takes the analysis of that picture, with its diagnosis.
func NewReference(result *analysis.Result) (*Reference, error) {
	d := result.Diagnosis
	if d == nil || d.Blur == nil {
		return nil, errors.New("it has too little structure to measure its blur")
	}
	return &Reference{BlurPx: d.Blur.MinorPx, PixelUM: result.PixelWidthUM}, nil
}

// fits takes the user's word where either pixel size is unknown.
func (r *Reference) fits(pixelUM float64) bool {
	return r.PixelUM == 0 || pixelUM == 0 || samePixelSize(r.PixelUM, pixelUM)
}

// DefaultSettings returns the settings of a source that has no keys for its alerts.
func DefaultSettings() Settings {
	return Settings{
		LearnFrames: 30, RaiseAfter: 3, ClearAfter: 6, DriftFrames: 300,
		AddedBlurPx: 0.9, StrengthChange: 0.25, StripeRatio: 0.25, ClippedShare: 0.05, LightShare: 0.2, DroppedShare: 0.1,
	}
}
