package fisher

import (
	"image"
	"math"
	"slices"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/reuse"
)

const wordColumns = kernel.WordColumns

// Stream averages the squared increments of one image after another, over the
// pixels at which no stencil reaches a border or a NaN. It keeps the rows of one footprint.
type Stream struct {
	// Kernels is the instruction set in use.
	Kernels *kernel.Set

	design *Design
	// reached lists the pixels of all stencils, from the footprint's corner.
	reached []image.Point
	// ring holds row y in slot y mod len(holes), and holes marks that slot's NaNs.
	ring   []float32
	stride int
	holes  [][]uint64
	// Sets of columns: those of a row, and of the interior.
	allColumns, interior []uint64
	// Sets of the interior's columns: those that count in this row and the one above.
	selected, above []uint64
	finite          []uint64
	terms           []kernel.Term
	rows, lastHoled int
	totals          Totals
}

// NewStream returns a Stream for the design's increments.
func NewStream(design *Design) *Stream {
	s := &Stream{Kernels: kernel.Best, design: design, holes: make([][]uint64, design.Footprint.Dy())}
	s.totals.Squares = make([]float64, len(design.Lags))
	for _, lag := range design.Lags {
		for _, term := range lag.Stencil {
			if p := term.Offset.Sub(design.Footprint.Min); !slices.Contains(s.reached, p) {
				s.reached = append(s.reached, p)
			}
		}
	}
	return s
}

// Begin starts an image that is at least as wide as the footprint.
func (s *Stream) Begin(width int) {
	s.allColumns = firstColumns(s.allColumns, width)
	s.interior = firstColumns(s.interior, s.design.Interior(width, 0).X)
	s.selected, s.above = reuse.Zeroed(s.selected, len(s.interior)), reuse.Zeroed(s.above, len(s.interior))
	// The spare word is for reads that start within a word.
	words := len(s.allColumns) + 1
	for i := range s.holes {
		s.holes[i] = reuse.Zeroed(s.holes[i], words)
	}
	s.stride = words * wordColumns
	s.ring = reuse.Zeroed(s.ring, len(s.holes)*s.stride)
	s.rows, s.lastHoled = 0, -1
	clear(s.totals.Squares)
	s.totals = Totals{Squares: s.totals.Squares}
}

// Row takes the next row.
func (s *Stream) Row(row []float32) {
	s.store(row)
	s.rows++
	top := s.rows - len(s.holes)
	if top < 0 {
		return
	}
	s.selectColumns(top)
	for i, lag := range s.design.Lags {
		s.terms = s.terms[:0]
		for _, term := range lag.Stencil {
			p := term.Offset.Sub(s.design.Footprint.Min)
			s.terms = append(s.terms, kernel.Term{Offset: s.slot(top+p.Y)*s.stride + p.X, Weight: float32(term.Weight)})
		}
		s.totals.Squares[i] += s.Kernels.Squares(s.ring, s.terms, s.selected)
	}
}

// Totals returns the sums so far. They are valid until the next Begin.
func (s *Stream) Totals() *Totals { return &s.totals }

func (s *Stream) slot(y int) int { return y % len(s.holes) }

// identity makes Squares sum the squares of the samples themselves.
var identity = []kernel.Term{{Weight: 1}}

// store puts the row in the ring and marks its holes.
func (s *Stream) store(row []float32) {
	samples, holes := s.ring[s.slot(s.rows)*s.stride:], s.holes[s.slot(s.rows)]
	copy(samples, row)
	clear(holes)
	s.totals.Finite += int64(len(row))
	energy := s.Kernels.Squares(samples, identity, s.allColumns)
	if math.IsNaN(energy) {
		s.lastHoled = s.rows
		s.totals.Finite -= int64(markNaNs(holes, row))
		s.finite = append(s.finite[:0], s.allColumns...)
		removeShifted(s.finite, holes, 0)
		energy = s.Kernels.Squares(samples, identity, s.finite)
	}
	s.totals.Energy += energy
}

// selectColumns finds the pixels whose stencils all fit, for the footprints that start in row top.
func (s *Stream) selectColumns(top int) {
	s.selected, s.above = s.above, s.selected
	copy(s.selected, s.interior)
	if s.lastHoled >= top {
		for _, p := range s.reached {
			removeShifted(s.selected, s.holes[s.slot(top+p.Y)], p.X)
		}
	}
	s.totals.Support.addRow(top, s.selected, s.above)
}
