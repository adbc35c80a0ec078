package fisher

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"isograin/analysis/internal/verdict"
)

// Fit is the outcome of the test.
type Fit struct {
	F, P float64
	// LackOfFit is the whitened sum of the squared residuals, with an intercept for each direction.
	LackOfFit, LackOfFitP float64
	Hurst                 Estimate
	// Intercepts follows Design.Directions.
	Intercepts []Estimate
}

// Estimate is a value and its standard error, which grows with any lack of fit.
type Estimate struct{ Value, SE float64 }

// Fitter tests variations by generalised least squares. It is not safe for concurrent use.
type Fitter struct {
	design *Design
	table  table
	// directional is the model of eq. 3.20, and isotropic that of eq. 3.23.
	directional, isotropic regression
	// slopeWeights give the ordinary least-squares slope of the directional model.
	slopeWeights *mat.VecDense
	logs         *mat.VecDense
	covariance   *mat.SymDense
	factor       mat.Cholesky
}

// NewFitter returns a Fitter for the design's variations.
func NewFitter(design *Design) *Fitter {
	n := len(design.Lags)
	f := &Fitter{
		design: design, table: table{design, map[tableKey][]float64{}},
		slopeWeights: slopeWeights(design), logs: mat.NewVecDense(n, nil), covariance: mat.NewSymDense(n, nil),
	}
	f.directional.x, f.isotropic.x = mat.NewDense(n, 1+len(design.Directions), nil), mat.NewDense(n, 2, nil)
	for i, lag := range design.Lags {
		f.directional.x.Set(i, 0, lag.logScale())
		f.directional.x.Set(i, 1+lag.Direction, 1)
		f.isotropic.x.SetRow(i, []float64{lag.logScale(), 1})
	}
	return f
}

// slopeWeights returns x/Σx², where x is the log scale less its direction's mean.
func slopeWeights(design *Design) *mat.VecDense {
	sums, counts := make([]float64, len(design.Directions)), make([]float64, len(design.Directions))
	for _, lag := range design.Lags {
		sums[lag.Direction] += lag.logScale()
		counts[lag.Direction]++
	}
	x := mat.NewVecDense(len(design.Lags), nil)
	for i, lag := range design.Lags {
		x.SetVec(i, lag.logScale()-sums[lag.Direction]/counts[lag.Direction])
	}
	x.ScaleVec(1/mat.Dot(x, x), x)
	return x
}

// Fit tests the variations of the design's lags, which must be finite and not all 0.
// It reuses the memory of fit.
func (f *Fitter) Fit(fit *Fit, variations []float64, support Support) {
	f.factorise(support, f.takeLogs(variations))
	residual := f.directional.solve(&f.factor, f.logs)
	explained := max(f.isotropic.solve(&f.factor, f.logs)-residual, 0)

	_, within := f.design.Freedom()
	df2 := float64(within)
	fit.F = f.design.ratio(explained, residual)
	fit.P = f.design.P(fit.F)
	fit.LackOfFit, fit.LackOfFitP = residual, max(mathext.GammaIncRegComp(df2/2, residual/2), verdict.MinP)

	dispersion := max(residual/df2, 1)
	fit.Hurst, fit.Intercepts = f.directional.estimate(0, dispersion), fit.Intercepts[:0]
	for i := range f.design.Directions {
		fit.Intercepts = append(fit.Intercepts, f.directional.estimate(1+i, dispersion))
	}
}

// ratio returns F, given the sums of squares between the directions and within them.
func (d *Design) ratio(explained, residual float64) float64 {
	// Variations that fit exactly leave two rounding errors, whose ratio means nothing.
	const roundingError = 1e-12
	between, within := d.Freedom()
	return explained / float64(between) / (max(residual, roundingError) / float64(within))
}

// P returns the p-value of an F.
func (d *Design) P(f float64) float64 {
	between, within := d.Freedom()
	df1, df2 := float64(between), float64(within)
	return max(mathext.RegIncBeta(df2/2, df1/2, df2/(df2+df1*f)), verdict.MinP)
}

// takeLogs sets logs, and returns their ordinary least-squares Hurst index.
func (f *Fitter) takeLogs(variations []float64) float64 {
	// Perfect stripes have a variation of 0, which is raised to the squared precision of a float32.
	const squaredPrecision = 0x1p-48
	floor := slices.Max(variations) * squaredPrecision
	for i, w := range variations {
		f.logs.SetVec(i, math.Log(max(w, floor)))
	}
	return mat.Dot(f.slopeWeights, f.logs)
}

func (f *Fitter) factorise(support Support, hurst float64) {
	f.table.covariance(f.covariance.RawSymmetric().Data, support, hurst)
	// Many long lags on few pixels are so alike that the table's small errors can leave the matrix indefinite.
	// The diagonal is then raised, from a share that changes no result, until the matrix has a factor.
	const firstRidge, ridgeGrowth = 1e-6, 4
	for ridge := firstRidge; !f.factor.Factorize(f.covariance); ridge *= ridgeGrowth {
		for i := range f.design.Lags {
			f.covariance.SetSym(i, i, f.covariance.At(i, i)*(1+ridge))
		}
	}
}

// regression is a linear model with its scratch.
type regression struct {
	x                           *mat.Dense
	weighted, normal, inverse   mat.Dense
	moments, theta, r, whitened mat.VecDense
}

// solve finds θ = (X′Σ⁻¹X)⁻¹X′Σ⁻¹y, and returns r′Σ⁻¹r for the residuals r.
func (g *regression) solve(covariance *mat.Cholesky, y *mat.VecDense) float64 {
	// The errors only warn of a condition beyond 1e16. Σ has a factor, and NewDesign ensures that X has full rank.
	_ = covariance.SolveTo(&g.weighted, g.x)
	g.normal.Mul(g.x.T(), &g.weighted)
	_ = g.inverse.Inverse(&g.normal)
	g.moments.MulVec(g.weighted.T(), y)
	g.theta.MulVec(&g.inverse, &g.moments)
	g.r.MulVec(g.x, &g.theta)
	g.r.SubVec(y, &g.r)
	_ = covariance.SolveVecTo(&g.whitened, &g.r)
	return max(mat.Dot(&g.r, &g.whitened), 0)
}

func (g *regression) estimate(i int, dispersion float64) Estimate {
	return Estimate{g.theta.AtVec(i), math.Sqrt(dispersion * g.inverse.At(i, i))}
}
