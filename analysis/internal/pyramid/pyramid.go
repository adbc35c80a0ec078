// Package pyramid turns a stream of rows into tile sums of squared second
// differences at up to five binnings. It keeps a band of rows and a bounded
// number of tiles, so its memory does not grow with the frame's height.
package pyramid

import (
	"image"
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
	"isograin/grey"
)

const (
	// MaxLevels is the number of binnings: 1, 2, 4, 8 and 16 pixels.
	MaxLevels = 5
	// MinSide is the shortest side of a level that is worth testing.
	MinSide = 24
	// MinPixels is what the smallest whole level has.
	MinPixels = (MinSide - 2*kernel.Margin) * (MinSide - 2*kernel.Margin)
	// maxTiles bounds a level's memory and the cost of its statistics.
	maxTiles = 8192
	// maxSparseTiles is that bound under a mask, which leaves most of them empty.
	maxSparseTiles = 1 << 17
)

// Level holds the sums of the frame binned 2^Index times each way. They are
// detrended on the binned levels: shading hardly shows at full resolution, but each
// binning raises it 64-fold against the noise.
type Level struct {
	Index int
	// Tiles holds Columns×Rows sums, row by row, each over TileSide² binned pixels.
	Tiles                   []kernel.Cell
	Columns, Rows, TileSide int
	// Plain holds the same sums without detrending, on the coarsest level with
	// MinPixels, if it was likely to be that. Such a level is detrended even at full resolution.
	Plain []kernel.Cell
	// Pixels counts the binned pixels at which every lag fits.
	Pixels int64
	// Gradients holds GradientColumns×GradientRows samples of the same area, row by row.
	Gradients                     []Gradient
	GradientColumns, GradientRows int

	width, height int
	tileShift     uint // a tile is 2^tileShift cells wide
	gradientShift uint // the gradients lie 2^gradientShift cells apart
}

// Sums is what remains of a frame.
type Sums struct {
	Levels []Level
	// Squares is what the levels count as pixels.
	Squares Squares
	// Range covers the whole frame.
	Range kernel.Range
	// Selected counts the pixels in the region and the mask, Finite the finite ones among
	// them, and Used those of these that are no artefact. Repaired counts those filled in.
	Selected, Finite, Used, Repaired int64
	// Step is the distance between neighbouring sample values, in the units of the sums.
	Step float64
	// Scale is the factor in the samples that were summed, and TapScale that in the rows that the taps got.
	Scale, TapScale float64
}

// Builder computes Sums, reusing its memory from frame to frame.
type Builder struct {
	// Kernels is the instruction set in use.
	Kernels *kernel.Set
	// Taps also get each frame's rows. With TapsOnly no level is summed.
	Taps     []Tap
	TapsOnly bool
	// CellTap, unless nil, gets the cells before they are added to tiles.
	CellTap CellTap
	// Inspectors get the rows as the Cleaner leaves them.
	Inspectors []Inspector

	// Cleaner treats the rows before they are summed. With CleanTaps the taps get
	// those rows too; otherwise theirs are only calibrated.
	Cleaner   repair.Cleaner
	CleanTaps bool

	sums    Sums
	frame   grey.Frame
	region  image.Rectangle
	mask    *Mask
	reader  reader
	strips  []strip
	pool    pool
	current chunk
	tapRows [][]float32
	// inspected has two rows for each inspector, for when the Cleaner's own will not do.
	inspected [][]float32
}

// NewBuilder returns a Builder that works on the given number of threads.
func NewBuilder(threads int) *Builder {
	b := &Builder{Kernels: kernel.Best}
	b.pool.init(threads, func(i int) {
		switch taps, strips := len(b.Taps), len(b.strips); {
		case i < taps:
			b.feed(i)
		case i < taps+strips:
			b.strips[i-taps].take()
		default:
			b.inspect(i - taps - strips)
		}
	})
	return b
}

// Build reads the whole frame and sums the pixels in region that mask, which may
// be nil, selects. The levels allow for the frame's PixelAspect. The result is valid until the next call.
func (b *Builder) Build(frame grey.Frame, region image.Rectangle, mask *Mask) (*Sums, error) {
	b.frame, b.region, b.mask = frame, region, mask
	defer func() { b.frame.Pixels = nil }()
	b.sums = Sums{Levels: b.sums.Levels, Squares: SquaresFor(frame.PixelAspect)}
	b.current = chunk{}
	b.planLevels()
	b.planStrips()
	b.beginReading()
	b.tapRows = repair.Resize(b.tapRows, len(b.Taps))
	for i, row := range b.tapRows {
		b.tapRows[i] = repair.Resize(row, region.Dx())
	}
	if b.CellTap != nil {
		b.CellTap.Begin(region, b.sums.Squares, len(b.sums.Levels))
	}
	b.beginInspection()
	if err := b.stream(); err != nil {
		return nil, err
	}
	for i := range b.strips {
		b.strips[i].finish()
	}
	for i, levels := 1, b.sums.Levels; i+1 < len(levels); i++ {
		if levels[i+1].Pixels >= MinPixels {
			levels[i].Plain = levels[i].Plain[:0] // left unfinished
		}
	}
	if frame.Cutout {
		b.sums.Selected = b.sums.Finite
	}
	b.sums.Scale, b.sums.TapScale, b.sums.Step = b.current.scale, b.current.firstScale, b.current.step
	return &b.sums, nil
}

