package pyramid

import (
	"golang.org/x/sys/cpu"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
)

// strip streams some columns of the region through every level. Whatever must not
// count (masked, not finite, or beyond the region) is NaN in its rows.
type strip struct {
	builder *Builder
	// left and width are the columns that it owns, counted from the region's edge.
	left, width int
	stages      []stage
	// inPlace is a window on the rows of the Cleaner; behind says that the last block used it.
	inPlace   kernel.Window
	behind    bool
	resampler resampler
	_         cpu.CacheLinePad
}

// stage is a strip's part of one level.
type stage struct {
	level *Level
	// coarser is the next stage, or nil.
	coarser *stage
	window  kernel.Window
	rows    []float32 // backs the window
	// columns counts the samples of a row that come from the frame, the overlap
	// with the next strip included.
	columns  int
	received int // rows so far
	cells    []kernel.Cell
	ownCells int
	// tiles and plain are the row of tiles being summed. They are the strip's own,
	// since cores that keep writing to neighbouring memory slow each other.
	tiles, plain []kernel.Cell
	firstTile    int
	pixels       int64
	// right and down are the gradients of a row of cells.
	right, down []float32
	_           cpu.CacheLinePad
}

func (s *strip) reset(b *Builder, left, width int) {
	levels := b.sums.Levels
	*s = strip{builder: b, left: left, width: width, stages: repair.Resize(s.stages, len(levels)), resampler: s.resampler}
	for i := range s.stages {
		// The coarsest level's last cell reaches this far into the next strip.
		overlap := 2 * kernel.Margin << (len(levels) - 1)
		s.stages[i].reset(&levels[i], left>>i, ceilDiv(width, 1<<i), overlap>>i)
		if s.stages[i].coarser = nil; i+1 < len(s.stages) {
			s.stages[i].coarser = &s.stages[i+1]
		}
	}
	if b.sums.Squares.Resampled() {
		s.resampler.reset(b, left, &s.stages[0])
	}
}

func (st *stage) reset(level *Level, left, width, overlap int) {
	st.level, st.received, st.pixels = level, 0, 0
	st.columns = max(min(width+overlap, level.width-left), 0)
	st.ownCells = max(ceilDiv(min(width, level.width-2*kernel.Margin-left), kernel.CellSide), 0)
	st.firstTile = min(left/level.TileSide, level.Columns)
	st.cells = repair.Resize(st.cells, roundUp(st.ownCells, kernel.Lanes/kernel.CellSide))
	st.right, st.down = repair.Resize(st.right, len(st.cells)), repair.Resize(st.down, len(st.cells))
	ownTiles := ceilDiv(st.ownCells, 1<<level.tileShift)
	st.tiles, st.plain = repair.Resize(st.tiles, ownTiles), repair.Resize(st.plain, min(ownTiles, len(level.Plain)))
	clear(st.tiles)
	clear(st.plain)

	// Whole vectors, with room for the margin and for binning a last, partial one.
	stride := roundUp(st.columns, kernel.Lanes) + kernel.Lanes
	block := kernel.CellSide * stride
	st.rows = repair.Resize(st.rows, 2*block)
	repair.FillNaN(st.rows)
	st.window = kernel.Window{Top: st.rows[:block], Bottom: st.rows[block:], Stride: stride}
}

// row returns the place of the row with the given number in the block being filled.
func (st *stage) row(number int) []float32 {
	return st.window.Bottom[number%kernel.CellSide*st.window.Stride:][:st.window.Stride]
}

// take streams the strip's part of the current chunk.
func (s *strip) take() {
	if s.builder.sums.Squares.Resampled() {
		s.takeResampled()
		return
	}
	band := s.builder.current.band
	for y := band.Top; y < band.Bottom; y += kernel.CellSide {
		// The sums come first, as they have enough to do while the rows arrive from the far cache.
		bottom := min(y+kernel.CellSide, band.Bottom)
		s.sumFinest(y, bottom)
		for y, rows := y, &s.builder.Cleaner; y+1 < bottom && len(s.stages) > 1; y += 2 {
			s.bin(0, rows.Padded(y)[s.left:], rows.Padded(y + 1)[s.left:])
		}
	}
}

