// Package repair takes artefacts out of a stream of rows: it leaves out lettering, padding and
// collimator borders, and fills in defective pixels, rows and columns. It works on one
// band of rows after another, so its memory does not grow with the frame's height.
// README.md gives the rules.
//
// Rows hold single-precision samples. A pixel that is "left out" is NaN, and counts at no
// scale. A "hidden" one has a value that is good enough for binning, but not for the finest scale.
// L is the Laplacian, four times a pixel less its four neighbours.
//
// Every limit is a ratio, so that the samples' format and scale decide nothing. Unless its
// comment derives it, a limit is empirical, and the comment says what it trades off.
package repair

import (
	"image"
	"math"
	"slices"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair/lettering"
)

const (
	// MaxWidth bounds the memory. Wider regions are calibrated, but not repaired.
	MaxWidth = 1 << 16

	// bandPixels trades memory for a sample that is large enough to tell the rare from the usual.
	bandPixels = 1 << 19
	// A lower band would spend most of its time on the look-ahead.
	minBandRows, maxBandRows = 128, 1024
	// passThroughPixels is for bands that are only passed on, and should stay in the cache.
	passThroughPixels = 1 << 16

	// Defects are sought with these rows of context above and below a band. Borders must
	// be gone from those rows, so they are removed first, with a look-ahead of their own.
	rowsAbove, defectLookAhead, borderLookAhead = 16, 32, 64
)

// Cleaner holds the rows in a ring. Rows that it has handed on stay valid, and may
// be read concurrently, until the band after the next is filled.
type Cleaner struct {
	// Enabled turns on everything but the Calibration.
	Enabled bool
	// Calibration, unless nil, is applied after the borders are found, while they are still constant.
	Calibration *Calibration

	region image.Rectangle
	window
	ring      ring
	bandRows  int
	repairing bool
	// delivered counts the rows that are done, and borderFree those whose borders are removed.
	delivered, borderFree int
	// stale says that the rows handed on have another scale than the rest.
	stale bool

	lettering lettering.Finder
	// repeating is the room for a lettering.Window's list of that name.
	repeating  []int
	padding    padding
	collimator collimator
	survey     survey
	defects    defectFinder
	spikes     spikes
	dead       deadLines
}

// Band is rows that are ready, counted from the region's top.
type Band struct {
	Top, Bottom int
	// Used counts the pixels that the finest scale may use, and Repaired those filled in.
	Used, Repaired int64
	// AfterBorder says that all earlier bands have turned out to be border.
	AfterBorder bool
}

// Begin prepares for a region. With overlap, a band is filled while the one before is in use.
func (c *Cleaner) Begin(kernels *kernel.Set, region image.Rectangle, overlap bool) {
	width, height := region.Dx(), region.Dy()
	c.region = region
	c.delivered, c.borderFree, c.stale = 0, 0, false
	c.repairing = c.Enabled && width <= MaxWidth
	c.bandRows = max(passThroughPixels/width&^(kernel.CellSide-1), kernel.CellSide)
	capacity := c.bandRows
	if c.repairing {
		c.bandRows = min(max(bandPixels/width&^(kernel.BlockSide-1), minBandRows), maxBandRows)
		capacity = rowsAbove + c.bandRows + defectLookAhead + borderLookAhead
	}
	if overlap {
		capacity += c.bandRows
	}
	capacity = min(capacity, height)
	c.ring.reset(width, capacity)
	c.window.reset(width, height, capacity)
	c.lettering.Areas, c.dead = c.lettering.Areas[:0], deadLines{}
	if c.repairing {
		c.lettering.Reset(width, height, capacity)
		c.repeating = Resize(c.repeating, capacity/probeSpacing+1)
		c.padding.reset(width, capacity)
		c.collimator.reset(width, height, capacity)
		c.survey.reset(kernels, width, capacity, c.bandRows)
		c.defects.reset(width, capacity)
		c.spikes.reset(width, min(capacity, c.bandRows+defectLookAhead+borderLookAhead))
	}
}

// Wanted returns how many of the region's rows must be filled before Next.
func (c *Cleaner) Wanted() int {
	rows := c.bandRows
	if c.repairing {
		rows += defectLookAhead + borderLookAhead
	}
	return c.delivered + min(rows, c.height-c.delivered)
}

// Fill returns the place for row y.
func (c *Cleaner) Fill(y int) []float32 {
	r := c.ring.row(y)
	r.unmark()
	return r.samples
}

// Filled says that row y, the next, has this many finite samples.
func (c *Cleaner) Filled(y, usable int) {
	r := c.ring.row(y)
	r.usable, r.changed = usable, false
	if c.repairing {
		// Now, while the rows are in the nearest caches.
		if r.repeats, r.mayBeConstant = false, false; y%probeSpacing == probeReach {
			r.repeats, r.mayBeConstant = probeRow(r.samples)
		}
		c.collimator.addRow(&c.ring, y)
		c.survey.precompute(&c.ring, y, c.height)
	}
}

