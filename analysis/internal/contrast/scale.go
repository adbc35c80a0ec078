package contrast

import (
	"math"
	"slices"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/verdict"
)

// These were chosen on simulated fields, cells and fibres, as those of the blocks were.
const (
	// saturation is the energy, relative to that of a typical textured tile, above
	// which a tile's influence levels off. It evens out bright and faint structures,
	// while an empty background stays without weight.
	saturation = 0.2
	// dofShare allows for the extrapolation and for tails heavier than normal.
	dofShare = 0.3
	// The correlation beyond a block raises the variance by about growth^likelyGrowthExponent. The
	// test adds up to extraGrowthExponent to that, as the growth goes from 1 to 2, to be safe.
	likelyGrowthExponent, extraGrowthExponent = 0.8, 0.65
)

// variations are the eight sums of a tile or a level.
type variations [len(kernel.Cell{})]float64

func (w *variations) axial() float64    { return w[kernel.East] + w[kernel.North] }
func (w *variations) diagonal() float64 { return w[kernel.NorthEast] + w[kernel.NorthWest] }
func (w *variations) lattice() float64  { return w.axial() + w.diagonal() }
func (w *variations) knight() float64 {
	return w[kernel.Knight1] + w[kernel.Knight2] + w[kernel.Knight3] + w[kernel.Knight4]
}

func total(tiles []kernel.Cell) (sum variations) {
	// A run of this length loses no more in single precision than a tile's own sum has.
	const run = 32
	for tiles := range slices.Chunk(tiles, run) {
		// In registers, which the elements of an array would not be.
		var s0, s1, s2, s3, s4, s5, s6, s7 float32
		for i := range tiles {
			w := &tiles[i]
			s0, s1, s2, s3, s4, s5, s6, s7 = s0+w[0], s1+w[1], s2+w[2], s3+w[3], s4+w[4], s5+w[5], s6+w[6], s7+w[7]
		}
		for k, v := range (kernel.Cell{s0, s1, s2, s3, s4, s5, s6, s7}) {
			sum[k] += float64(v)
		}
	}
	return sum
}

// inverse returns 1/x, and 0 for a sum that is 0 in every tile.
func inverse(x float64) float64 {
	if x > 0 {
		return 1 / x
	}
	return 0
}

// contrasts turns a tile's sums into two contrasts and an energy, as parts of the
// level's sums. A quarter turn changes the sign of both and leaves the energy alone.
type contrasts struct {
	// knight selects the four lags of equal length, whose direction blur and noise
	// do not bend, instead of the axial and diagonal ones, which see finer detail.
	knight       bool
	unitX, unitY float64
}

func latticeContrasts(sum *variations) contrasts {
	return contrasts{unitX: inverse(sum.axial()), unitY: inverse(sum.diagonal())}
}

func knightContrasts(sum *variations) contrasts {
	return contrasts{knight: true, unitX: inverse(sum.knight())}
}

// of returns x = a·cos 2θ and y = a·sin 2θ for variations that go as 1 + a·cos 2(φ − θ).
func (c contrasts) of(w *variations) tile {
	if c.knight {
		return c.ofKnight(w[kernel.Knight1], w[kernel.Knight2], w[kernel.Knight3], w[kernel.Knight4])
	}
	return c.ofLattice(w[kernel.East], w[kernel.North], w[kernel.NorthEast], w[kernel.NorthWest])
}

func (c contrasts) ofKnight(w1, w2, w3, w4 float64) tile {
	// These lags lie at angles φ with cos 2φ = ±0.6 and sin 2φ = ±0.8.
	const cos, sin = 0.6, 0.8
	d1, d2 := w1-w3, w2-w4
	return tile{(d1 - d2) * c.unitX * (1 / cos), (d1 + d2) * c.unitX * (1 / sin), (w1 + w2 + w3 + w4) * c.unitX}
}

func (c contrasts) ofLattice(east, north, northEast, northWest float64) tile {
	return tile{(east - north) * c.unitX, (northEast - northWest) * c.unitY, ((east+north)*c.unitX + (northEast+northWest)*c.unitY) / 2}
}

// fill loads the grid with the contrasts of a level's tiles.
func (g *grid) fill(level *pyramid.Level, c contrasts) {
	g.reset(level.Columns, level.Rows)
	tiles := g.tiles[:len(level.Tiles)]
	if c.knight {
		for i := range tiles {
			w := &level.Tiles[i]
			tiles[i] = c.ofKnight(float64(w[kernel.Knight1]), float64(w[kernel.Knight2]), float64(w[kernel.Knight3]), float64(w[kernel.Knight4]))
		}
		return
	}
	for i := range tiles {
		w := &level.Tiles[i]
		tiles[i] = c.ofLattice(float64(w[kernel.East]), float64(w[kernel.North]), float64(w[kernel.NorthEast]), float64(w[kernel.NorthWest]))
	}
}

// saturate weights each tile by 1/(energy + knee). The weights do not change in a
// quarter turn, so the contrasts keep their zero mean under isotropy.
func (g *grid) saturate() {
	_, typical := g.shares()
	knee := saturation * typical
	for i, t := range g.tiles {
		weight := knee / (t.share + knee)
		g.tiles[i] = tile{t.x * weight, t.y * weight, t.share * weight}
	}
}

// pValue tests that the two sums of a filled grid have mean zero, but for an excused contrast in the first.
func (g *grid) pValue(excused excuse) float64 {
	g.saturate()
	x, y := g.centre()
	x = excused.beyond(x, g)
	v, growth := g.variance()
	f, dof := (x*x/v.x+y*y/v.y)/2/beyondBlock(growth), 2*dofShare*v.dof
	// The survival function of F(2, dof).
	return max(math.Exp(-dof/2*math.Log1p(2*f/dof)), verdict.MinP)
}

// beyondBlock extrapolates to the correlation that a block misses, from the growth
// of the last doubling: near 1 little is left, while at 2, as along a fibre that
// is longer than the block, much is.
func beyondBlock(growth float64) float64 {
	return math.Pow(growth, likelyGrowthExponent+extraGrowthExponent*(min(growth, 2)-1))
}