// sumFinest sums the finest level's rows where the Cleaner holds them, if it can. The
// stage's own window takes over around hidden pixels, and from one chunk to the next.
func (s *strip) sumFinest(top, bottom int) {
	b, st := s.builder, &s.stages[0]
	st.received = top + kernel.CellSide
	if top > b.current.band.Top && st.received < b.current.band.Bottom {
		if b.Cleaner.Window(&s.inPlace, top-kernel.CellSide, s.left) {
			st.sumBlock(b, &s.inPlace)
			s.behind = true
			return
		}
	}
	for y := top - kernel.CellSide; s.behind && y < top; y++ {
		copy(st.window.Top[y%kernel.CellSide*st.window.Stride:][:st.columns], b.Cleaner.Row(y)[s.left:])
	}
	s.behind = false
	for y := top; y < top+kernel.CellSide; y++ {
		if row := st.row(y)[:st.columns]; y < bottom {
			copy(row, b.Cleaner.Row(y)[s.left:])
			b.Cleaner.Hide(row, s.left, y)
		} else {
			repair.FillNaN(row)
		}
	}
	st.sumOwnBlock(b)
}

// bin passes two rows of a stage on to the next.
func (s *strip) bin(index int, upper, lower []float32) {
	st := &s.stages[index+1]
	s.builder.Kernels.Bin(st.row(st.received)[:roundUp(st.columns, kernel.Lanes/2)], upper, lower)
	st.received++
	if st.received%2 == 0 && index+2 < len(s.stages) {
		s.bin(index+1, st.row(st.received-2), st.row(st.received-1))
	}
	if st.received%kernel.CellSide == 0 {
		st.sumOwnBlock(s.builder)
	}
}

// sumOwnBlock sums the stage's window, once it is full, and moves it down.
func (st *stage) sumOwnBlock(b *Builder) {
	if st.received > kernel.CellSide {
		st.sumBlock(b, &st.window)
	}
	st.window.Top, st.window.Bottom = st.window.Bottom, st.window.Top
}

// sumBlock adds the window's row of cells to the tiles.
func (st *stage) sumBlock(b *Builder, window *kernel.Window) {
	st.pixels += int64(st.addCells(b.Kernels, window, st.tiles, st.level.Index > 0 || len(st.plain) > 0))
	st.handIn(st.tiles, st.level.Tiles)
	if b.CellTap != nil && st.ownCells > 0 {
		b.CellTap.Cells(st.level.Index, st.received/kernel.CellSide-2, st.firstTile<<st.level.tileShift, st.cells[:st.ownCells])
	}
	st.addGradients(b, window)
	superseded := st.level.Index > 0 && st.coarser != nil && st.coarser.pixels >= MinPixels
	if len(st.plain) > 0 && !superseded {
		st.addCells(b.Kernels, window, st.plain, false)
		st.handIn(st.plain, st.level.Plain)
	}
}

// handIn moves a row of tiles to its place in the level, once it is complete.
func (st *stage) handIn(row, all []kernel.Cell) {
	l, summed := st.level, st.received-kernel.CellSide
	if summed%l.TileSide == 0 || st.received >= l.height {
		copy(all[(summed-1)/l.TileSide*l.Columns+st.firstTile:], row)
		clear(row)
	}
}

// addCells returns the number of pixels that it added.
func (st *stage) addCells(kernels *kernel.Set, window *kernel.Window, tiles []kernel.Cell, detrend bool) (pixels int) {
	const cellPixels = kernel.CellSide * kernel.CellSide
	shift := st.level.tileShift
	window.Detrend = detrend
	kernels.Sums(st.cells, window)
	cells := st.cells[:st.ownCells]
	pixels = len(cells) * cellPixels
	for i := kernels.Fold(tiles, cells, 0, shift); i < len(cells); i = kernels.Fold(tiles, cells, i+1, shift) {
		// The mean of a sliver takes more from the lags along it. The frame's own edges have only
		// a row of those each way, but gaps and masks can have enough to make a direction.
		atEdge := st.received > st.level.height || (st.firstTile<<shift+i+2)*kernel.CellSide > st.level.width
		window.Detrend = detrend && atEdge
		partial, usable := kernel.PartialCell(window, i)
		cells[i] = partial
		pixels -= cellPixels - usable
		for k, v := range partial {
			tiles[i>>shift][k] += v
		}
	}
	return pixels
}

// finish sums the last, partial block of each level and hands in the counts.
func (s *strip) finish() {
	b := s.builder
	for i := range s.stages {
		st := &s.stages[i]
		if st.received%kernel.CellSide != 0 {
			for ; st.received%kernel.CellSide != 0; st.received++ {
				repair.FillNaN(st.row(st.received))
			}
			st.sumOwnBlock(b)
		}
		st.level.Pixels += st.pixels
	}
}
