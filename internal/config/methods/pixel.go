package methods

import "isograin/analysis"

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
