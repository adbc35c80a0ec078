package methods

import (
	"fmt"

	"isograin/analysis"
)

// SetPixelSize takes a pixel's width in micrometres and perhaps its height, and reports whether
// they make sense. A width alone leaves the aspect to the frames.
func SetPixelSize(o *analysis.Options, sides []float64) bool {
	if len(sides) < 1 || len(sides) > 2 || !(sides[0] > 0) {
		return false
	}
	trial := analysis.DefaultOptions()
	trial.PixelWidthUM = sides[0]
	if len(sides) == 2 {
		trial.PixelAspect = sides[0] / sides[1]
	}
	if len(sides) == 2 && trial.PixelAspect == 0 || trial.Validate() != nil {
		return false
	}
	o.PixelWidthUM, o.PixelAspect = trial.PixelWidthUM, trial.PixelAspect
	return true
}

// SetLineTime takes the time from one scan line to the next, in milliseconds.
func SetLineTime(o *analysis.Options, ms float64) error {
	// From a resonant scanner's tens of microseconds to a slow probe's minutes, with room to spare.
	const least, most = 0.001, 1_000_000
	if !(ms >= least && ms <= most) {
		return fmt.Errorf("must be from %v to %v, not %v", least, most, ms)
	}
	o.LineTimeS = ms / 1000
	return nil
}
