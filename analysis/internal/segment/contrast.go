package segment

import (
	"image"
	"math"

	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/reuse"
)

// site holds each level's direction. Its weight is 1, or 0 outside the region and the mask.
type site struct {
	directions [levels]vector
	weight     float32
	// blank says that the site is left out or flat.
	blank bool
}

// Contrast tests, in the window around each site, that the directions of its sites
// have mean zero. A site is oriented if the windows around it reject that, and
// its own surroundings agree with them. It is a pyramid.CellTap.
type Contrast struct {
	cellRows
	gradients          gradientRows
	tracer             *Tracer
	stretcher          stretcher
	radius, voteRadius int
	minStrength        float32
	// critical holds the least significant F for each number of sites.
	critical []float32

	columns, rows, steps int
	// block holds the sites of plain, smoothed.
	plain, block         ring[site]
	scores               ring[scored]
	blended              []site
	windows              ring[window]
	tests, votes, angles boxSum
	out                  []Site
}

// NewContrast returns a segmentation with windows of the odd number of sites nearest to windowPx.
func NewContrast(tracer *Tracer, windowPx int, alpha, minStrength float64) *Contrast {
	radius := max(windowPx/(2*Pitch), 1)
	// Votes come from a square of 1.5 windows, so that a site on a boundary has voters well inside the region.
	voteRadius := (3*radius + 1) / 2
	c := &Contrast{tracer: tracer, radius: radius, voteRadius: voteRadius, minStrength: float32(minStrength)}
	c.critical = make([]float32, (2*radius+1)*(2*radius+1)+1)
	for sites := range c.critical {
		// The inverse of p.
		half := float64(sites) / 2
		c.critical[sites] = float32(min(half*math.Expm1(math.Log(levels/alpha)/max(half, 1)), math.MaxFloat32))
	}
	return c
}

// WindowPx returns the side of the windows.
func (c *Contrast) WindowPx() int { return (2*c.radius + 1) * Pitch }

// Begin implements pyramid.CellTap.
func (c *Contrast) Begin(region image.Rectangle, squares pyramid.Squares, available int) {
	size := squares.Within(region.Size())
	c.begin(size, available)
	c.gradients.begin(&c.sizes)
	c.columns, c.rows, c.steps = 0, 0, 0
	if available > 0 {
		grid := cellCounts(size, 1)
		c.columns, c.rows = grid.X, grid.Y
	}
	c.plain.reset(c.columns, 3)
	c.block.reset(c.columns, c.radius+c.voteRadius+1)
	c.scores.reset(c.columns+2, 3)
	c.windows.reset(c.columns, c.voteRadius+2)
	c.blended, c.out = reuse.Zeroed(c.blended, c.columns+2), reuse.Zeroed(c.out, c.columns)
	c.tests.reset(c.columns, sumsPerSite, c.radius)
	c.angles.reset(c.columns, 2, c.radius)
	c.votes.reset(c.columns, sumsPerSite, c.voteRadius)
	c.stretcher.begin(c.tracer, squares, image.Pt(c.columns, c.rows), cellCounts(region.Size(), 1))
	c.tracer.setGrid(region, grid{first: Pitch - 0.5, pitch: Pitch, p: contrastP})
}

// Rows implements pyramid.CellTap.
func (c *Contrast) Rows(done, coming int, step float64) {
	for c.siteRows < c.rows && c.ready(done) && c.gradients.ready(c.siteRows, done) {
		c.step()
	}
	c.makeRoom(coming, step)
	c.gradients.makeRoom(max(c.siteRows-1, 0), coming)
}

// Gradients implements pyramid.CellTap.
func (c *Contrast) Gradients(level, row, first int, right, down []float32) {
	c.gradients.take(level, row, first, right, down)
}

// Rescale implements pyramid.CellTap.
func (c *Contrast) Rescale(factor float32) {
	c.cellRows.Rescale(factor)
	c.gradients.rescale(sqrt(factor))
}

// End finishes the frame, once all its cells have come.
func (c *Contrast) End() {
	for c.rows > 0 && c.steps <= c.rows+c.radius+c.voteRadius+1 {
		c.step()
	}
}

// step takes the next row of sites, or of zeros below the region, as far as it can go.
func (c *Contrast) step() {
	y := c.steps
	c.steps++
	if sites := c.plain.row(y); y < c.rows {
		c.makeSites(sites)
		c.leaveOutUnselected(sites, y)
	} else {
		clear(sites)
	}
	if y--; y < 0 {
		return
	}
	c.smooth(y)
	writeBlockSums(c.tests.next(), c.block.row(y))
	if y < c.rows {
		c.gradients.write(c.angles.next(), y)
	} else {
		clear(c.angles.next())
	}
	sums, angles := c.tests.push(), c.angles.push()
	if y -= c.radius; y < 0 {
		return
	}
	c.test(c.windows.row(y), c.votes.next(), sums, angles, c.block.row(y))
	sums = c.votes.push()
	if y -= c.voteRadius; y < 0 {
		return
	}
	score(c.scores.row(y)[1:], c.block.row(y), c.windows.row(y), sums)
	if y--; y >= 0 {
		c.decide(y)
		c.stretcher.push(c.out)
	}
}

func (c *Contrast) leaveOutUnselected(sites []site, y int) {
	if c.tracer.Mask == nil {
		return
	}
	for x := range sites {
		if !c.tracer.selected(c.stretcher.pixelAt(x, y)) {
			sites[x] = site{}
		}
	}
}

// smooth sets a row of blocks to the means of 3×3 sites, with weights 1, 2, 1 each way.
func (c *Contrast) smooth(y int) {
	dst, from := c.block.row(y), &c.plain
	above, centre, below := from.row(y - 1)[:len(dst)], from.row(y)[:len(dst)], from.row(y + 1)[:len(dst)]
	blended := c.blended[:len(dst)+2]
	for x := range dst {
		blended[x+1].blend(&above[x], &centre[x], &below[x])
	}
	for x := range dst {
		s := &dst[x]
		if centre[x].weight == 0 {
			*s = site{}
			continue
		}
		s.blend(&blended[x], &blended[x+1], &blended[x+2])
		share := 1 / s.weight
		s.directions[0], s.directions[1], s.directions[2] = s.directions[0].times(share), s.directions[1].times(share), s.directions[2].times(share)
		s.weight, s.blank = 1, centre[x].blank
	}
}

func (s *site) blend(a, b, c *site) {
	s.directions[0] = a.directions[0].plus(c.directions[0], 1).plus(b.directions[0], 2)
	s.directions[1] = a.directions[1].plus(c.directions[1], 1).plus(b.directions[1], 2)
	s.directions[2] = a.directions[2].plus(c.directions[2], 1).plus(b.directions[2], 2)
	s.weight = a.weight + c.weight + 2*b.weight
}
