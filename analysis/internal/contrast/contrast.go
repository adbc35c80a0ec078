// Package contrast tests isotropy from a pyramid's tile sums. It assumes only that
// an isotropic texture looks the same after a quarter turn, and takes the variance
// of its statistics from the tiles themselves. README.md derives it.
package contrast

import (
	"math"

	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/verdict"
)

// levelWeights divide α among the levels. The two finest have by far the most pixels, and so the most power.
var levelWeights = [pyramid.MaxLevels]float64{9, 8, 2, 2, 2}

// Scale is the test on one level.
type Scale struct {
	Px                    int
	P, Strength, AngleDeg float64
	// Variations are the means of V², in the units of the samples.
	Variations [8]float64

	level      *pyramid.Level
	sum        variations
	contrasts  contrasts
	resampling resampling
	// intervalDeg is half the width of the angle's 95% interval.
	intervalDeg float64
	// adjustedP is P over the level's share of α.
	adjustedP float64
	// decisive says that the scale is both significant and strong.
	decisive bool
}

// Outcome is the test on a frame. With a Reason, nothing else is set.
type Outcome struct {
	Reason                                   string
	Anisotropic                              bool
	P, Strength, AngleDeg, AngleCIDeg, Hurst float64
	// Suspect says that the direction could be that of a pattern from the instrument.
	Suspect bool
	Scales  []Scale
}

// Test holds the settings and the scratch memory.
type Test struct {
	Alpha, MinStrength float64

	grid   grid
	scales [pyramid.MaxLevels]Scale
}

// Run tests a frame. The outcome's Scales are valid until the next call.
func (t *Test) Run(sums *pyramid.Sums) Outcome {
	if reason := untestable(sums); reason != "" {
		return Outcome{Reason: reason}
	}
	scales, finest := t.testLevels(sums)
	if len(scales) == 0 {
		return Outcome{Reason: verdict.Flat}
	}
	t.adjust(scales)
	lead := leadingScale(scales)
	t.refineAngles(scales, lead)
	outcome := Outcome{Anisotropic: lead.decisive, P: 1, Strength: lead.Strength, Hurst: hurst(&finest), Scales: scales}
	for i := range scales {
		outcome.P = min(outcome.P, scales[i].adjustedP)
	}
	outcome.AngleDeg, outcome.AngleCIDeg = poolAngles(scales, lead)
	outcome.Suspect = couldBePattern(scales, outcome.AngleDeg)
	return outcome
}

// testLevels tests each level that shows texture. It also returns the plain sums at full resolution.
func (t *Test) testLevels(sums *pyramid.Sums) (scales []Scale, finest variations) {
	scales = t.scales[:0]
	var all [pyramid.MaxLevels]variations
	for i := range sums.Levels {
		all[i] = total(sums.Levels[i].Tiles)
	}
	for i, textured := range texturedLevels(sums, &all) {
		if !textured {
			continue
		}
		level, sum := &sums.Levels[i], &all[i]
		direction, contrasts := levelDirection(sum)
		resampling := resamplingOf(sums.Squares, i)
		scale := Scale{
			Px: 1 << level.Index, P: t.levelP(level, sum, resampling), Strength: direction.strength(), AngleDeg: direction.angleDeg(),
			level: level, sum: *sum, contrasts: contrasts, resampling: resampling,
		}
		for k, v := range sum {
			scale.Variations[k] = min(v/float64(level.Pixels)/sums.Scale/sums.Scale, math.MaxFloat64)
		}
		scales = append(scales, scale)
	}
	if plain := sums.Levels[0].Plain; len(plain) > 0 {
		return scales, total(plain)
	}
	return scales, all[0]
}

// adjust applies the weighted Bonferroni correction.
func (t *Test) adjust(scales []Scale) {
	var weights float64
	for i := range scales {
		weights += levelWeights[scales[i].level.Index]
	}
	for i := range scales {
		s := &scales[i]
		s.adjustedP = s.P * weights / levelWeights[s.level.Index]
		s.decisive = s.adjustedP < t.Alpha && s.Strength >= t.MinStrength
	}
}

// leadingScale returns the scale whose strength and angle are reported: the strongest decisive
// one, or else the most significant.
func leadingScale(scales []Scale) *Scale {
	merit := func(s *Scale) float64 {
		if s.decisive {
			return s.discountedStrength()
		}
		return -s.adjustedP
	}
	lead := &scales[0]
	for i := range scales {
		// Binning turns fine stripes into strong ones that run another way. From this strength on, the
		// finer scale is taken for their source; a lower limit would overrule real coarse structure.
		const minAliasingStrength = 0.4
		s := &scales[i]
		aliased := lead.decisive && lead.Strength > minAliasingStrength && math.Abs(s.turnFrom(lead)) > agreementDeg
		if merit(s) > merit(lead) && !aliased {
			lead = s
		}
	}
	return lead
}

// discountedStrength allows for chance and aliasing, which grow with the binning.
func (s *Scale) discountedStrength() float64 {
	// A larger discount would let faint fine texture lead over clear coarse structure.
	const discountPerLevel = 1.3
	return s.Strength / math.Pow(discountPerLevel, float64(s.level.Index))
}

// hurst returns the least-squares slope of log W on log |u|² over the three lag
// lengths, each averaged over its directions.
func hurst(sum *variations) float64 {
	lengths := [3]float64{0, math.Log(2), math.Log(5)}
	means := [3]float64{sum.axial() / 2, sum.diagonal() / 2, sum.knight() / 4}
	const minShare = 1e-9 // keeps the logarithm finite
	unit := inverse(means[0] + means[1] + means[2])
	var covariance, variance float64
	for i, length := range lengths {
		x := length - (lengths[1]+lengths[2])/3
		covariance += x * math.Log(max(means[i]*unit, minShare))
		variance += x * x
	}
	return min(max(covariance/variance, 0), 2)
}