// Rescale multiplies the rows that are not yet handed on, up to row filled.
func (c *Cleaner) Rescale(factor float32, filled int) {
	for y := c.delivered; y < filled; y++ {
		row := c.Row(y)
		for x := range row {
			row[x] *= factor
		}
	}
	c.stale = true
	c.padding.rescale(factor)
	c.collimator.rescale(factor)
	c.spikes.sharpest *= factor
}

// Next cleans the next band. The samples are the stored ones times scale.
func (c *Cleaner) Next(scale float64) Band {
	filled := c.Wanted()
	band, borderFree := Band{Top: c.delivered, Bottom: filled}, filled
	if c.repairing && filled < c.height {
		borderFree = filled - borderLookAhead
		band.Bottom = borderFree - defectLookAhead
	}
	first := band.Top
	if c.repairing && !c.stale {
		first = max(first-rowsAbove, 0)
	}
	c.setRows(&c.ring, first, filled)
	c.top, c.bottom = c.borderFree, borderFree
	if c.repairing {
		c.removeLettering()
		band.AfterBorder = c.removeBorders()
	}
	if c.Calibration != nil {
		c.calibrate(scale)
	}
	c.top, c.bottom = band.Top, band.Bottom
	if c.repairing {
		c.setRows(&c.ring, first, borderFree)
		c.survey.collect(&c.window, c.stale || c.Calibration != nil)
		c.repairDefects(float32(scale))
	}
	for y := band.Top; y < band.Bottom; y++ {
		band.Used += int64(c.row(y).used())
	}
	band.Repaired, c.repaired = c.repaired, 0
	c.delivered, c.borderFree, c.stale = band.Bottom, borderFree, false
	return band
}

// repairDefects works on a surveyed window. unit is one step of the stored samples, after scaling.
func (c *Cleaner) repairDefects(unit float32) {
	repairRowsAndColumns := func() bool {
		found := c.defects.repair(&c.window, &c.survey)
		if found {
			c.survey.remeasure(&c.window)
		}
		return found
	}
	repairRowsAndColumns()
	// Hot pixels make their rows and columns as rough as a dead one, which then does not stand out.
	if c.spikes.repair(&c.window, &c.survey, unit) > 1 {
		if c.survey.remeasure(&c.window); repairRowsAndColumns() {
			c.spikes.repair(&c.window, &c.survey, unit)
		}
	}
	c.spikes.remember(&c.window, &c.survey)
	c.dead.add(&c.window, &c.defects)
}

// removeBorders reports whether everything above the window's top was border too.
func (c *Cleaner) removeBorders() bool {
	picture := c.aboveDataBar()
	if picture.top >= picture.bottom {
		return false
	}
	if picture.height < c.height {
		c.collimator.endAt(picture.height)
	}
	afterPadding := c.padding.remove(&picture)
	afterCollimator := c.collimator.remove(&picture, slices.ContainsFunc(c.padding.values, func(f fillValue) bool { return f.background }))
	if !afterPadding && !afterCollimator {
		return false
	}
	for y := c.delivered; y < c.top; y++ {
		c.row(y).leaveOut(0, c.width)
	}
	return true
}

// Row returns the samples of row y.
func (c *Cleaner) Row(y int) []float32 { return c.ring.row(y).samples }

// Padded returns row y followed by NaNs, up to a whole number of vectors.
func (c *Cleaner) Padded(y int) []float32 { return c.ring.row(y).guarded[1:] }

// Window points w at the eight rows from top on, a multiple of four, unless they have hidden pixels.
func (c *Cleaner) Window(w *kernel.Window, top, left int) bool {
	for y := top; y < top+2*kernel.CellSide; y++ {
		if c.ring.row(y).hides {
			return false
		}
	}
	*w = kernel.Window{Top: c.ring.from(top)[left:], Bottom: c.ring.from(top + kernel.CellSide)[left:], Stride: c.ring.stride}
	return true
}

// Hide sets those samples of dst, a copy of row y from column left on, to NaN that
// are good enough for binning, but not for the finest scale.
func (c *Cleaner) Hide(dst []float32, left, y int) {
	r := c.ring.row(y)
	if !r.hides {
		return
	}
	for x, end := left, left+len(dst); x < end; {
		from, to := r.hidden.NextRun(x, end)
		FillNaN(dst[from-left : to-left])
		x = to
	}
}

var nan = float32(math.NaN())

func isNaN(v float32) bool { return v != v }

// FillNaN leaves a row out.
func FillNaN(row []float32) {
	// Doubling copies fill faster than a loop, once there is something to copy.
	const seed = 16
	for i := range min(len(row), seed) {
		row[i] = nan
	}
	for done := seed; done < len(row); done *= 2 {
		copy(row[done:], row[:done])
	}
}

// Resize returns s with length n, reallocating only to grow. Elements that
// come back into range still hold their buffers.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	return slices.Grow(s, n-len(s))[:n]
}
