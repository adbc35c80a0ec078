package overlay

import (
	"encoding/binary"
	"image"
	"io"
	"math"
	"slices"

	"isograin/analysis"
	"isograin/grey"
)

// Thumbnail is a frame reduced by a whole factor, made as another reads it. A pixel
// is the mean of up to 2×2 of those that it covers, so its cost is bounded too.
type Thumbnail struct {
	Size   image.Point
	Factor int
	// Values holds its pixels row by row. They are NaN where the frame is not finite.
	Values []float64
	// LeftOut is hatched when it is painted.
	LeftOut []analysis.Area

	frame grey.Frame
	// row gathers the frame's row y, of which filled bytes have passed.
	row       []byte
	y, filled int
}

// Watch returns the frame with a reader that fills the thumbnail, which will have at most maxSide pixels a side.
func (t *Thumbnail) Watch(frame grey.Frame, maxSide int) grey.Frame {
	t.Factor = (max(frame.Width, frame.Height, 1)-1)/maxSide + 1
	t.Size = image.Pt(max(frame.Width/t.Factor, 1), max(frame.Height/t.Factor, 1))
	t.Values = slices.Grow(t.Values[:0], t.Size.X*t.Size.Y)[:t.Size.X*t.Size.Y]
	clear(t.Values)
	t.frame, t.row, t.y, t.filled = frame, t.row[:0], 0, 0
	frame.Pixels = io.TeeReader(frame.Pixels, t)
	return frame
}

// Row returns row y.
func (t *Thumbnail) Row(y int) []float64 { return t.Values[y*t.Size.X:][:t.Size.X] }

// Write takes the frame's next bytes.
func (t *Thumbnail) Write(p []byte) (int, error) {
	rowBytes := t.frame.Width * t.frame.Format.Size()
	for rest := p; len(rest) > 0; {
		part := rest[:min(len(rest), rowBytes-t.filled)]
		rest, t.filled = rest[len(part):], t.filled+len(part)
		if weight := t.weight(); weight > 0 {
			if len(part) < rowBytes {
				t.row = append(t.row, part...)
				part = t.row
			}
			if t.filled == rowBytes {
				t.addRow(part, weight)
			}
		}
		if t.filled == rowBytes {
			t.row, t.y, t.filled = t.row[:0], t.y+1, 0
		}
	}
	return len(p), nil
}

// second returns where the second of two samples lies, along a side of the frame.
func (t *Thumbnail) second(side int) int { return min(t.Factor, side) / 2 }

// weight returns the current row's share in the thumbnail's.
func (t *Thumbnail) weight() (weight float64) {
	for _, offset := range [...]int{0, t.second(t.frame.Height)} {
		if t.y%t.Factor == offset && t.y/t.Factor < t.Size.Y {
			weight += 0.5
		}
	}
	return weight
}

func (t *Thumbnail) addRow(row []byte, weight float64) {
	values, second, format := t.Row(t.y/t.Factor), t.second(t.frame.Width), t.frame.Format
	for x := range values {
		values[x] += weight / 2 * (Sample(row, x*t.Factor, format) + Sample(row, x*t.Factor+second, format))
	}
}

// Typical returns at most some ten thousand of its values.
func (t *Thumbnail) Typical() (values []float64) {
	// An odd stride does not keep to the same columns.
	for i, stride := 0, len(t.Values)>>14|1; i < len(t.Values); i += stride {
		values = append(values, t.Values[i])
	}
	return values
}

// Paint returns the thumbnail as a picture. hues has one for each pixel, or none.
func (t *Thumbnail) Paint(hues []Hue) *image.RGBA {
	painter := NewPainter(t.Size, t, len(hues) > 0)
	painter.LeaveOut(t.LeftOut, t.Factor)
	picture := image.NewRGBA(image.Rectangle{Max: t.Size})
	for i := 3; i < len(picture.Pix); i += 4 {
		picture.Pix[i] = 255
	}
	for y := range t.Size.Y {
		var rowHues []Hue
		if len(hues) > 0 {
			rowHues = hues[y*t.Size.X:]
		}
		painter.Row(picture.Pix[y*picture.Stride:], 4, y, t.Row(y), rowHues)
	}
	return picture
}

// Sample returns sample x of a row, or NaN if it is not finite.
func Sample(row []byte, x int, format grey.Format) (v float64) {
	switch format {
	case grey.Uint8:
		return float64(row[x])
	case grey.Uint16LE:
		return float64(binary.LittleEndian.Uint16(row[2*x:]))
	case grey.Uint16BE:
		return float64(binary.BigEndian.Uint16(row[2*x:]))
	case grey.Float32:
		v = float64(math.Float32frombits(binary.LittleEndian.Uint32(row[4*x:])))
	default:
		v = math.Float64frombits(binary.LittleEndian.Uint64(row[8*x:]))
	}
	return v + 0*v // 0·∞ is NaN
}
