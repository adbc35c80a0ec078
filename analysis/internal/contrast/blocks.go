package contrast

import "math"

// tile is one tile's part in two sums, and its share of the frame's energy.
type tile struct{ x, y, share float64 }

// grid estimates the variance of sums over tiles that are correlated with their
// neighbours, over a distance that it finds from the tiles themselves.
type grid struct {
	tiles         []tile
	columns, rows int
	// occupied counts the tiles with any energy.
	occupied int
	// running holds the sums of a block's height, and blank a row of zeros.
	running, blank []tile
}

// variance is the estimated variance of the two sums, on dof degrees of freedom each.
type variance struct{ x, y, dof float64 }

// These constants were chosen on simulated fields, cells and fibres, for the most
// power at the promised error rates; README.md gives the reasoning.
const (
	// A block doubles if the last doubling raised the estimate by this much in log,
	minLogGrowth = 0.35
	// or if the next one raises it by this many standard errors,
	significantGrowth = 2.5
	// for as long as this many blocks fit along a side.
	blocksPerSide = 6
	// varianceFloor, on sums normalised to order 1, is the size of float32 rounding.
	varianceFloor = 1e-14
)

func (g *grid) reset(columns, rows int) {
	g.columns, g.rows, g.occupied = columns, rows, 0
	if n := columns * rows; cap(g.tiles) < n {
		g.tiles = make([]tile, n)
	}
	if cap(g.running) < columns {
		g.running, g.blank = make([]tile, columns), make([]tile, columns)
	}
	g.tiles, g.running = g.tiles[:columns*rows], g.running[:columns]
}

// row returns zeros beyond the grid.
func (g *grid) row(y int) []tile {
	if y < 0 || y >= g.rows {
		return g.blank[:g.columns]
	}
	return g.tiles[y*g.columns:][:g.columns]
}

// shares returns the sum of the tiles' shares, and that of their squares.
func (g *grid) shares() (sum, squares float64) {
	// Two at a time, as each addition waits for the one before.
	tiles := g.tiles
	for ; len(tiles) >= 2; tiles = tiles[2:] {
		a, b := tiles[0].share, tiles[1].share
		sum, squares = sum+(a+b), squares+(a*a+b*b)
	}
	for _, t := range tiles {
		sum, squares = sum+t.share, squares+t.share*t.share
	}
	return sum, squares
}

// merge joins tiles two by two if the energy is spread over more of them than the
// variance needs. A small specimen in an empty frame keeps its small tiles.
func (g *grid) merge() {
	// The effective number of tiles, (Σ share)²/Σ share². Merging saves time, and from here on leaves 500.
	const minTilesToMerge = 2000
	if sum, squares := g.shares(); sum*sum < minTilesToMerge*squares {
		return
	}
	columns, rows := (g.columns+1)/2, (g.rows+1)/2
	for y := range rows {
		upper, lower := g.row(2*y), g.row(2*y+1)
		merged := g.tiles[y*columns:][:columns]
		for ; len(upper) >= 2 && len(lower) >= 2; upper, lower, merged = upper[2:], lower[2:], merged[1:] {
			merged[0] = upper[0].plus(lower[0]).plus(upper[1].plus(lower[1]))
		}
		if len(upper) > 0 {
			merged[0] = upper[0].plus(lower[0])
		}
	}
	g.reset(columns, rows)
}

// centre returns the two sums and subtracts from each tile its share of them.
func (g *grid) centre() (x, y float64) {
	g.merge()
	var total float64
	for _, t := range g.tiles {
		x, y, total = x+t.x, y+t.y, total+t.share
		if t.share > 0 {
			g.occupied++
		}
	}
	for i, t := range g.tiles {
		share := t.share * (1 / total)
		g.tiles[i] = tile{t.x - share*x, t.y - share*y, share}
	}
	return x, y
}

// variance returns the variance of a centred grid's sums from blocks of the right
// size, and how much it grew with their last doubling. The two sums keep the ratio
// that small blocks give and share the rest, which doubles the degrees of freedom.
func (g *grid) variance() (v variance, growth float64) {
	base := g.blocks(2)
	relative := func(v variance) float64 {
		if base.y < 2*varianceFloor {
			return v.x / base.x
		}
		if base.x < 2*varianceFloor {
			return v.y / base.y
		}
		return (v.x/base.x + v.y/base.y) / 2
	}
	current, growth := base, 1/relative(g.blocks(1))
	for side := 4; float64(side) <= math.Sqrt(float64(g.occupied))/blocksPerSide; side *= 2 {
		next := g.blocks(side)
		nextGrowth := relative(next) / relative(current)
		if math.Log(growth) < minLogGrowth && math.Log(nextGrowth)*math.Sqrt(next.dof) < significantGrowth {
			break
		}
		current, growth = next, nextGrowth
	}
	factor := relative(current)
	return variance{base.x * factor, base.y * factor, current.dof}, max(growth, 1)
}

// blocks returns the estimate from all overlapping side×side blocks, zero-padded:
// Σ block² / side² / (1 − q), where q = Σ share(block)² / side² is the part of the
// frame that a typical block holds. Where few tiles hold the energy, q is large and
// the degrees of freedom are few.
func (g *grid) blocks(side int) variance {
	squares := g.blockSquares(side)
	area := float64(side * side)
	const maxQ = 1 - 1e-9 // keeps 1 − q above 0
	q := min(squares.share/area, maxQ)
	overlap := 3 * area / (2*area + 1)
	return variance{
		x:   squares.x/area/(1-q) + varianceFloor,
		y:   squares.y/area/(1-q) + varianceFloor,
		dof: overlap * overlap * (1 - q) / q,
	}
}

func (g *grid) blockSquares(side int) (squares tile) {
	if side == 1 {
		for _, t := range g.tiles {
			squares = squares.plusSquare(t)
		}
		return squares
	}
	running := g.running
	clear(running)
	for y := range g.rows + side - 1 {
		entering, leaving := g.row(y)[:len(running)], g.row(y - side)[:len(running)]
		var block tile
		for x := range running {
			column := running[x].plus(entering[x].minus(leaving[x]))
			if running[x] = column; x >= side {
				column = column.minus(running[x-side])
			}
			block = block.plus(column)
			squares = squares.plusSquare(block)
		}
		for x := len(running) - side; x < len(running)-1; x++ {
			if x >= 0 {
				block = block.minus(running[x])
			}
			squares = squares.plusSquare(block)
		}
	}
	return squares
}

func (t tile) plus(u tile) tile  { return tile{t.x + u.x, t.y + u.y, t.share + u.share} }
func (t tile) minus(u tile) tile { return tile{t.x - u.x, t.y - u.y, t.share - u.share} }

func (t tile) plusSquare(u tile) tile { return t.plus(tile{u.x * u.x, u.y * u.y, u.share * u.share}) }
