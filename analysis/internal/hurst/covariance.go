package hurst

import "math"

// secondDifference holds the taps of eq. 10.
var secondDifference = [3]float64{1, -2, 1}

// variogram gives the mean square of a process's increments, up to a factor and a constant.
type variogram func(lag int) float64

// covariance is that of two second differences at steps a and b, with centres lag apart.
func (v variogram) covariance(a, b, lag int) (sum float64) {
	for i, first := range secondDifference {
		for j, second := range secondDifference {
			sum -= first * second * v(lag+(j-1)*b-(i-1)*a) / 2
		}
	}
	return sum
}

// squaredCorrelation is what one pair of differences adds to Cov(log Va, log Vb).
func (v variogram) squaredCorrelation(a, b, lag int, variances [2]float64) float64 {
	c := v.covariance(a, b, lag)
	return 2 * c * c / (variances[a-1] * variances[b-1])
}

func (v variogram) variances() [2]float64 {
	return [2]float64{v.covariance(1, 1, 0), v.covariance(2, 2, 0)}
}

// estimateVariance is the delta method on eq. 12, given Cov(log Va, log Vb) for a ≤ b.
func estimateVariance(covariance func(a, b int) float64) float64 {
	return (covariance(1, 1) + covariance(2, 2) - 2*covariance(1, 2)) / (4 * math.Ln2 * math.Ln2)
}

// processVariance is that of the estimate from some samples, without the pairs of
// differences that are more than reach apart.
func (v variogram) processVariance(samples, reach int) float64 {
	variances := v.variances()
	return estimateVariance(func(a, b int) (sum float64) {
		for lag := -reach; lag <= reach; lag++ {
			pairs := max(min(samples-2*b, samples-a-b-max(lag, -lag)), 0)
			sum += float64(pairs) * v.squaredCorrelation(a, b, lag, variances)
		}
		return sum / (float64(samples-2*a) * float64(samples-2*b))
	})
}

// variogram tabulates the projection's, up to a longest lag, on a field with the variogram |u|^2H.
func (p projection) variogram(hurst float64, longest int) variogram {
	table := make([]float64, longest+1)
	for lag := range table {
		table[lag] = p.sumOverPairs(hurst, float64(lag*p.spacing))
	}
	return func(lag int) float64 { return table[max(lag, -lag)] }
}

// sumOverPairs is Σ (1 − |d|/depth)·(x² + d²)^H over the offsets d between the pixels
// of two averaged lines that are x apart.
func (p projection) sumOverPairs(hurst, x float64) float64 {
	// Far terms are smooth, so a run of 1/64 of the offset counts as its middle.
	// After differencing they fall as d^(2H−4), and those beyond maxSpacings add nothing.
	const runShare, maxSpacings = 64, 2048
	reach := min(p.depth, maxSpacings*p.spacing)
	sum := math.Pow(x*x, hurst)
	for first := 1; first < reach; {
		run := min(1+first/runShare, reach-first)
		d := float64(first) + float64(run-1)/2
		sum += 2 * float64(run) * (1 - d/float64(p.depth)) * math.Pow(x*x+d*d, hurst)
		first += run
	}
	return sum
}

// lineError returns the standard error of a line estimate along an axis or a diagonal.
func (g Geometry) lineError(hurst float64, diagonal bool) float64 {
	// The squared correlations fall as |m|^(4H−8), so a short reach holds nearly all.
	const reach, margin = 6, span - 1
	var powers [reach + margin + 1][reach + margin + 1]float64
	for x := range powers {
		for y := range x + 1 {
			powers[x][y] = math.Pow(float64(x*x+y*y), hurst)
			powers[y][x] = powers[x][y]
		}
	}
	rise := 0
	if diagonal {
		rise = 1
	}
	// across relates a line to the parallel one through (x, y).
	var x, y int
	across := variogram(func(lag int) float64 {
		dx, dy := x+lag, y+rise*lag
		return powers[max(dx, -dx)][max(dy, -dy)]
	})
	variances := across.variances()
	pixels := float64(g.Width-margin) * float64(g.Height-rise*margin)
	return math.Sqrt(estimateVariance(func(a, b int) (sum float64) {
		for x = -reach; x <= reach; x++ {
			for y = -reach; y <= reach; y++ {
				sum += across.squaredCorrelation(a, b, 0, variances)
			}
		}
		return sum / pixels
	}))
}
