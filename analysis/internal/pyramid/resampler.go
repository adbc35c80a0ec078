package pyramid

import (
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
)

// openRows is more than the rows of squares that one row of pixels can be part of.
const openRows = 2 * stencil

// resampler averages a strip's pixels into squares. A square that reaches a NaN is NaN.
// It adds in double precision, so that a constant stays exactly that.
type resampler struct {
	across, down axis
	// left is the strip's first square, and edges holds those of its squares if they are wider than a pixel.
	left  int
	edges []edge
	// open holds the rows of squares from done up to opened, each under its number.
	open         [openRows]openRow
	done, opened int
	// pair holds the latest even and odd row of squares, padded for binning.
	pair [2][]float32
	// marks is 0 but for NaN at a row's hidden pixels, from the strip's first pixel on.
	marks      []float32
	firstPixel int
}

// openRow is a row of squares that still lacks some rows of pixels.
type openRow struct {
	top, bottom edge
	sums        []float64
	// hidden lists the squares that hold a pixel which is not good enough for the finest scale.
	hidden []bool
	hides  bool
}

func (b *Builder) axes() (across, down axis) {
	return newAxis(b.sums.Squares.X, b.region.Dx()), newAxis(b.sums.Squares.Y, b.region.Dy())
}

func (r *resampler) reset(b *Builder, left int, finest *stage) {
	r.across, r.down = b.axes()
	r.left, r.done, r.opened, r.edges = left, 0, 0, r.edges[:0]
	for i := 0; r.across.ratio > 1 && i <= finest.columns; i++ {
		r.edges = append(r.edges, r.across.edge(left+i))
	}
	for i := range r.open {
		row := &r.open[i]
		row.sums, row.hidden, row.hides = repair.Resize(row.sums, finest.columns), repair.Resize(row.hidden, finest.columns), true
	}
	for i := range r.pair {
		r.pair[i] = repair.Resize(r.pair[i], finest.window.Stride)
		repair.FillNaN(r.pair[i])
	}
	r.firstPixel = int(float64(left) * r.across.ratio)
	r.marks = repair.Resize(r.marks, min(int(math.Ceil(float64(left+finest.columns)*r.across.ratio)), b.region.Dx())-r.firstPixel)
	clear(r.marks)
}

// takeResampled is take for pixels that are not square.
func (s *strip) takeResampled() {
	b, r, st := s.builder, &s.resampler, &s.stages[0]
	for y := b.current.band.Top; y < b.current.band.Bottom; y++ {
		r.add(&b.Cleaner, y)
		for complete := r.down.complete(y + 1); r.done < complete; {
			r.finishRow(st.row(st.received)[:st.columns])
			if st.received++; st.received%kernel.CellSide == 0 {
				st.sumOwnBlock(b)
			}
			if st.received%2 == 0 && len(s.stages) > 1 {
				s.bin(0, r.pair[0], r.pair[1])
			}
		}
	}
}

// add adds row y of pixels to the rows of squares that it is part of.
func (r *resampler) add(rows *repair.Cleaner, y int) {
	for ; r.opened < r.down.squares && r.down.firstShared(r.opened) <= y; r.opened++ {
		row := &r.open[r.opened%openRows]
		row.top, row.bottom = r.down.edge(r.opened), r.down.edge(r.opened+1)
		if clear(row.sums); row.hides {
			clear(row.hidden)
			row.hides = false
		}
	}
	for i := r.done; i < r.opened; i++ {
		row := &r.open[i%openRows]
		if len(r.edges) > 0 {
			r.averageAcross(row.sums, rows.Row(y))
			continue
		}
		weight := (row.bottom.share(y) - row.top.share(y)) / (row.bottom.position - row.top.position)
		sums := row.sums
		for x, v := range rows.Row(y)[r.left:][:len(sums)] {
			sums[x] += weight * float64(v)
		}
	}
	r.markHidden(rows, y)
}

func (r *resampler) averageAcross(dst []float64, pixels []float32) {
	edges, weight := r.edges[:len(dst)+1], 1/r.across.ratio
	var before, after float64
	if r.across.shared > 0 {
		after = edges[0].sharedSum(pixels)
	}
	for i := range dst {
		if before = after; r.across.shared > 0 {
			after = edges[i+1].sharedSum(pixels)
		}
		sum := after - before
		for _, v := range pixels[edges[i].first:edges[i+1].first] {
			sum += float64(v)
		}
		dst[i] = sum * weight
	}
}

// markHidden hides the squares in which a hidden pixel of row y lies.
func (r *resampler) markHidden(rows *repair.Cleaner, y int) {
	rows.Hide(r.marks, r.firstPixel, y)
	top, bottom := r.down.covering(y)
	for x, mark := range r.marks {
		if math.Float32bits(mark) == 0 {
			continue
		}
		r.marks[x] = 0
		from, to := r.across.covering(r.firstPixel + x)
		for i := max(top, r.done); i < min(bottom, r.opened); i++ {
			row := &r.open[i%openRows]
			for j := max(from-r.left, 0); j < min(to-r.left, len(row.hidden)); j++ {
				row.hidden[j], row.hides = true, true
			}
		}
	}
}

// finishRow moves the first open row to the pair, and to finest without its hidden squares.
func (r *resampler) finishRow(finest []float32) {
	row, whole := &r.open[r.done%openRows], r.pair[r.done%2][:len(finest)]
	r.done++
	for x, sum := range row.sums[:len(whole)] {
		whole[x] = float32(sum)
	}
	copy(finest, whole)
	for x := 0; row.hides && x < len(finest); x++ {
		if row.hidden[x] {
			finest[x] = float32(math.NaN())
		}
	}
}

// rescale multiplies the rows so far. With NaN it leaves them out.
func (r *resampler) rescale(factor float32) {
	for i := r.done; i < r.opened; i++ {
		sums := r.open[i%openRows].sums
		for x := range sums {
			sums[x] *= float64(factor)
		}
	}
	for _, row := range r.pair {
		for x := range row {
			row[x] *= factor
		}
	}
}
