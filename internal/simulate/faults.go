package simulate

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// The faults of a Recording.
const (
	Astigmatism = "astigmatism"
	Motion      = "motion"
	Defocus     = "defocus"
	Stripes     = "stripes"
	Saturation  = "saturation"
	Dark        = "dark"
	Frozen      = "frozen"

	// These are named after the finding that a single frame's diagnosis should give.
	Smear   = "smear"
	Jitter  = "jitter"
	Ripple  = "ripple"
	Comb    = "comb"
	Pattern = "pattern"
	Streaks = "streaks"
)

// Their sizes. The blurs are deviations on top of the camera's, and take 1.2 px to 1.8 and 2.2 px.
const (
	astigmatismPx, defocusPx, motionPx = 1.342, 1.844, 6
	stripeRatio, clippedShare, dimLamp = 0.6, 1.0 / 6, 0.01
	// A smear is the side view of a flat-topped beam, whose deviation is half its radius.
	smearPx = 3
	// The rows' shift is jitter's deviation, ripple's amplitude and the step between a comb's odd and even rows.
	rowShiftPx, ripplePeriodPx        = 1, 12
	patternPeriodPx, patternAmplitude = 6, 0.06
	// A streak starts at this many deviations of the specimen.
	streakHeight = 3
)

// faultGroups are the names that stand for several turns. What "all" shows must not change:
// recordings are reproduced from it, and stored baselines are tied to it.
var faultGroups = map[string][]string{
	"all":      {Defocus, Astigmatism, Stripes, Dark, Motion, Saturation, Frozen},
	"findings": {Smear, Jitter, Pattern, Ripple, Streaks, Comb},
	"none":     {""},
}

// FaultNames lists the faults, and the group "findings" before its members.
func FaultNames() []string {
	return slices.Concat(faultGroups["all"], []string{"findings"}, faultGroups["findings"])
}

// HasDirection reports whether a fault lies along the angle that Faults.At gives.
func HasDirection(fault string) bool {
	return fault == Astigmatism || fault == Motion || fault == Smear || fault == Pattern
}

// Faults is a timetable. Without any Names there is no Recording.
type Faults struct {
	// Names take turns. Besides FaultNames there are "all", and "none" for a turn without a fault.
	Names []string
	// A fault starts at each multiple of Every frames, and lasts Frames.
	Every, Frames int
}

// defaultFaults leaves time to learn a baseline, and for each alert to clear.
func defaultFaults() Faults { return Faults{Every: 40, Frames: 15} }

// Check puts the names in lower case. given and spell are as for MicroscopeOptions.Check.
func (f *Faults) Check(given func(name string) bool, spell func(name string) string) (mistakes []Mistake) {
	known := append(FaultNames(), "all", "none")
	f.Names = slices.Clone(f.Names)
	for i, name := range f.Names {
		if f.Names[i] = strings.ToLower(strings.TrimSpace(name)); !slices.Contains(known, f.Names[i]) {
			mistakes = append(mistakes, Mistake{"faults", fmt.Errorf("%q is not one of %s", name, strings.Join(known, ", "))})
		}
	}
	for _, name := range []string{"fault_every", "fault_frames"} {
		if len(f.Names) == 0 && given(name) {
			mistakes = append(mistakes, Mistake{name, fmt.Errorf("has no effect without %s", spell("faults"))})
		}
	}
	switch {
	case len(f.Names) == 0:
	case f.Every < 1:
		mistakes = append(mistakes, Mistake{"fault_every", fmt.Errorf("must be at least 1, not %d", f.Every)})
	case f.Frames < 1 || f.Frames > f.Every:
		mistakes = append(mistakes, Mistake{"fault_frames", fmt.Errorf("must be from 1 to %s, which is %d, not %d", spell("fault_every"), f.Every, f.Frames)})
	}
	return mistakes
}

// At returns a frame's fault, or "", and the direction of a blur or a pattern. Golden angles spread those evenly.
func (f Faults) At(frame int) (name string, angleDeg float64) {
	if len(f.Names) == 0 || frame < f.Every || frame%f.Every >= f.Frames {
		return "", 0
	}
	var turns []string
	for _, name := range f.Names {
		if group, found := faultGroups[name]; found {
			turns = append(turns, group...)
		} else {
			turns = append(turns, name)
		}
	}
	turn := frame/f.Every - 1
	return turns[turn%len(turns)], math.Round(math.Mod(float64(turn)*180/math.Phi, 179.5))
}

// smearReach is how far a smear reaches, in pixels.
const smearReach = 8

// smear is a blur along a line, as weights around the centre.
type smear [2*smearReach + 1][2*smearReach + 1]float32

// newSmear spreads points of the line over pixels with cubic weights, which add no variance across it.
func newSmear(angleDeg float64, weight func(px float64) float64) *smear {
	const step, reach = 0.125, smearReach - 2
	var s smear
	total := 0.0
	for t := step/2 - reach; t < reach; t += step {
		total += weight(t)
	}
	sin, cos := math.Sincos(radians(angleDeg))
	for t := step/2 - reach; t < reach; t += step {
		x, y := smearReach+t*cos, smearReach-t*sin
		for j := int(y) - 1; j <= int(y)+2; j++ {
			for i := int(x) - 1; i <= int(x)+2; i++ {
				s[j][i] += float32(weight(t) / total * cubic(x-float64(i)) * cubic(y-float64(j)))
			}
		}
	}
	return &s
}

// cubic is the Catmull-Rom weight of a pixel at a distance of up to 2.
func cubic(d float64) float64 {
	if d = math.Abs(d); d < 1 {
		return 1 + d*d*(1.5*d-2.5)
	}
	return min((1-d)*(2-d)*(2-d)/2, 0)
}

func semicircle(deviation float64) func(float64) float64 {
	return func(t float64) float64 { return math.Sqrt(max(4*deviation*deviation-t*t, 0)) }
}

func gaussian(deviation float64) func(float64) float64 {
	return func(t float64) float64 { return math.Exp(-t * t / (2 * deviation * deviation)) }
}

func box(length float64) func(float64) float64 {
	return func(t float64) float64 {
		if math.Abs(t) < length/2 {
			return 1
		}
		return 0
	}
}

// apply fills dst with the blurred part of src whose top left corner is at (left, top), plus smearReach.
func (s *smear) apply(dst, src *Field, left, top int) {
	clear(dst.Values)
	for y := range dst.Height {
		for j := range s {
			for i, weight := range &s[j] {
				if weight > 1e-5 || weight < -1e-5 {
					addScaled(dst.Row(y), src.Row(top + y + j)[left+i:], weight)
				}
			}
		}
	}
}
