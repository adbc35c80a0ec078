package fisher

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Totals holds the sums over one image.
type Totals struct {
	Support Support
	// Squares holds the sum of V² over the support for each lag.
	Squares []float64
	// Finite counts the image's finite pixels, and Energy is the sum of their squares.
	Finite int64
	Energy float64
}

// Variations returns the mean of V² for each lag, in a new slice.
func (t *Totals) Variations() []float64 {
	return floats.ScaleTo(make([]float64, len(t.Squares)), 1/float64(t.Support.Pixels), t.Squares)
}

// Overflowed reports whether some square was beyond single precision.
func (t *Totals) Overflowed() bool {
	return !(t.Energy+floats.Sum(t.Squares) <= math.MaxFloat64)
}

// Flat reports whether no increment holds more than the rounding of single precision.
func (t *Totals) Flat(design *Design) bool {
	var gain float64
	for _, term := range design.Lags[0].Stencil {
		gain += term.Weight * term.Weight
	}
	const epsilon = 0x1p-23
	return slices.Max(t.Squares)/float64(t.Support.Pixels) <= gain*epsilon*epsilon*t.Energy/float64(t.Finite)
}
