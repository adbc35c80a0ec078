package hurst

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"isograin/analysis/internal/verdict"
)

// Null is the distribution of the estimates on an isotropic fractional Brownian field. It
// takes their errors as independent: a projection has only one slice of the spectrum.
type Null struct {
	// Hurst is the field's index.
	Hurst float64
	// narrow and wide are the errors of the two projections.
	narrow, wide             *curve
	axisError, diagonalError float64
}

// NewNull returns the distribution for the index nearest to hurst that such a field can have.
func NewNull(g Geometry, hurst float64) *Null {
	hurst = min(max(hurst, minHurst), maxHurst)
	n := &Null{hurst, new(curve), new(curve), g.lineError(hurst, false), g.lineError(hurst, true)}
	cache.interpolate(n.narrow, g.projections()[0], hurst)
	cache.interpolate(n.wide, g.projections()[1], hurst)
	if n.narrow.width() > n.wide.width() {
		n.narrow, n.wide = n.wide, n.narrow
	}
	return n
}

// Delta1P returns the probability that δ1 of eq. 19 exceeds delta.
func (n *Null) Delta1P(delta float64) float64 {
	// Averaging over the narrower distribution keeps the integrand smooth.
	return clampP(average(func(point int) float64 {
		return n.wide.above(n.narrow[point]+delta) + n.wide.below(n.narrow[point]-delta)
	}))
}

// Delta2P returns the probability that δ2 of eq. 20 exceeds delta.
func (n *Null) Delta2P(delta float64) float64 {
	return clampP(average(func(point int) float64 {
		// The lesser of two normal line errors has the density 2Φ(−z)·φ(z).
		score := scoreAt(point)
		line, densityFactor := score*n.axisError, 2*distuv.UnitNormal.CDF(-score)
		first, second := n.narrow.above(line+delta), n.wide.above(line+delta)
		eitherAbove := first + second - first*second
		bothBelow := n.narrow.below(line-delta) * n.wide.below(line-delta)
		return densityFactor * (eitherAbove + bothBelow)
	}))
}

func clampP(p float64) float64 { return min(max(p, verdict.MinP), 1) }

// Threshold returns, to 1e-7, the statistic at which its p-value falls below alpha.
func Threshold(p func(delta float64) float64, alpha float64) float64 {
	// No two quantiles of the estimates are further apart.
	const widest, halvings = 16, 27
	return bisect(0, widest, halvings, func(delta float64) bool { return p(delta) < alpha })
}

// StandsOut reports whether the line estimate with the given index exceeds each of
// the other three by more than any of the four would with probability alpha.
func (n *Null) StandsOut(lines [4]Estimate, index int, alpha float64) bool {
	errors := [4]float64{n.axisError, n.axisError, n.diagonalError, n.diagonalError}
	for i, other := range lines {
		score := (lines[index].Value - other.Value) / math.Hypot(errors[index], errors[i])
		if i != index && distuv.UnitNormal.CDF(-score) >= alpha/float64(len(lines)) {
			return false
		}
	}
	return true
}
