package diagnose

import (
	"math"
	"slices"

	"isograin/analysis/internal/diagnose/scan"
)

// One fault can look like a second. These limits are a little beyond what faults of up to 4 pixels did to the tuning set.
const (
	// Displaced lines blur a frame along the scan, give or take smearAngle degrees, by up to
	// smearPerShift times their measured size and smearBeside pixels more. Streaks do so by up to streakSmear pixels.
	smearAngle    = 25
	smearPerShift = 2.0
	smearBeside   = 2.0
	streakSmear   = 3.5
	// A pattern within patternAngle degrees of the scan cuts bright objects into tails, of up to patternStreaks times their limit.
	patternAngle   = 2
	patternStreaks = 3
	// A pattern reads as a ripple of its own period, to within this share.
	samePeriod = 0.03
)

// keepCauses drops each finding that another explains.
func (r *Report) keepCauses() {
	r.Scan = slices.DeleteFunc(r.Scan, r.explains)
	for _, fault := range r.Scan {
		// A scan fault also changes the mean of each line.
		r.Patterned = r.Patterned && r.Pattern.PeriodPx > 0
		most := smearBeside + smearPerShift*fault.SizePx
		if fault.Kind == scan.Streaks {
			most = streakSmear
		}
		if r.Blur.Smear < most && angleBetween(r.Blur.AngleDeg, fault.AngleDeg) < smearAngle {
			r.Blur.Smeared = false
		}
	}
}

// explains reports whether the rest of the report accounts for a scan fault.
func (r *Report) explains(fault scan.Fault) bool {
	if fault.Kind != scan.Streaks && !r.Blur.Measured {
		// Without structure there is nothing to displace, only the contours of rounding.
		return true
	}
	if !r.Patterned || r.Pattern.PeriodPx == 0 {
		return false
	}
	between := angleBetween(r.Pattern.AngleDeg, fault.AngleDeg)
	switch fault.Kind {
	case scan.Streaks:
		return between < patternAngle && fault.Excess < patternStreaks
	case scan.Ripple:
		return math.Abs(fault.PeriodPx*math.Cos(between*math.Pi/180)/r.Pattern.PeriodPx-1) < samePeriod
	}
	return false
}

func angleBetween(a, b float64) float64 { return math.Abs(math.Remainder(a-b, 180)) }
