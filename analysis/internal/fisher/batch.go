package fisher

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"
)

const (
	// batchSteps is the number of Hurst indices for which a Batch keeps its matrices.
	batchSteps = 256
	// exactWithin is how near to the critical value, as a ratio, an F is computed exactly.
	// It is over twice the largest error that the steps leave.
	exactWithin = 0.05
)

// Batch tests many rectangles of one size some fifty times as fast as a Fitter,
// and rejects the same ones. It is not safe for concurrent use.
type Batch struct {
	fitter   *Fitter
	support  Support
	alpha    float64
	critical float64
	// contrasts holds, for each step in use, rows that turn the log variations into
	// independent scores: first those between the directions, then the residual ones.
	contrasts [batchSteps + 1][]float64
	fit       Fit
}

// NewBatch returns a Batch for variations that are averaged over a rectangle of this size.
func NewBatch(design *Design, size image.Point, alpha float64) *Batch {
	b := &Batch{fitter: NewFitter(design), support: wholeRectangle(size), alpha: alpha}
	between, within := design.Freedom()
	df1, df2 := float64(between), float64(within)
	b.critical = (1/mathext.InvRegIncBeta(df2/2, df1/2, alpha) - 1) * df2 / df1
	return b
}

func wholeRectangle(size image.Point) Support {
	return Support{int64(size.X) * int64(size.Y), image.Rectangle{Max: size}, int64(size.Y), int64(size.X)}
}

// Test takes the variations, or any multiple of them. They must be finite and not all 0.
func (b *Batch) Test(variations []float64) (f float64, rejected bool) {
	hurst := b.fitter.takeLogs(variations)
	logs := b.fitter.logs.RawVector().Data
	between, within := b.fitter.design.Freedom()
	var squares [2]float64
	rows := b.contrastsAt(int(math.Round(batchSteps * tablePosition(hurst))))
	for i := range between + within {
		score := floats.Dot(rows[i*len(logs):][:len(logs)], logs)
		squares[min(i/between, 1)] += score * score
	}
	f = b.fitter.design.ratio(squares[0], squares[1])
	if math.Abs(f/b.critical-1) > exactWithin {
		return f, f > b.critical
	}
	b.fitter.Fit(&b.fit, variations, b.support)
	return b.fit.F, b.fit.P < b.alpha
}

// contrastsAt returns Q′L⁻¹ less its first two rows, where LL′ is the covariance and QR is
// L⁻¹X, for the columns X of the isotropic model followed by those of all directions but one.
func (b *Batch) contrastsAt(step int) []float64 {
	if b.contrasts[step] != nil {
		return b.contrasts[step]
	}
	f := b.fitter
	f.factorise(b.support, tableHurst(float64(step)/batchSteps))
	n, columns := f.directional.x.Dims()
	var lower mat.TriDense
	var x, whitened, q, all mat.Dense
	f.factor.LTo(&lower)
	_ = lower.InverseTri(&lower) // the error only warns of a poor condition
	x.Augment(f.isotropic.x, f.directional.x.Slice(0, n, 2, columns))
	whitened.Mul(&lower, &x)
	var qr mat.QR
	qr.Factorize(&whitened)
	qr.QTo(&q)
	all.Mul(q.T(), &lower)
	b.contrasts[step] = all.RawMatrix().Data[2*n:]
	return b.contrasts[step]
}
