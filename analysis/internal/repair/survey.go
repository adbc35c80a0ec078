package repair

import (
	"slices"

	"isograin/analysis/internal/kernel"
)

// survey tells where a band is rougher than elsewhere. On a clean frame it is
// the only step that touches every pixel.
type survey struct {
	kernels *kernel.Set
	// roughness is that of the current band, and pending that of the rows that were filled since,
	// from the next band's top on.
	roughness
	pending roughness
	// columns counts the blocks in a row of them.
	columns int
	// The pending columnSums are kept for each band of bandRows, from row comingTop on.
	bandRows, pendingTop int
	slab                 kernel.Slab
	nanRow               []float32
}

// roughness has the blocks, and the sum of |L| in each column and each row.
type roughness struct {
	blocks              []kernel.Block
	columnSums, rowSums []float32
}

func (s *survey) reset(kernels *kernel.Set, width, rows, bandRows int) {
	s.kernels, s.columns, s.bandRows, s.pendingTop = kernels, blocksIn(width), bandRows, 0
	padded := s.columns * kernel.BlockSide
	for _, f := range [2]*roughness{&s.roughness, &s.pending} {
		f.blocks, f.rowSums = Resize(f.blocks, s.columns*blocksIn(rows))[:0], Resize(f.rowSums, rows+kernel.BlockSide)[:0]
	}
	s.columnSums, s.pending.columnSums = Resize(s.columnSums, padded), Resize(s.pending.columnSums, padded*(rows/bandRows+1))
	clear(s.pending.columnSums)
	s.nanRow = Resize(s.nanRow, padded+2)
	FillNaN(s.nanRow)
}

// precompute surveys the row of blocks that row y completes, in case it has no border to be removed.
func (s *survey) precompute(g *ring, y, height int) {
	for top := s.pendingTop + len(s.pending.rowSums); top < height && (y >= top+kernel.BlockSide || y == height-1); top += kernel.BlockSide {
		for i := range s.slab.Rows {
			if s.slab.Rows[i] = s.nanRow; top-1+i >= 0 && top-1+i < height {
				s.slab.Rows[i] = g.row(top - 1 + i).guarded
			}
		}
		blocks := s.pending.blocks[:len(s.pending.blocks)+s.columns]
		s.run(blocks[len(s.pending.blocks):], s.pending.columnSums[(top-s.pendingTop)/s.bandRows*len(s.columnSums):])
		s.pending.blocks, s.pending.rowSums = blocks, append(s.pending.rowSums, s.slab.RowSums[:]...)
	}
}

func (s *survey) run(blocks []kernel.Block, columnSums []float32) {
	s.slab.ColumnSums = columnSums
	clear(s.slab.RowSums[:])
	s.kernels.Survey(blocks, &s.slab)
}

// collect surveys the window's band, unless what was precomputed still holds.
func (s *survey) collect(w *window, changed bool) {
	rows, c := w.bottom-w.top, &s.pending
	for y := max(w.top-1, w.first); y < min(w.bottom+1, w.last); y++ {
		changed = changed || w.row(y).changed
	}
	s.blocks, s.rowSums = append(s.blocks[:0], c.blocks[:s.columns*blocksIn(rows)]...), append(s.rowSums[:0], c.rowSums[:rows]...)
	copy(s.columnSums, c.columnSums)
	// The last band takes in the look-ahead.
	for band := 1; band*s.bandRows < rows; band++ {
		for x, sum := range c.columnSums[band*len(s.columnSums):][:len(s.columnSums)] {
			s.columnSums[x] += sum
		}
	}
	c.blocks, c.rowSums = slices.Delete(c.blocks, 0, len(s.blocks)), slices.Delete(c.rowSums, 0, rows)
	clear(c.columnSums[copy(c.columnSums, c.columnSums[len(s.columnSums):]):])
	if s.pendingTop = w.bottom; changed {
		s.remeasure(w)
	}
}

// remeasure surveys the window's band anew.
func (s *survey) remeasure(w *window) {
	clear(s.columnSums)
	for i := 0; i < len(s.blocks); i += s.columns {
		s.measure(w, i, s.columns)
		copy(s.rowSums[i/s.columns*kernel.BlockSide:], s.slab.RowSums[:])
	}
}

// measure surveys count blocks of one row of them. Doing so again spoils the columns' sums.
func (s *survey) measure(w *window, block, count int) {
	left, top := s.corner(w, block)
	for i := range s.slab.Rows {
		if s.slab.Rows[i] = s.nanRow; top-1+i >= w.first && top-1+i < w.last {
			s.slab.Rows[i] = w.row(top - 1 + i).guarded[left:]
		}
	}
	s.run(s.blocks[block:][:count], s.columnSums[left:])
}

func (s *survey) corner(w *window, block int) (x, y int) {
	return block % s.columns * kernel.BlockSide, w.top + block/s.columns*kernel.BlockSide
}

// textured reports whether the band holds more than white noise on a smooth background.
// It compares second differences of the sums of 2×2 pixels with those of their
// chequered sums, which white noise and lone defects raise alike.
func (w *window) textured() bool {
	const (
		// The lattice has this many points, and a stride near samples/φ, for the golden ratio φ.
		samples, stride = 1024, 633
		// lag is in pixels. It is long enough that the three sums share no pixel, nor a defect.
		lag = 4
		// On white noise the two counts are equal, within about √samples = 32. A texture
		// needs smooth > minRatio·rough + margin, which chance does not reach.
		minRatio, margin = 1.5, 32
	)
	var smooth, rough int
	for i := range samples {
		// A Fibonacci lattice, which no periodic pattern follows.
		x, y := i*stride%samples*w.width/samples, w.top+i*(w.bottom-w.top)/samples
		var plain, chequered float32
		for j, weight := range [3]float32{1, -2, 1} {
			x, y := x+(j-1)*lag*(i&1), y+(j-1)*lag*(^i&1)
			falling, rising := w.at(x, y)+w.at(x+1, y+1), w.at(x+1, y)+w.at(x, y+1)
			plain += weight * (falling + rising)
			chequered += weight * (falling - rising)
		}
		if plain, chequered := kernel.Abs(plain), kernel.Abs(chequered); plain > chequered {
			smooth++
		} else if plain < chequered {
			rough++
		}
	}
	return float32(smooth) > minRatio*float32(rough)+margin
}
