package result

import (
	"fmt"
	"math"

	"isograin/analysis"
)

// isSquare draws the line where the analysis does, which takes pixels within 0.5% for square. 0 means unknown.
func isSquare(aspect float64) bool { return aspect == 0 || math.Abs(math.Log(aspect)) <= 0.005 }

// squareUM returns the side of the squares that a result's scales count.
func squareUM(r *analysis.Result) float64 {
	if isSquare(r.PixelAspect) {
		return r.PixelWidthUM
	}
	return r.PixelWidthUM / min(r.PixelAspect, 1)
}

// addPixelShape notes the aspect, and warns where it was not allowed for or has left too little to test.
func (r *Record) addPixelShape(aspect float64) {
	if aspect = shorten(aspect); aspect != 1 {
		r.PixelAspect = aspect
	}
	switch {
	case r.Method != analysis.Contrast:
		r.warnOfPixelGrid("the verdict of " + string(r.Method) + " is affected, as are its details")
	case r.Tests.Fisher != nil || r.Tests.Wavelet != nil || r.Tests.Hurst != nil:
		r.warnOfPixelGrid("every method but contrast is affected")
	}
	if r.Method == analysis.Contrast && r.Reason == string(analysis.TooSmall) && !isSquare(aspect) {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"non-square pixels (aspect %.4g, width over height) leave only %d×%d square ones in the whole frame: check the pixel size",
			aspect, int(float64(r.Width)*min(aspect, 1)), int(float64(r.Height)/max(aspect, 1))))
	}
}

// warnOfPixelGrid is for a method that takes every pixel for square.
func (r *Record) warnOfPixelGrid(effect string) {
	if !isSquare(r.PixelAspect) {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"non-square pixels (aspect %.4g, width over height) make any texture look directional: %s", r.PixelAspect, effect))
	}
}
