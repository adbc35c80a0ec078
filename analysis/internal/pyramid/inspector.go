package pyramid

import (
	"math"

	"isograin/analysis/internal/repair"
)

// Inspector looks at the region's rows after repair, mostly where the Cleaner holds them.
// Inspectors may run beside each other.
type Inspector interface {
	// Begin announces a region. It comes again if the rows so far turn out to be border.
	Begin(width, height int)
	// Row takes each row in turn, with NaN for what is masked or left out. Floats are
	// multiplied by a power of two. Row must not change the slice, and may
	// keep that of an even row until the next row.
	Row(y int, row []float32)
}

func (b *Builder) beginInspection() {
	b.inspected = repair.Resize(b.inspected, len(b.Inspectors))
	for _, inspector := range b.Inspectors {
		inspector.Begin(b.region.Dx(), b.region.Dy())
	}
}

// inspect passes the current chunk to inspector i.
func (b *Builder) inspect(i int) {
	c, inspector, width := &b.current, b.Inspectors[i], b.region.Dx()
	// Brightness counts from zero, so an offset is added again unless it would round the texture away.
	const maxOffset = 1 << 10
	gain, offset := float32(c.firstScale/c.scale), float32(c.offset*c.firstScale)
	if math.Abs(float64(offset)) > maxOffset {
		offset = 0
	}
	inPlace := gain == 1 && offset == 0
	if !inPlace || c.band.AfterBorder {
		b.inspected[i] = repair.Resize(b.inspected[i], 2*width)
	}
	own := b.inspected[i]
	if c.band.AfterBorder {
		inspector.Begin(width, b.region.Dy())
		repair.FillNaN(own)
		for y := range c.band.Top {
			inspector.Row(y, own[:width])
		}
	}
	for y := c.band.Top; y < c.band.Bottom; y++ {
		row := b.Cleaner.Row(y)
		if !inPlace {
			scaled := own[y%2*width:][:width]
			for x, v := range row {
				scaled[x] = v*gain + offset
			}
			row = scaled
		}
		inspector.Row(y, row)
	}
}
