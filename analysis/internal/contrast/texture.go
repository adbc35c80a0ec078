package contrast

import (
	"slices"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/verdict"
)

func untestable(sums *pyramid.Sums) string {
	switch {
	case len(sums.Levels) == 0:
		return verdict.TooSmall
	case sums.Selected == 0:
		return verdict.AllMasked
	case sums.Finite*2 < sums.Selected:
		return verdict.NonFinite
	case sums.Levels[0].Pixels >= pyramid.MinPixels:
		return ""
	case sums.Finite < sums.Selected:
		return verdict.NonFinite
	case sums.Used == 0:
		return verdict.AllMasked
	}
	return verdict.TooSmall
}

// texturedLevels marks the levels that have enough pixels, and more in them than
// rounding and uneven light.
func texturedLevels(sums *pyramid.Sums, all *[pyramid.MaxLevels]variations) (textured [pyramid.MaxLevels]bool) {
	// Rounding a smooth ramp leaves contour lines with V² ≤ 1 step². Noise of a
	// step or more hides them, and then even fainter coarse structure is real.
	// The margin keeps a ramp below the limit, at the cost of textures that are about as faint.
	const margin = 1.5
	aboveRounding := func(i int) bool {
		side := float64(sums.Levels[i].TileSide)
		limit := margin * sums.Step * sums.Step * side * side * float64(len(kernel.Lags))
		return slices.ContainsFunc(sums.Levels[i].Tiles, func(w kernel.Cell) bool {
			return float64((w[0]+w[1])+(w[2]+w[3])+(w[4]+w[5])+(w[6]+w[7])) > limit
		})
	}
	coarsest, noisy := -1, aboveRounding(0)
	for i := range sums.Levels {
		if sums.Levels[i].Pixels >= pyramid.MinPixels {
			textured[i] = all[i].lattice() > 0 && (noisy || aboveRounding(i))
			coarsest = i
		}
	}
	for i := finestShaded(sums.Levels[:coarsest+1], all); i <= coarsest; i++ {
		textured[i] = false
	}
	return textured
}

// finestShaded returns the first of the coarse levels that show mainly uneven light,
// or len(levels). Detrending leaves a little of such shading, which is enough to make
// a frame of low contrast anisotropic. What detrending removes from the coarsest level measures it.
func finestShaded(levels []pyramid.Level, all *[pyramid.MaxLevels]variations) int {
	// The limits are ratios of the shading's V² to what a level keeps.
	const (
		// Waves 7 px long reach this one. It costs the coarsest level, unless that is the only one.
		suspect = 0.4
		// Waves 9 px long reach this one, and count as shading on the finer levels too.
		dominant = 1.2
		// The finest level, when not detrended, keeps all of the shading.
		undetrended = 0.02
		// Halving the lag quarters a smooth surface's V.
		fallPerLevel = 16
	)
	last := len(levels) - 1
	if len(levels[last].Plain) == 0 {
		return len(levels)
	}
	kept := func(i int) float64 { return all[i].lattice() / float64(levels[i].Pixels) }
	plain := total(levels[last].Plain)
	shading := plain.lattice()/float64(levels[last].Pixels) - kept(last)
	switch {
	case shading <= suspect*kept(last):
		return len(levels)
	case shading <= dominant*kept(last):
		return max(last, 1)
	}
	for i := last - 1; i >= 0; i-- {
		shading /= fallPerLevel
		if shading <= undetrended*kept(i) || i > 0 && shading <= dominant*kept(i) {
			return i + 1
		}
	}
	return 0
}
