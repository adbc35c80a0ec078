package repair

import (
	"math"
	"math/bits"

	"isograin/analysis/internal/kernel"
)

// Bits marks some pixels of a row.
type Bits []uint64

func (b Bits) has(x int) bool { return b[x/64]>>(x%64)&1 != 0 }

func (b Bits) set(from, to int) {
	for ; from < to; from += 64 - from%64 {
		b[from/64] |= math.MaxUint64 >> (64 - min(to-from, 64)) << (from % 64)
	}
}

// NextRun returns the first run of marked pixels from x on, cut off at end.
func (b Bits) NextRun(x, end int) (from, to int) {
	seek := func(x int, flip uint64) int {
		for ; x < end; x += 64 - x%64 {
			if rest := (b[x/64] ^ flip) >> (x % 64); rest != 0 {
				return min(x+bits.TrailingZeros64(rest), end)
			}
		}
		return end
	}
	from = seek(x, 0)
	return from, seek(from, math.MaxUint64)
}

type row struct {
	// guarded is samples with NaNs as guards: one before, and the rest up to one past the last block.
	samples, guarded []float32
	// usable counts the finite samples.
	usable int
	// hidden marks what the finest scale must not use, and padding the constant areas to be left out.
	hidden, padding Bits
	// hides and hasPadding are false while those have no bit set.
	hides, hasPadding bool
	// changed says that pixels were left out or hidden since it was filled.
	changed bool
	// mayBeConstant is true only in a row of probes, if one of them may lie in a constant square.
	// repeats says that one of them equals its neighbours.
	mayBeConstant, repeats bool
}

func (r *row) unmark() {
	if r.hides || r.hasPadding {
		clear(r.hidden)
		clear(r.padding)
		r.hides, r.hasPadding = false, false
	}
}

func (r *row) leaveOut(from, to int) {
	for x, v := range r.samples[from:to] {
		if !isNaN(v) {
			r.samples[from+x] = nan
			r.usable--
			r.changed = true
		}
	}
}

func (r *row) hide(from, to int) {
	r.hidden.set(from, to)
	r.hides, r.changed = true, true
}

func (r *row) used() int {
	used := r.usable
	for x := 0; r.hides && x < len(r.samples); {
		from, to := r.hidden.NextRun(x, len(r.samples))
		for _, v := range r.samples[from:to] {
			if !isNaN(v) {
				used--
			}
		}
		x = to
	}
	return used
}

// ring holds the latest rows.
type ring struct {
	rows    []row
	samples []float32
	marks   []uint64
	stride  int
}

// from returns the samples from the start of row y on.
func (g *ring) from(y int) []float32 { return g.samples[y%len(g.rows)*g.stride+kernel.Lanes:] }

func (g *ring) row(y int) *row { return &g.rows[y%len(g.rows)] }

func (g *ring) reset(width, capacity int) {
	if len(g.rows) == capacity && len(g.rows[0].samples) == width {
		return
	}
	// An odd number of vectors, so that a column spreads over the cache's sets.
	stride, words := ((blocksIn(width)+1)|1)*kernel.Lanes, (width+63)/64
	g.rows, g.stride = Resize(g.rows, capacity), stride
	g.samples, g.marks = Resize(g.samples, (capacity+1)*stride+kernel.Lanes), Resize(g.marks, 2*capacity*words)
	clear(g.marks)
	FillNaN(g.samples[:kernel.Lanes])
	for i := range g.rows {
		guarded, marks := g.samples[i*stride+kernel.Lanes-1:][:blocksIn(width)*kernel.BlockSide+2], g.marks[2*i*words:]
		FillNaN(g.from(i)[width:stride])
		g.rows[i] = row{samples: guarded[1 : 1+width], guarded: guarded, hidden: marks[:words], padding: marks[words : 2*words]}
	}
}

func blocksIn(pixels int) int { return (pixels + kernel.BlockSide - 1) / kernel.BlockSide }

// window is the rows that a step may read, first to last−1. It treats the band from top to bottom−1.
type window struct {
	width, height            int
	first, top, bottom, last int
	rows                     []*row
	samples                  [][]float32
	repaired                 int64
}

func (w *window) reset(width, height, capacity int) {
	*w = window{width: width, height: height, rows: Resize(w.rows, capacity), samples: Resize(w.samples, capacity)}
}

func (w *window) setRows(g *ring, first, last int) {
	w.first, w.last = first, last
	w.rows, w.samples = w.rows[:0], w.samples[:0]
	for y := first; y < last; y++ {
		r := g.row(y)
		w.rows, w.samples = append(w.rows, r), append(w.samples, r.samples)
	}
}

func (w *window) row(y int) *row { return w.rows[y-w.first] }

// at returns NaN outside the window.
func (w *window) at(x, y int) float32 {
	if y -= w.first; uint(y) < uint(len(w.samples)) {
		if row := w.samples[y]; uint(x) < uint(len(row)) {
			return row[x]
		}
	}
	return nan
}

// whole reports whether the window treats the region all at once.
func (w *window) whole() bool { return w.top == 0 && w.bottom == w.height }

// axis lets one piece of code treat rows and columns. In its methods a line is the
// number of a column if vertical is set, and otherwise that of a row.
type axis struct {
	*window
	vertical bool
}

// point returns the pixel at a position along a line.
func (a axis) point(line, position int) (x, y int) {
	if a.vertical {
		return line, position
	}
	return position, line
}

func (a axis) at(line, position int) float32 { return a.window.at(a.point(line, position)) }

// span returns the positions along a line, from the window's top on.
func (a axis) span() (from, to int) {
	if a.vertical {
		return a.top, a.last
	}
	return 0, a.width
}
