package contrast

import (
	"math"

	"isograin/analysis/internal/kernel"
)

// Four directions cannot tell cos 2θ from cos 6θ, so the knight's-move angle of
// sharp, well-aligned structures is off by up to 8°. A ridge model fitted to all
// eight variations has those harmonics, and so has nearly none of that error:
//
//	W(u) = noise + gain·g/(1 + bend·g),  g = (across² + width·along²)^hurst
//
// where across and along are the parts of the lag u.
type ridge [4]float64

// The non-linear parameters of a ridge; noise and gain follow from them.
const (
	ridgeAngle = iota
	ridgeWidth
	ridgeHurst
	ridgeBend
)

// The bounds keep the model a ridge, with a Hurst index in its range. The fit starts from a moderate one.
var (
	ridgeStart = ridge{ridgeWidth: 0.2, ridgeHurst: 0.8, ridgeBend: 0.01}
	ridgeMin   = ridge{math.Inf(-1), 0, 0.05, 0}
	ridgeMax   = ridge{math.Inf(1), 1, 2, 9}
)

// misfit returns w minus the model with the best noise and gain.
func (r ridge) misfit(w *variations) (residuals variations) {
	const minSquare = 1e-6 // keeps the logarithm finite along a ridge of no width
	sin, cos := math.Sincos(r[ridgeAngle])
	var model variations
	var meanModel, meanW float64
	for k, lag := range &kernel.Lags {
		along, across := float64(lag.DX)*cos+float64(lag.DY)*sin, float64(lag.DY)*cos-float64(lag.DX)*sin
		g := math.Exp(r[ridgeHurst] * math.Log(across*across+r[ridgeWidth]*along*along+minSquare))
		model[k] = g / (1 + r[ridgeBend]*g)
		meanModel += model[k] / float64(len(w))
		meanW += w[k] / float64(len(w))
	}
	for k := range w {
		model[k] -= meanModel
		residuals[k] = w[k]/meanW - 1
	}
	gain := max(model.dot(&residuals), 0) * inverse(model.dot(&model))
	for k := range residuals {
		residuals[k] -= gain * model[k]
	}
	return residuals
}

func (w *variations) dot(other *variations) (sum float64) {
	for k, v := range w {
		sum += v * other[k]
	}
	return sum
}

// fitRidge returns the angle of the best ridge near startDeg, by Levenberg-Marquardt,
// and its root mean square misfit relative to the mean variation.
func fitRidge(w *variations, startDeg float64) (angleDeg, rms float64) {
	// These trade time for the last digits of the fit. It stops once a step gains under minGain of the cost.
	const maxSteps, minGain = 25, 1e-4
	const firstDamping, dampingFactor, maxDamping = 1e-2, 5, 1e3
	best := ridgeStart
	best[ridgeAngle] = startDeg * math.Pi / 180
	residuals := best.misfit(w)
	cost, damping := residuals.dot(&residuals), firstDamping
	for range maxSteps {
		slopes := best.slopes(w, &residuals)
		before := cost
		for ; damping < maxDamping; damping *= dampingFactor {
			trial := best.step(&slopes, &residuals, damping)
			if misfit := trial.misfit(w); misfit.dot(&misfit) < cost {
				best, residuals, cost, damping = trial, misfit, misfit.dot(&misfit), damping/dampingFactor
				break
			}
		}
		if before-cost <= minGain*before {
			break
		}
	}
	return best[ridgeAngle] * 180 / math.Pi, math.Sqrt(cost / float64(len(w)))
}

// slopes returns the derivatives of the residuals, and zero for a parameter that
// is held at a bound.
func (r ridge) slopes(w, residuals *variations) (slopes [len(ridge{})]variations) {
	const nudge = 1e-7 // near the root of the float64 precision, as forward differences need
	for i := range r {
		nudged := r
		nudged[i] += nudge
		for k, v := range nudged.misfit(w) {
			slopes[i][k] = (v - residuals[k]) / nudge
		}
		if uphill := slopes[i].dot(residuals); r[i] == ridgeMin[i] && uphill > 0 || r[i] == ridgeMax[i] && uphill < 0 {
			slopes[i] = variations{}
		}
	}
	return slopes
}

// step solves the damped normal equations by Gauss-Jordan elimination, which needs
// no pivoting as they are positive definite. A general solver would allocate.
func (r ridge) step(slopes *[len(ridge{})]variations, residuals *variations, damping float64) ridge {
	const n = len(r)
	const minPivot = 1e-12 // for a parameter whose slopes are all zero
	var system [n][n + 1]float64
	for i := range n {
		for j := range n {
			system[i][j] = slopes[i].dot(&slopes[j])
		}
		system[i][i] = system[i][i]*(1+damping) + minPivot
		system[i][n] = -slopes[i].dot(residuals)
	}
	for pivot := range n {
		for i := range n {
			if i == pivot {
				continue
			}
			factor := system[i][pivot] / system[pivot][pivot]
			for j := range system[i] {
				system[i][j] -= factor * system[pivot][j]
			}
		}
	}
	for i := range n {
		r[i] = min(max(r[i]+system[i][n]/system[i][i], ridgeMin[i]), ridgeMax[i])
	}
	return r
}
