package hurst

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// draws trades the time of the first frame of each size for the precision of the quantiles.
	draws = 20000
	// seed is the same for every size and index, which makes results repeatable, and smooth in the index.
	seed = 2011
	// scoreHalvings finds the error of a score to about 1e-6.
	scoreHalvings = 20
	// maxSimulatedSamples bounds the cost of a distribution, which grows with its cube.
	maxSimulatedSamples = 64
	// simulatedPoints of a curve on each side of the median are simulated. They reach
	// the score 2, beyond which the 455 draws that remain are too few.
	simulatedPoints = 8
)

// errorCurve returns the distribution of the projection's estimate minus hurst, on a
// fractional Brownian field.
//
// The saddlepoint approximation carries the simulated quantiles into the tails, and over
// to projections longer than the simulated ones. Each quantile tells by how much the
// approximation's score is off; the outermost hold for the tails.
func (p projection) errorCurve(hurst float64) *curve {
	samples := min(p.samples, maxSimulatedSamples)
	v := p.variogram(hurst, samples+span)
	times := v.processVariance(samples, samples) / v.processVariance(p.samples, samples)
	factor := v.differenceFactor(samples - 2)
	estimates := simulate(factor)
	approximation := newSaddlepoint(factor)
	atSimulatedLength, atFullLength := approximation.quantiles(1), approximation.quantiles(times)

	errors := new(curve)
	for point := range errors {
		anchor := scoreAt(min(max(point, medianPoint-simulatedPoints), medianPoint+simulatedPoints))
		simulated := estimates[int(distuv.UnitNormal.CDF(anchor)*draws)]
		off := bisect(-1, 1, scoreHalvings, func(off float64) bool { return atSimulatedLength(anchor+off) > simulated })
		errors[point] = atFullLength(scoreAt(point)+off/math.Sqrt(times)) - 0.5 - hurst
	}
	return errors
}

// simulate returns, in order, the estimates of eq. 12 on exact draws of a Gaussian
// process whose second differences are factor times white noise.
func simulate(factor *mat.TriDense) []float64 {
	lower := factor.RawTriangular()
	random := rand.New(rand.NewPCG(seed, 0))
	noise, process := make([]float64, lower.N), make([]float64, lower.N+2)
	estimates := make([]float64, draws)
	for draw := range estimates {
		for i := range noise {
			noise[i] = random.NormFloat64()
		}
		for i := range noise {
			difference := floats.Dot(lower.Data[i*lower.Stride:][:i+1], noise[:i+1])
			process[i+2] = difference + 2*process[i+1] - process[i]
		}
		var v variations
		v.addProcess(process)
		estimates[draw], _ = v.estimate(0)
	}
	slices.Sort(estimates)
	return estimates
}

// differenceFactor returns the lower Cholesky factor of the covariance of n second differences.
func (v variogram) differenceFactor(n int) *mat.TriDense {
	matrix := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			matrix.SetSym(i, j, v.covariance(1, 1, j-i))
		}
	}
	var cholesky mat.Cholesky
	cholesky.Factorize(matrix)
	var factor mat.TriDense
	cholesky.LTo(&factor)
	return &factor
}
