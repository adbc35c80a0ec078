package segment

import (
	"image"

	"isograin/analysis/internal/kernel"
)

const (
	// levels is the number of binnings that are tested: 1, 2 and 4 px.
	levels = 3
	// Pitch is the distance between sites in pixels. They are the cells of the second level.
	Pitch = 2 * kernel.CellSide

	// These are as in the whole-frame test. Perfect stripes have a contrast of 4/3, and should have
	// a strength of 1. The knight's moves lie at angles φ with cos 2φ = ±0.6 and sin 2φ = ±0.8.
	strengthScale        = 0.75
	knightCos, knightSin = 0.6, 0.8
	// finestCellsPerSite is the sum of the weights of the 3×3 finest cells under a site.
	finestCellsPerSite = 4
)

// vector is strength·(cos 2θ, sin 2θ), with θ along the structures.
type vector struct{ x, y float32 }

func (v vector) plus(u vector, factor float32) vector {
	return vector{v.x + factor*u.x, v.y + factor*u.y}
}

func (v vector) times(factor float32) vector { return vector{factor * v.x, factor * v.y} }

func (v vector) dot(u vector) float32 { return v.x*u.x + v.y*u.y }

// cell is what the test keeps of a kernel.Cell. Its direction is contrast/energy.
type cell struct {
	contrast vector
	energy   float32
}

// finestCell uses the knight's moves alone: the shorter lags mostly see the
// instrument, such as noise that is correlated along a scan line.
func finestCell(w *kernel.Cell) cell {
	d1, d2 := w[kernel.Knight1]-w[kernel.Knight3], w[kernel.Knight2]-w[kernel.Knight4]
	return cell{
		vector{(d2 - d1) * (strengthScale / knightCos), (d1 + d2) * (-strengthScale / knightSin)},
		(w[kernel.Knight1] + w[kernel.Knight3]) + (w[kernel.Knight2] + w[kernel.Knight4]),
	}
}

// binnedCell averages that with the axial and diagonal contrasts, whose errors of angle go the other way.
func binnedCell(w *kernel.Cell) cell {
	c := finestCell(w)
	axial, diagonal := w[kernel.East]+w[kernel.North], w[kernel.NorthEast]+w[kernel.NorthWest]
	if !(c.energy > 0 && axial > 0 && diagonal > 0) {
		return c
	}
	lattice := vector{(w[kernel.North] - w[kernel.East]) / axial, (w[kernel.NorthWest] - w[kernel.NorthEast]) / diagonal}
	c.contrast = c.contrast.plus(lattice, strengthScale*c.energy).times(0.5)
	return c
}

// cellRows holds the cells that have arrived, until their sites are made.
type cellRows struct {
	rings [levels]ring[cell]
	// sizes counts each level's cells, and is zero for a level that the region is too small for.
	sizes [levels]image.Point
	// floor is the most energy that rounding alone gives a cell.
	floor float32
	// siteRows counts the rows of sites.
	siteRows int
	blended  []cell
}

func (c *cellRows) begin(size image.Point, available int) {
	c.siteRows, c.floor = 0, 0
	for l := range c.rings {
		c.sizes[l] = image.Point{}
		if l < available {
			c.sizes[l] = cellCounts(size, l)
		}
		c.rings[l].restart(c.sizes[l].X)
	}
}

func cellCounts(size image.Point, level int) image.Point {
	count := func(side int) int { return max(ceilDiv(side>>level-2*kernel.Margin, kernel.CellSide), 0) }
	return image.Pt(count(size.X), count(size.Y))
}

// cellsUnder returns the first and last of a level's cells that make up site i, along
// one axis. A cell is centred on the middle one of the three finer cells under it.
func cellsUnder(i, level int) (first, last int) {
	switch level {
	case 0:
		return 2 * i, 2*i + 2
	case 1:
		return i, i
	}
	return max(i-1, 0) / 2, i / 2
}

// ready reports whether the next row of sites lies within the region's first rows.
func (c *cellRows) ready(rows int) bool {
	for l := range c.rings {
		if _, last := cellsUnder(c.siteRows, l); c.sizes[l].Y > 0 && (last+2)*kernel.CellSide<<l > rows {
			return false
		}
	}
	return true
}

