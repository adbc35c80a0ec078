package diagram

import (
	"image"
	"math"
	"slices"

	"isograin/analysis"
)

// leastDecades lie between black and white, so that the flat spectrum of noise looks flat.
const leastDecades = 2.5

// Spectrum paints one pixel for each wave, or returns nil if there is no spectrum. The picture has one row and
// column more than the spectrum, the last repeating the first, so that its centre is the frequency 0.
func Spectrum(s analysis.Spectrum) *image.Gray {
	if s.Side == 0 {
		return nil
	}
	// The few waves around the centre hold the shading, and would leave no greys for the rest.
	sorted := slices.Sorted(slices.Values(s.LogPower))
	black, white := sorted[len(sorted)/100], sorted[len(sorted)-1-len(sorted)/200]
	span := max(white-black, leastDecades)
	picture := image.NewGray(image.Rect(0, 0, s.Side+1, s.Side+1))
	for i := range picture.Pix {
		x, y := i%(s.Side+1)%s.Side, i/(s.Side+1)%s.Side
		if level := float64((s.LogPower[y*s.Side+x] - black) / span); level > 0 {
			// Faults show just above the noise, so the shadows are lifted.
			picture.Pix[i] = uint8(255 * math.Pow(min(level, 1), 0.8))
		}
	}
	return picture
}
