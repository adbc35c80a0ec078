package hurst

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"
)

// A curve has points at the normal scores −37.5, −37.25, …, 37.5, which reach past p = 1e-300.
const (
	scoreStep   = 0.25
	medianPoint = 150
)

// curve is the distribution of an estimate's error: its quantile at each normal score.
type curve [2*medianPoint + 1]float64

func scoreAt(point int) float64 { return float64(point-medianPoint) * scoreStep }

// score returns the z for which the error is below x with probability Φ(z).
func (c *curve) score(x float64) float64 {
	switch above := sort.SearchFloat64s(c[:], x); above {
	case 0:
		return math.Inf(-1)
	case len(c):
		return math.Inf(1)
	default:
		return scoreAt(above) - scoreStep*(c[above]-x)/(c[above]-c[above-1])
	}
}

func (c *curve) below(x float64) float64 { return distuv.UnitNormal.CDF(c.score(x)) }

// above avoids 1 − below, which ends at 1e-16.
func (c *curve) above(x float64) float64 { return distuv.UnitNormal.CDF(-c.score(x)) }

func (c *curve) width() float64 { return c[medianPoint+1] - c[medianPoint-1] }

// average returns the mean of a probability over a normal score, which it takes as
// a point of a curve. It works outwards until the remaining weight is negligible.
func average(probability func(point int) float64) float64 {
	const tolerance = 1e-6
	weight := func(offset int) float64 { return scoreStep * distuv.UnitNormal.Prob(scoreAt(medianPoint+offset)) }
	sum := weight(0) * probability(medianPoint)
	for offset := 1; offset <= medianPoint; offset++ {
		w := weight(offset)
		if w < tolerance*sum {
			break
		}
		sum += w * (probability(medianPoint-offset) + probability(medianPoint+offset))
	}
	return sum
}
