package hurst

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"
)

// saddlepoint approximates the distribution of eq. 12 for a Gaussian process, with a small
// relative error however far out in the tails.
//
// V2/V1 is below r when V2 − r·V1 is negative, and that is Σ λ·χ²(1) over some
// eigenvalues λ. With t at the maximum of K = Σ log(1 − tλ), w = ±√K and
// u = t·√(½ Σ λ²/(1 − tλ)²), the probability is Φ(w + log(u/w)/w) (Barndorff-Nielsen's r*).
type saddlepoint []saddle

// saddle holds w and log(u/w)/w for one estimate.
type saddle struct{ estimate, root, shift float64 }

// newSaddlepoint takes the factor that turns white noise into the differences at step 1.
func newSaddlepoint(factor *mat.TriDense) saddlepoint {
	n, _ := factor.Dims()
	// A difference at step 2 is the sum of three neighbours at step 1, weighted 1, 2, 1.
	widen := mat.NewDense(n-2, n, nil)
	for i := range n - 2 {
		copy(widen.RawRowView(i)[i:], []float64{1, 2, 1})
	}
	var coarseFactor mat.Dense
	coarseFactor.Mul(widen, factor)
	fine, coarse := meanSquareForm(factor), meanSquareForm(&coarseFactor)
	highest := float64(n) * slices.Max(eigenvalues(meanSquareForm(widen)))
	typical := coarse.Trace() / fine.Trace()

	// The ratios lie closest around the typical one, where w is 0, and near both ends of their range.
	// k takes half-integers, since the formula is 0/0 at w = 0. More points would cost an eigenproblem each.
	const firstK, endK, kScale = -22.5, 18, 5
	var s saddlepoint
	var form mat.SymDense
	for k := firstK; k < endK; k++ {
		ratio := highest / (1 + (highest/typical-1)*math.Exp(-math.Sinh(k/kScale)/2))
		form.ScaleSym(-ratio, fine)
		form.AddSym(&form, coarse)
		root, shift := solveSaddle(eigenvalues(&form))
		s = append(s, saddle{math.Log2(ratio) / 2, root, shift})
	}
	return s
}

// meanSquareForm returns the quadratic form of the mean square of m·x.
func meanSquareForm(m mat.Matrix) *mat.SymDense {
	rows, _ := m.Dims()
	var form mat.SymDense
	form.SymOuterK(1/float64(rows), m.T())
	return &form
}

func eigenvalues(m *mat.SymDense) []float64 {
	var eigen mat.EigenSym
	eigen.Factorize(m, false)
	return eigen.Values(nil)
}

// solveSaddle takes eigenvalues of both signs.
func solveSaddle(eigenvalues []float64) (root, shift float64) {
	const halvings = 80 // beyond the precision of a float64
	t := bisect(1/slices.Min(eigenvalues), 1/slices.Max(eigenvalues), halvings, func(t float64) bool {
		var descent float64
		for _, v := range eigenvalues {
			descent += v / (1 - t*v)
		}
		return descent > 0
	})
	var peak, curvature float64
	for _, v := range eigenvalues {
		tilted := v / (1 - t*v)
		peak += math.Log1p(-t * v)
		curvature += tilted * tilted / 2
	}
	root = math.Copysign(math.Sqrt(peak), t)
	return root, math.Log(t*math.Sqrt(curvature)/root) / root
}

// quantiles returns the estimate as a function of its normal score, for a longer process
// whose estimate is some times as precise. Each eigenvalue then counts that many times.
func (s saddlepoint) quantiles(times float64) func(score float64) float64 {
	scores, estimates := make([]float64, len(s)), make([]float64, len(s))
	for i, point := range s {
		scores[i], estimates[i] = point.root*math.Sqrt(times)+point.shift/math.Sqrt(times), point.estimate
	}
	var spline interp.FritschButland
	_ = spline.Fit(scores, estimates) // always nil
	return spline.Predict
}

// bisect returns the point between low and high from which on beyond holds.
func bisect(low, high float64, halvings int, beyond func(float64) bool) float64 {
	for range halvings {
		if middle := (low + high) / 2; beyond(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return (low + high) / 2
}
