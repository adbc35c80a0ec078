package alert

import (
	"math"

	"isograin/internal/monitor/quality"
)

// spectrum is a texture's power without the noise, scaled so that neither light nor contrast changes it.
type spectrum struct {
	Signal [quality.Cells]float64 `json:"signal"`
	Noise  [quality.Cells]float64 `json:"noise"`
	// Patches is how many the mean is worth, and 0 for a frame without texture.
	Patches float64 `json:"patches"`
}

// newSpectrum also returns the scale that it took out: the power of the coarse structures.
func newSpectrum(m *quality.Measures) (s spectrum, detail float64) {
	if m.Grid == nil {
		return s, 0
	}
	var bins float64
	for cell, n := range &m.Grid.Bins {
		if cell%quality.Rings < quality.CoarseRings {
			detail, bins = detail+n*(m.Power[cell]-m.Noise), bins+n
		}
	}
	detail = max(detail/bins, 0)
	// Chance, rounding and what leaks from uneven light are no texture.
	// Noise that is not quite white leaves up to this share of itself in the coarse rings.
	const noiseLeft, chanceErrors = 0.3, 6
	chance := chanceErrors / math.Sqrt(bins*float64(m.Patches))
	if detail <= max((noiseLeft+chance)*m.Noise, m.Step*m.Step/12, 1e-8*m.Spread*m.Spread) {
		return s, detail
	}
	for cell, n := range &m.Grid.Bins {
		if n > 0 {
			s.Signal[cell], s.Noise[cell] = (m.Power[cell]-m.Noise)/detail, m.Noise/detail
		}
	}
	s.Patches = float64(m.Patches)
	return s, detail
}

func (s *spectrum) textured() bool { return s.Patches > 0 }

// follow moves a running mean by the given share of the way to next. No frame pulls harder than by doubling a cell.
func (s *spectrum) follow(next *spectrum, share float64) {
	if !s.textured() || !next.textured() {
		return
	}
	for cell, v := range &next.Signal {
		s.Signal[cell] += share * min(v-s.Signal[cell], math.Abs(s.Signal[cell])+next.Noise[cell])
		s.Noise[cell] += share * min(next.Noise[cell]-s.Noise[cell], s.Noise[cell]+math.Abs(s.Signal[cell]))
	}
	s.Patches = 1 / ((1-share)*(1-share)/s.Patches + share*share/next.Patches)
}

// sharpened returns the spectrum as it would be without the blur.
func (s spectrum) sharpened(b blur, grid *quality.Grid) spectrum {
	for cell, moments := range &grid.Moments {
		gain := math.Exp(min(max(b[0]*moments[0]+b[1]*moments[1]+b[2]*moments[2], -20), 20))
		s.Signal[cell], s.Noise[cell] = gain*s.Signal[cell], gain*s.Noise[cell]
	}
	return s
}

// floor is the least signal in the outermost ring. As much may be the artefacts of compression, which no blur removes.
func (s *spectrum) floor() float64 {
	least := math.Inf(1)
	for sector := range quality.Sectors {
		if cell := (sector+1)*quality.Rings - 1; s.Noise[cell] > 0 || s.Signal[cell] != 0 {
			least = min(least, max(s.Signal[cell], 0))
		}
	}
	return least
}

// logVariance is the variance that noise and the floor give to the logarithm of a cell's signal.
func (s *spectrum) logVariance(cell int, bins, floor float64) float64 {
	// Overlapping windows leave this share of the bins independent, and the noise's level is known this well.
	const independent, levelError = 0.6, 0.05
	if s.Signal[cell] <= s.Noise[cell]/3 {
		return math.Inf(1)
	}
	r, f := s.Noise[cell]/s.Signal[cell], floor/s.Signal[cell]
	return (r*r+2*r)/(independent*bins*s.Patches) + levelError*levelError*r*r + 2*f*f
}
