package pyramid

import (
	"image"
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
	"isograin/grey"
)

// Mask selects pixels of a frame, at one bit each.
type Mask struct {
	Size image.Point
	// Bounds is the smallest rectangle around the selected pixels.
	Bounds image.Rectangle

	words    []uint64
	rowWords int
	selected int64
}

// ReadMask returns the mask that selects the finite, non-zero samples of a frame.
func ReadMask(frame grey.Frame) (*Mask, error) {
	m := &Mask{Size: image.Pt(frame.Width, frame.Height), rowWords: ceilDiv(frame.Width, 64)}
	row, words := make([]byte, frame.Width*frame.Format.Size()), make([]uint64, m.rowWords)
	for y := range frame.Height {
		if err := readFull(frame.Pixels, row); err != nil {
			return nil, err
		}
		clear(words)
		left, right := frame.Width, 0
		for x := range frame.Width {
			if v := kernel.Sample(row, x, frame.Format); v != 0 && !math.IsNaN(v) {
				words[x/64] |= 1 << (x % 64)
				left, right = min(left, x), x+1
				m.selected++
			}
		}
		if left < right {
			m.Bounds = m.Bounds.Union(image.Rect(left, y, right, y+1))
		}
		// Grown row by row, so that an announced height costs nothing until it arrives.
		m.words = append(m.words, words...)
	}
	return m, nil
}

// NextRun returns the first run of selected pixels of row y from x on, cut off at end.
// A nil mask selects every pixel.
func (m *Mask) NextRun(x, end, y int) (from, to int) {
	if m == nil {
		return x, end
	}
	return repair.Bits(m.words[y*m.rowWords:][:m.rowWords]).NextRun(x, end)
}

// CountIn counts the selected pixels in a rectangle.
func (m *Mask) CountIn(r image.Rectangle) (selected int64) {
	if m == nil {
		return int64(r.Dx()) * int64(r.Dy())
	}
	if m.Bounds.In(r) {
		return m.selected
	}
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; {
			from, to := m.NextRun(x, r.Max.X, y)
			selected, x = selected+int64(to-from), to
		}
	}
	return selected
}

// hide sets the unselected pixels of a row that starts at (left, y) to NaN and counts them.
func (m *Mask) hide(row []float32, left, y int) (hidden int) {
	for x, end := left, left+len(row); m != nil && x < end; {
		from, to := m.NextRun(x, end, y)
		repair.FillNaN(row[x-left : from-left])
		hidden, x = hidden+from-x, to
	}
	return hidden
}
