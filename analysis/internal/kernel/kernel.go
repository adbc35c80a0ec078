// Package kernel holds the compute kernels: the loops that touch every pixel. Each has a portable Go
// version, which defines it, and vector versions chosen at run time.
package kernel

//go:generate go run -C ../../../tools ./kernelgen -out ../analysis/internal/kernel/asm_amd64.s -stubs ../analysis/internal/kernel/asm_amd64.go -pkg kernel
//go:generate go run -C ../../../tools ./neongen -out ../analysis/internal/kernel/asm_arm64

import "isograin/grey"

// CellSide is the side of a cell in pixels.
const CellSide = 4

// Margin is how far the longest lag reaches along an axis.
const Margin = 2

// Lanes is the widest vector in samples. Sums and Bin work in whole vectors, so
// that a cell's value does not depend on where a row was split.
const Lanes = 16

// The lags, as indices into a Cell.
const (
	East      = iota // (1, 0)
	North            // (0, 1)
	NorthEast        // (1, 1)
	NorthWest        // (−1, 1)
	Knight1          // (2, 1)
	Knight2          // (1, 2)
	Knight3          // (−1, 2)
	Knight4          // (−2, 1)
)

// Lags gives each lag's step, with y running up.
var Lags = [8]struct{ DX, DY int }{{1, 0}, {0, 1}, {1, 1}, {-1, 1}, {2, 1}, {1, 2}, {-1, 2}, {-2, 1}}

// Cell holds, for each lag u, the sum of V² with V = Z(m−u) − 2Z(m) + Z(m+u). None is negative.
type Cell [8]float32

// Window is eight consecutive rows, in two blocks of four. Cell i covers rows 2
// to 5 and columns 4i+2 to 4i+5; the rest is the margin that the lags reach.
type Window struct {
	Top, Bottom []float32
	Stride      int
	// Detrend subtracts each cell's mean from V before squaring, which cancels
	// quadratic trends as well as linear ones.
	Detrend bool
}

func (w *Window) row(y int) []float32 {
	if y < CellSide {
		return w.Top[y*w.Stride:][:w.Stride]
	}
	return w.Bottom[(y-CellSide)*w.Stride:][:w.Stride]
}

// Range summarises samples.
type Range struct {
	Min, Max, Sum float64
	Finite        int64
}

// Merge widens r by other.
func (r *Range) Merge(other Range) {
	switch {
	case other.Finite == 0:
	case r.Finite == 0:
		*r = other
	default:
		*r = Range{min(r.Min, other.Min), max(r.Max, other.Max), r.Sum + other.Sum, r.Finite + other.Finite}
	}
}

// Set is one implementation of the kernels.
type Set struct {
	Name string
	// Widen converts the integer samples at the start of src. It may prefetch
	// what lies ahead samples on from dst, to be written next.
	Widen func(dst []float32, src []byte, format grey.Format, ahead int)
	// Summarise returns the range of the integer samples in src.
	Summarise func(src []byte, format grey.Format) Range
	// Bin averages 2×2 pixels of two rows. len(dst) is a multiple of Lanes/2.
	Bin func(dst, upper, lower []float32)
	// Sums fills dst, whose length is a multiple of Lanes/CellSide. A cell that
	// reaches a NaN holds at least one.
	Sums func(dst []Cell, w *Window)
	// Gradients gives the smoothed gradient at the centre of every step-th cell. It is NaN
	// for a cell whose window holds one.
	Gradients func(right, down []float32, w *Window, step int)
	// Fold adds cells[i] to tiles[i>>shift] for i from first on. It stops at a cell
	// that holds a NaN and returns its index, or else len(cells).
	Fold func(tiles, cells []Cell, first int, shift uint) int
	// Squares returns the sum of V(x)² over the selected columns x. It reads whole
	// words of columns, but nothing in the others, not even a NaN, changes the sum.
	Squares func(samples []float32, terms []Term, selected []uint64) float64
	// Survey describes a slab's first len(dst) blocks, to tell where artefacts may be.
	Survey func(dst []Block, s *Slab)
}

// Available lists the sets that this processor can run, fastest first.
var Available = append(vectorSets(), &portable)

// Best is the fastest set.
var Best = Available[0]
