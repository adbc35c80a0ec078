package quality

import (
	"fmt"
	"hash"
	"image"
	"io"

	"isograin/grey"
)

// Mask selects the pixels to measure, at one bit each. Meters may share one.
type Mask struct {
	size   image.Point
	bounds image.Rectangle
	rows   [][]byte
}

// NewMask reads an image of the frames' size and selects its non-zero pixels.
func NewMask(frame grey.Frame) (*Mask, error) {
	m := &Mask{size: image.Pt(frame.Width, frame.Height)}
	raw, values := make([]byte, frame.Width*frame.Format.Size()), make([]float32, frame.Width)
	for y := range frame.Height {
		if _, err := io.ReadFull(frame.Pixels, raw); err != nil {
			return nil, fmt.Errorf("reading pixels: %w", err)
		}
		decode(values, raw, frame.Format)
		row, left, right := make([]byte, (frame.Width+7)/8), frame.Width, 0
		for x, v := range values {
			if v > 0 || v < 0 {
				row[x/8] |= 1 << (x % 8)
				left, right = min(left, x), x+1
			}
		}
		if left < right {
			m.bounds = m.bounds.Union(image.Rect(left, y, right, y+1))
		}
		m.rows = append(m.rows, row)
	}
	return m, nil
}

// Digest adds the selection to a hash. A nil mask adds nothing.
func (m *Mask) Digest(h hash.Hash) {
	for y := 0; m != nil && y < len(m.rows); y++ {
		h.Write(m.rows[y])
	}
}

// selects is true everywhere for a nil mask.
func (m *Mask) selects(x, y int) bool { return m == nil || m.rows[y][x>>3]>>(x&7)&1 != 0 }

// holes counts the pixels of a rectangle that are not selected.
func (m *Mask) holes(r image.Rectangle) (n int) {
	for y := r.Min.Y; m != nil && y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			if !m.selects(x, y) {
				n++
			}
		}
	}
	return n
}
