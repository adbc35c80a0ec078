package blur

import "math"

// These were chosen so that simulated empty fields score under 2, and the faintest real specimens over 4.
const (
	minStructure = 3.0
	// A cell shows structure if it has structureRatio times the power of the noise, and structureScore standard errors more.
	structureRatio = 2.0
	structureScore = 3.0
	// What is left of the shading leaks through the window into all cells. Their shares are uncertain by this factor.
	leakMargin = 3.0
	// Noise of this share of a rounding step's square breaks up the contours that rounding makes in smooth shading.
	dither = 0.1
)

// structure says how far the spectra stand above noise and shading, as a sum of logarithms.
// The samples are multiples of step.
func structure(spectra []spectrum, step float64) (sum float64) {
	contours := 0.0
	if float64(spectra[0].corner) < dither*step*step {
		contours = waves * step * step / 12
	}
	for level := range spectra {
		if s := &spectra[level]; s.tiles > 0 {
			if excess, power := s.structure(); power > contours {
				sum += excess
			}
		}
	}
	return sum
}

// structure returns this level's part, and the power in the cells that make it up.
func (s *spectrum) structure() (excess, total float64) {
	noise, shading := s.longWaveNoise(), 0.0
	for _, c := range cells() {
		if c.ring >= binnedRings {
			break
		}
		n := float64(len(c.waves))
		power := s.sum(c.waves) / n
		if c.ring == 0 {
			shading = max(shading, power/cells()[0].leak)
			continue
		}
		least := max(s.sumNoise(c.waves)/n, noise, leakMargin*shading*c.leak) * max(structureRatio, 1+structureScore*math.Sqrt(s.scatter(&c)))
		if power > least {
			excess, total = excess+math.Log(power/least), total+power*n
		}
	}
	return excess, total
}