// stream reads each chunk while the pool still works on the one before.
func (b *Builder) stream() error {
	next, err := b.read()
	for err == nil {
		b.admit(next)
		b.pool.start(len(b.Taps) + len(b.strips) + len(b.Inspectors))
		switch {
		case next.last:
			b.pool.finish()
			return nil
		case b.pool.shared():
			next, err = b.readAlongside()
		default:
			b.pool.finish()
			next, err = b.read()
		}
	}
	return err
}

func (b *Builder) readAlongside() (chunk, error) {
	// Deferred, so that a reader that panics leaves no worker running.
	defer b.pool.finish()
	return b.read()
}

// admit makes a chunk the current one. No strip may be running.
func (b *Builder) admit(next chunk) {
	// Before the first scale, every stored value was zero.
	if b.current.hasScale && next.scale != b.current.scale {
		b.rescale(float32(next.scale / b.current.scale))
	}
	if next.band.AfterBorder {
		b.forget()
	}
	b.current = next
	b.sums.Used += next.band.Used
	if b.testsCleanRows() {
		b.sums.Repaired += next.band.Repaired
	}
	if b.CellTap != nil && next.band.Top < next.band.Bottom {
		_, down := b.axes()
		b.CellTap.Rows(down.complete(next.band.Top), down.complete(next.band.Bottom), next.step)
	}
}

// forget leaves out all rows so far.
func (b *Builder) forget() {
	b.sums.Used, b.sums.Repaired = 0, 0
	for i := range b.strips {
		for j := range b.strips[i].stages {
			st := &b.strips[i].stages[j]
			repair.FillNaN(st.rows)
			st.pixels = 0
		}
		b.strips[i].resampler.rescale(float32(math.NaN()))
	}
	b.eachSums(func(cells []kernel.Cell) { clear(cells) })
	b.scaleGradients(float32(math.NaN()))
}

// eachSums visits every sum of the rows so far.
func (b *Builder) eachSums(visit func([]kernel.Cell)) {
	for i := range b.strips {
		for _, st := range b.strips[i].stages {
			visit(st.tiles)
			visit(st.plain)
		}
	}
	for _, l := range b.sums.Levels {
		visit(l.Tiles)
		visit(l.Plain)
	}
}

func (b *Builder) planLevels() {
	levels := repair.Resize(b.sums.Levels, MaxLevels)[:0]
	squares := b.sums.Squares
	size := squares.Within(b.region.Size())
	width, height := size.X, size.Y
	area := int64(width) * int64(height)
	selected := area
	if b.mask != nil {
		selected = min(int64(float64(b.mask.selected)/squares.Ratio()), area)
	}
	limit := maxTiles * min(area/max(selected, 1), maxSparseTiles/maxTiles)
	for index := 0; !b.TapsOnly && index < MaxLevels && min(width, height) >= MinSide; index++ {
		levels = levels[:index+1]
		l := &levels[index]
		*l = Level{Index: index, Tiles: l.Tiles, Plain: l.Plain[:0], Gradients: l.Gradients, width: width, height: height}
		for ; ; l.tileShift++ {
			l.TileSide = kernel.CellSide << l.tileShift
			l.Columns = ceilDiv(width-2*kernel.Margin, l.TileSide)
			l.Rows = ceilDiv(height-2*kernel.Margin, l.TileSide)
			if int64(l.Columns)*int64(l.Rows) <= limit {
				break
			}
		}
		l.Tiles = repair.Resize(l.Tiles, l.Columns*l.Rows)
		l.planGradients()
		width, height = width/2, height/2
		small := min(width, height) < MinSide || selected>>(2*index+2) < MinSide*MinSide
		if small || index >= 2 || index == 1 && b.mask != nil {
			l.Plain = repair.Resize(l.Plain, len(l.Tiles))
		}
	}
	b.sums.Levels = levels
}

// planStrips cuts the region into vertical strips along tile borders. Each tile is
// then summed by one thread in one order, so the cut cannot change a result.
func (b *Builder) planStrips() {
	if len(b.sums.Levels) == 0 {
		b.strips = b.strips[:0]
		return
	}
	// A strip's rows should fit the near caches, and be long beside the 64 px it shares.
	const minWidth, maxWidth = 128, 2048
	whole := b.sums.Levels[0].width
	width := min(max(ceilDiv(whole, b.pool.threads), minWidth), maxWidth)
	for _, l := range b.sums.Levels {
		width = roundUp(width, l.TileSide<<l.Index)
	}
	b.strips = repair.Resize(b.strips, ceilDiv(whole, width))
	for i := range b.strips {
		b.strips[i].reset(b, i*width, min(width, whole-i*width))
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func roundUp(a, multiple int) int { return ceilDiv(a, multiple) * multiple }
