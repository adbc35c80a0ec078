package segment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"isograin/analysis/internal/fisher"
	"isograin/analysis/internal/reuse"
)

type windowState int

const (
	// untestable is a window in which fewer than half of the usual pixels have every stencil.
	untestable windowState = iota
	flat
	textured
)

// windowSums keeps, for each lag and column, the sum of V² over the rows of a window
// at which every stencil fits. The sums are exact for whole-number samples. They slide,
// and start afresh once in a window's length, so that a huge float leaves no lasting error.
type windowSums struct {
	design *fisher.Design
	// inner is the side of the square of those pixels in a window.
	inner  int
	pixels ring[float64]
	pushed int
	// columns holds a row for each lag, one that counts the pixels, and one that counts those with any V.
	columns    ring[float64]
	increments ring[float64]
	window     []float64
}

func (s *windowSums) reset(design *fisher.Design, width, side int) {
	s.design, s.inner, s.pushed = design, design.Interior(side, side).X, 0
	innerWidth, rows := design.Interior(width, side).X, len(design.Lags)+2
	s.pixels.reset(width, side+1)
	s.columns.reset(innerWidth, rows)
	s.increments.reset(innerWidth, rows)
	s.window = reuse.Zeroed(s.window, rows)
}

func (s *windowSums) push(row []float32) {
	kept := s.pixels.row(s.pushed)
	for x, v := range row {
		kept[x] = float64(v)
	}
	s.pushed++
	top := s.pushed - s.design.Footprint.Dy()
	switch {
	case top < 0:
	case top < s.inner:
		s.add(top, 1)
	case top%s.inner == 0:
		clear(s.columns.values)
		for y := top - s.inner + 1; y <= top; y++ {
			s.add(y, 1)
		}
	default:
		s.add(top, 1)
		s.add(top-s.inner, -1)
	}
}

// add adds or removes the squared increments of the footprints that start in row top.
func (s *windowSums) add(top int, sign float64) {
	lags := len(s.design.Lags)
	usable, energy := s.increments.row(lags), s.increments.row(lags+1)
	clear(energy)
	for k, lag := range s.design.Lags {
		v := s.increments.row(k)
		clear(v)
		for _, term := range lag.Stencil {
			p := term.Offset.Sub(s.design.Footprint.Min)
			floats.AddScaled(v, term.Weight, s.pixels.row(top + p.Y)[p.X:][:len(v)])
		}
		for x, increment := range v[:len(energy)] {
			v[x] = increment * increment
			energy[x] += v[x]
		}
	}
	for x, e := range energy {
		if usable[x] = 1; !(e <= math.MaxFloat64) {
			for k := range lags + 2 {
				s.increments.values[k*len(energy)+x] = 0
			}
		} else if e > 0 {
			energy[x] = 1
		}
	}
	floats.AddScaled(s.columns.values, sign, s.increments.values)
}

// eachWindow visits the windows that end in the last row, and start at the given rising columns.
func (s *windowSums) eachWindow(lefts []int, visit func(i int, variations []float64, state windowState)) {
	lags, width := len(s.design.Lags), s.columns.width
	at, fresh := 0, math.MinInt32
	for i, left := range lefts {
		afresh := left >= fresh+s.inner
		for k := range s.window {
			columns := s.columns.values[k*width:][:width]
			if afresh {
				s.window[k] = floats.Sum(columns[left:][:s.inner])
				continue
			}
			for x := at; x < left; x++ {
				s.window[k] += columns[x+s.inner] - columns[x]
			}
		}
		if at = left; afresh {
			fresh = left
		}
		switch variations := s.window[:lags]; {
		case 2*s.window[lags] < float64(s.inner*s.inner):
			visit(i, nil, untestable)
		case s.window[lags+1] == 0 || !(slices.Max(variations) > 0):
			visit(i, nil, flat)
		default:
			visit(i, variations, textured)
		}
	}
}
