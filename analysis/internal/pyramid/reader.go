package pyramid

import (
	"io"
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
)

const (
	// pieceBytes is what is read at once. It stays in the cache until it is converted.
	pieceBytes    = 128 << 10
	widenAhead    = 512
	cellTapPixels = 1 << 16
)

// chunk is what the pool works on at once. It has all that they need to know of the
// reader, which moves on meanwhile.
type chunk struct {
	band repair.Band
	// stored has whole rows as they were read, from the frame's row top on, if a tap needs them.
	stored []byte
	top    int
	last   bool
	scaling
	step float64
}

// reader is how far the frame has been read.
type reader struct {
	// next counts the frame's rows.
	next    int
	scaling scaling
	levels  greyLevels
	// cleaning says that the rows go to the Cleaner, and storing that they go to taps as stored.
	cleaning, storing bool
	// rest is what the pool has not had of the latest band.
	rest   chunk
	piece  []byte
	stored [2][]byte
}

func (b *Builder) rowBytes() int { return b.frame.Width * b.frame.Format.Size() }

func (b *Builder) testsCleanRows() bool { return len(b.strips) > 0 || len(b.Taps) > 0 && b.CleanTaps }

func (b *Builder) beginReading() {
	r := &b.reader
	*r = reader{scaling: scaling{scale: 1, firstScale: 1}, levels: noLevels, piece: r.piece, stored: r.stored}
	r.storing = len(b.Taps) > 0 && !b.CleanTaps
	r.cleaning = !b.region.Empty() && (b.testsCleanRows() || len(b.Inspectors) > 0)
	if r.cleaning {
		b.Cleaner.Begin(b.Kernels, b.region, b.pool.threads > 1)
	}
	// An offset would have to be calibrated too.
	r.scaling.hasOffset = b.Cleaner.Calibration != nil
}

// read returns the next chunk. With the last one, the whole frame has been read.
func (b *Builder) read() (c chunk, err error) {
	r := &b.reader
	if r.rest.band.Top == r.rest.band.Bottom {
		if r.rest, err = b.readBand(); err != nil {
			return c, err
		}
	}
	c = r.rest
	// A cell tap holds a chunk's cells, and should see the step of floats change soon.
	// A pool needs work worth waking for, though.
	if b.CellTap != nil && r.cleaning && (b.pool.threads == 1 || isFloat(b.frame.Format)) {
		c.band.Bottom = min(c.band.Bottom, c.band.Top+roundUp(cellTapPixels/b.region.Dx()+1, kernel.CellSide))
		c.last = c.last && c.band.Bottom == r.rest.band.Bottom
	}
	r.rest.band, r.rest.stored = repair.Band{Top: c.band.Bottom, Bottom: r.rest.band.Bottom}, nil
	for y := c.band.Top; y < c.band.Bottom && (isFloat(b.frame.Format) || r.levels.few()); y++ {
		r.levels.see(b.Cleaner.Row(y), c.scale)
	}
	c.step = r.levels.step(&c.scaling, b.frame.Format)
	return c, nil
}

// readBand reads as far as the Cleaner wants for its next band.
func (b *Builder) readBand() (c chunk, err error) {
	r := &b.reader
	if err := b.skipTo(b.region.Min.Y); err != nil {
		return c, err
	}
	bottom := r.next + min(max(2*pieceBytes/b.rowBytes(), 1), b.region.Max.Y-r.next)
	if r.cleaning {
		bottom = b.region.Min.Y + b.Cleaner.Wanted()
	}
	if c.top = r.next; r.storing {
		if b.pool.threads > 1 {
			r.stored[0], r.stored[1] = r.stored[1], r.stored[0]
		}
		r.stored[0] = repair.Resize(r.stored[0], (bottom-r.next)*b.rowBytes())
		c.stored = r.stored[0]
	}
	for r.next < bottom {
		var piece []byte
		if size := b.pieceSize(bottom); r.storing {
			piece = c.stored[(r.next-c.top)*b.rowBytes():][:size]
		} else {
			r.piece = repair.Resize(r.piece, size)
			piece = r.piece
		}
		if err := b.readRegion(piece); err != nil {
			return c, err
		}
	}
	if c.scaling = r.scaling; r.cleaning {
		c.band = b.Cleaner.Next(c.scale)
	}
	if c.last = r.next >= b.region.Max.Y; c.last {
		err = b.skipTo(b.frame.Height)
	}
	return c, err
}

// skipTo reads rows that count only towards the frame's range.
func (b *Builder) skipTo(bottom int) error {
	for r := &b.reader; r.next < bottom; {
		r.piece = repair.Resize(r.piece, b.pieceSize(bottom))
		if err := b.readPiece(r.piece); err != nil {
			return err
		}
	}
	return nil
}

func (b *Builder) pieceSize(bottom int) int {
	return min(max(pieceBytes/b.rowBytes(), 1), bottom-b.reader.next) * b.rowBytes()
}

func (b *Builder) readPiece(piece []byte) error {
	if err := readFull(b.frame.Pixels, piece); err != nil {
		return err
	}
	b.reader.next += len(piece) / b.rowBytes()
	if format := b.frame.Format; isFloat(format) {
		b.sums.Range.AddFloats(piece, format)
	} else {
		b.sums.Range.Merge(b.Kernels.Summarise(piece, format))
	}
	return nil
}

// readRegion reads a piece of the region's rows, and gives it to the Cleaner.
func (b *Builder) readRegion(piece []byte) error {
	r := &b.reader
	top := r.next
	if err := b.readPiece(piece); err != nil {
		return err
	}
	if isFloat(b.frame.Format) {
		b.adaptScaling(piece, top)
	}
	for y := top; r.cleaning && y < r.next; y++ {
		row := b.Cleaner.Fill(y - b.region.Min.Y)
		selected := b.convert(row, piece[(y-top)*b.rowBytes():], y, r.scaling.offset, r.scaling.scale)
		finite := selected
		if isFloat(b.frame.Format) {
			finite = countFinite(row)
			r.levels.seeFractions(row, r.scaling.scale)
		}
		b.Cleaner.Filled(y-b.region.Min.Y, finite)
		b.sums.Selected += int64(selected)
		b.sums.Finite += int64(finite)
	}
	return nil
}

// convert fills row with the region's part of the frame's row y, and counts what the mask selects.
func (b *Builder) convert(row []float32, stored []byte, y int, offset, scale float64) (selected int) {
	format := b.frame.Format
	stored = stored[b.region.Min.X*format.Size():]
	if isFloat(format) {
		kernel.Narrow(row, stored, format, offset, scale)
	} else {
		b.Kernels.Widen(row, stored, format, widenAhead)
	}
	return len(row) - b.mask.hide(row, b.region.Min.X, y)
}

func countFinite(row []float32) (finite int) {
	for _, v := range row {
		if !math.IsNaN(float64(v)) {
			finite++
		}
	}
	return finite
}

// readFull fills p. A frame announces its size, so any end of input is unexpected.
func readFull(r io.Reader, p []byte) error {
	_, err := io.ReadFull(r, p)
	if err == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return err
}
