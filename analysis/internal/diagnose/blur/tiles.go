package blur

import (
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
)

const (
	// Side is that of a tile, in the pixels of its level.
	Side = 64
	// maxLevels is the number of binnings, from 1 to 16 pixels.
	maxLevels = 5
)

// tileBudget bounds the time and the memory of each level. A frame of over largeFrame pixels
// needs fewer tiles, as each is the best of several and none overlap.
func tileBudget(level int, pixels int64) int {
	const largeFrame = 3 << 20
	if pixels > largeFrame {
		return [maxLevels]int{25, 12, 9, 6, 4}[level]
	}
	return [maxLevels]int{49, 25, 16, 9, 4}[level]
}

type tile [Side * Side]float32

// sampler keeps some tiles of one level. It cuts the level into a grid, and keeps one tile of each
// part. Where a part is larger than a tile, that is the one with most detail of a tile in every 64 rows,
// so that a sparse specimen or a narrow mask is not missed. Where it is smaller, the tiles overlap.
type sampler struct {
	width, height int
	// The grid has columns×rows parts, each with room for across×down tiles.
	columns, rows, across, down int
	lefts, tops                 spread
	// kept has the parts' tiles row by row, followed by a row of rivals that are being filled.
	kept   []*tile
	detail []float32
	// band counts the finished ones of the rows×down bands of 64 rows.
	band int
}

func (s *sampler) begin(width, height, budget int) {
	s.width, s.height, s.band = width, height, 0
	// Tiles that overlap by more than half add nothing.
	most := func(length int) int { return (length - 1) / (Side / 2) }
	even := int(math.Round(math.Sqrt(float64(budget) * float64(height) / float64(width))))
	s.rows = min(max(even, 1), most(height), budget)
	s.columns = min(budget/s.rows, most(width))
	s.across, s.down = max(width/s.columns/Side, 1), max(height/s.rows/Side, 1)
	s.lefts, s.tops = newSpread(s.columns*s.across, width), newSpread(s.rows*s.down, height)
	s.kept = repair.Resize(s.kept, (s.rows+min(s.down-1, 1))*s.columns)
	s.detail = repair.Resize(s.detail, s.rows*s.columns)
	for i := range s.kept {
		if s.kept[i] == nil {
			s.kept[i] = new(tile)
		}
	}
}

func (s *sampler) tiles() []*tile { return s.kept[:s.rows*s.columns] }

// overlap is how many tiles share a pixel, or 1.
func (s *sampler) overlap() float64 {
	return max(float64(s.rows*Side)/float64(s.height), 1) * max(float64(s.columns*Side)/float64(s.width), 1)
}

// spread places n tiles evenly along a length.
type spread struct{ first, step float64 }

func newSpread(n, length int) spread {
	if n == 1 {
		return spread{first: float64(length-Side) / 2}
	}
	return spread{first: 0.5, step: float64(length-Side) / float64(n-1)}
}

func (s spread) start(i int) int { return int(s.first + s.step*float64(i)) }

func (s *sampler) take(y int, row []float32) {
	for band, bands := s.band, s.rows*s.down; band < bands; band++ {
		at := y - s.tops.start(band)
		if at < 0 {
			return
		}
		first := band / s.down * s.columns
		filling := s.kept[first:]
		if band%s.down > 0 {
			filling = s.kept[s.rows*s.columns:]
		}
		shift := band % s.across
		for i, t := range filling[:s.columns] {
			copy(t[at*Side:][:Side], row[s.lefts.start(i*s.across+shift):])
		}
		if at == Side-1 {
			s.band++
			s.choose(first, filling, band%s.down == 0)
		}
	}
}

// choose keeps the better of each part's tile and its rival.
func (s *sampler) choose(first int, rivals []*tile, unopposed bool) {
	for i := 0; s.down > 1 && i < s.columns; i++ {
		if detail := rivals[i].detail(); unopposed || detail > s.detail[first+i] {
			s.detail[first+i] = detail
			s.kept[first+i], rivals[i] = rivals[i], s.kept[first+i]
		}
	}
}

// detail measures the middle of a tile in its smoother direction, so that a straight edge has little.
func (t *tile) detail() float32 {
	const lag, step = 4, 5
	var across, down float32
	for y := 3 * lag; y < Side-2*lag; y += step {
		for i := y*Side + 3*lag; i < (y+1)*Side-2*lag; i += step {
			if a, d := kernel.Abs(t[i-lag]+t[i+lag]-2*t[i]), kernel.Abs(t[i-lag*Side]+t[i+lag*Side]-2*t[i]); a+d > 0 {
				across, down = across+a, down+d
			}
		}
	}
	return min(across, down)
}

// halve bins two rows 2×2 into dst.
func halve(dst, upper, lower []float32) {
	whole := len(dst) &^ (kernel.Lanes/2 - 1)
	kernel.Best.Bin(dst[:whole], upper, lower)
	for x := whole; x < len(dst); x++ {
		dst[x] = (upper[2*x] + lower[2*x] + upper[2*x+1] + lower[2*x+1]) / 4
	}
}