// makeRoom makes room for the cells within the region's first rows.
func (c *cellRows) makeRoom(rows int, step float64) {
	// Rounding a smooth ramp leaves contour lines with V² ≤ 1 step², in each knight's move.
	const lags = 4
	c.floor = float32(lags * kernel.CellSide * kernel.CellSide * step * step)
	for l := range c.rings {
		first, _ := cellsUnder(c.siteRows, l)
		first = min(first, c.sizes[l].Y-1)
		c.rings[l].grow(min(ceilDiv(rows>>l, kernel.CellSide), c.sizes[l].Y)-first, first)
	}
}

// Cells implements pyramid.CellTap.
func (c *cellRows) Cells(level, row, first int, cells []kernel.Cell) {
	if level >= levels {
		return
	}
	kept := c.rings[level].row(row)[first:][:len(cells)]
	if level == 0 {
		for i := range cells {
			kept[i] = finestCell(&cells[i])
		}
		return
	}
	for i := range cells {
		kept[i] = binnedCell(&cells[i])
	}
}

// Rescale implements pyramid.CellTap.
func (c *cellRows) Rescale(factor float32) {
	c.floor *= factor
	for l := range c.rings {
		for i, v := range c.rings[l].values {
			c.rings[l].values[i] = cell{v.contrast.times(factor), v.energy * factor}
		}
	}
}

func (c cell) plus(d cell, factor float32) cell {
	return cell{c.contrast.plus(d.contrast, factor), c.energy + factor*d.energy}
}

// direction is zero for a cell that holds no more than floor, or whose sums make no sense.
func (c cell) direction(floor float32) vector {
	// No sums of squares give a longer one.
	const longest = 2
	if !(c.energy > floor) {
		return vector{}
	}
	v := vector{c.contrast.x / c.energy, c.contrast.y / c.energy}
	if !(v.dot(v) <= longest*longest) {
		return vector{}
	}
	return v
}

// row clamps its number, so that the last cells are used for any beyond them.
func (c *cellRows) row(level, y int) []cell {
	return c.rings[level].row(min(y, c.sizes[level].Y-1))
}

// makeSites sets the directions of the next row of sites. Each counts alike,
// however bright, which is what lets faint fibres show beside bright cells.
func (c *cellRows) makeSites(sites []site) {
	y := c.siteRows
	c.siteRows++
	top, middle, bottom := c.row(0, 2*y), c.row(0, 2*y+1), c.row(0, 2*y+2)
	c.blended = c.blended[:0]
	for x := range middle {
		c.blended = append(c.blended, middle[x].plus(top[x], 0.5).plus(bottom[x], 0.5))
	}
	var second, above, below []cell
	if c.sizes[1].Y > 0 {
		second = c.row(1, y)
	}
	if first, last := cellsUnder(y, 2); c.sizes[2].Y > 0 {
		above, below = c.row(2, first), c.row(2, last)
	}
	fine, lastFine := c.blended, len(c.blended)-1
	var left, right vector
	for x := range sites {
		s := &sites[x]
		*s = site{weight: 1}
		finest := fine[min(2*x+1, lastFine)].plus(fine[min(2*x, lastFine)], 0.5).plus(fine[min(2*x+2, lastFine)], 0.5)
		s.directions[0] = finest.direction(finestCellsPerSite * c.floor)
		// Noise hides the contour lines, and then even fainter coarse structure is real.
		floor := c.floor
		if finest.energy > finestCellsPerSite*c.floor {
			floor = 0
		}
		if s.blank = finest.energy == 0; x < len(second) {
			s.directions[1], s.blank = second[x].direction(floor), s.blank && second[x].energy == 0
		}
		if above == nil {
			continue
		}
		if left = right; x%2 == 0 {
			i := min(x/2, len(above)-1)
			right = above[i].direction(floor).plus(below[i].direction(floor), 1)
		}
		if x == 0 {
			left = right
		}
		s.directions[2] = left.plus(right, 1).times(0.25)
	}
}
