package fisher

import (
	"image"
	"math"
	"math/bits"

	"isograin/analysis/internal/kernel"
)

// Support describes the pixels over which the variations are averaged.
type Support struct {
	Pixels int64
	bounds image.Rectangle
	// The numbers of unbroken runs of pixels along the rows and down the columns.
	rowRuns, columnRuns int64
}

// addRow adds the selected pixels of row y, given those of the row above.
func (s *Support) addRow(y int, selected, above []uint64) {
	left, right := math.MaxInt, 0
	var carry uint64
	for i, word := range selected {
		if word != 0 {
			s.Pixels += int64(bits.OnesCount64(word))
			s.rowRuns += int64(bits.OnesCount64(word &^ (word<<1 | carry)))
			s.columnRuns += int64(bits.OnesCount64(word &^ above[i]))
			left, right = min(left, i*kernel.WordColumns+bits.TrailingZeros64(word)), i*kernel.WordColumns+bits.Len64(word)
		}
		carry = word >> (kernel.WordColumns - 1)
	}
	if left < right {
		s.bounds = s.bounds.Union(image.Rect(left, y, right, y+1))
	}
}

// rectangles approximates N_δ/N, the share of the pixels that have a partner at δ, by
// fill times that share in the rectangle whole plus 1 − fill times that in piece. Far
// apart, two pixels are partners as often as the bounds are filled; piece is sized to
// make the share exact at one pixel. For a full rectangle, all of it is exact.
func (s Support) rectangles() (whole, piece image.Point, fill float64) {
	whole = s.bounds.Size()
	fill = float64(s.Pixels) / (float64(whole.X) * float64(whole.Y))
	if fill >= 1 {
		return whole, whole, 1
	}
	// runs/N = fill/whole + (1 − fill)/piece
	pieceSide := func(runs int64, side int) int {
		loss := float64(runs)/float64(s.Pixels) - fill/float64(side)
		return roundSide(min((1-fill)/max(loss, 0), float64(side)))
	}
	piece = image.Pt(pieceSide(s.rowRuns, whole.X), pieceSide(s.columnRuns, whole.Y))
	return image.Pt(roundSide(float64(whole.X)), roundSide(float64(whole.Y))), piece, fill
}

// roundSide rounds a side to a quarter of an octave, so that holes that move from frame to frame reuse the tables.
func roundSide(side float64) int {
	const stepsPerOctave = 4
	return max(int(math.Round(math.Exp2(math.Round(stepsPerOctave*math.Log2(side))/stepsPerOctave))), 1)
}
