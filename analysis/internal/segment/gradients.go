package segment

import (
	"image"
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/pyramid"
)

// halfTrustCoherence is the length of a window's mean tensor direction at which that counts as much as
// the lags' angle. It was chosen on simulated thin and thick fibres in noise; isotropic windows give about 0.05.
const halfTrustCoherence = 0.15

// gradientRows holds the cells' gradients until their sites are made. The windows' means of the sites'
// structure tensors correct the angle, which the lags give up to 20° off for thin structures. They decide nothing.
type gradientRows struct {
	rings [pyramid.TappedGradientLevels]ring[pyramid.Gradient]
	sizes [pyramid.TappedGradientLevels]image.Point
}

func (g *gradientRows) begin(cells *[levels]image.Point) {
	for l := range g.rings {
		g.sizes[l] = cells[l]
		g.rings[l].restart(cells[l].X)
	}
}

// centreCell returns the cell of a level that lies at the centre of site i, along one axis.
func centreCell(i, level int) int { return [...]int{2*i + 1, i}[level] }

// ready reports whether the cells around a row of sites lie within the region's first rows.
func (g *gradientRows) ready(siteRow, rows int) bool {
	const coarsest = pyramid.TappedGradientLevels - 1
	return (centreCell(siteRow, coarsest)+3)*kernel.CellSide<<coarsest <= rows
}

func (g *gradientRows) makeRoom(siteRow, rows int) {
	for l := range g.rings {
		first := max(min(centreCell(siteRow, l)-1, g.sizes[l].Y-1), 0)
		g.rings[l].grow(min(ceilDiv(rows>>l, kernel.CellSide), g.sizes[l].Y)-first, first)
	}
}

func (g *gradientRows) take(level, row, first int, right, down []float32) {
	kept, down := g.rings[level].row(row)[first:][:len(right)], down[:len(right)]
	for i := range kept {
		kept[i] = pyramid.Gradient{Right: right[i], Down: down[i]}
	}
}

func (g *gradientRows) rescale(factor float32) {
	for l := range g.rings {
		for i, v := range g.rings[l].values {
			g.rings[l].values[i] = pyramid.Gradient{Right: v.Right * factor, Down: v.Down * factor}
		}
	}
}

// write gives each site of a row the mean of its levels' tensors, each of length up to 1, as two sums for a boxSum.
func (g *gradientRows) write(dst []int32, siteRow int) {
	clear(dst)
	for l, size := range g.sizes {
		if size.X == 0 || size.Y == 0 {
			continue
		}
		row := func(step int) []pyramid.Gradient {
			return g.rings[l].row(min(max(centreCell(siteRow, l)+step, 0), size.Y-1))
		}
		above, middle, below := row(-1), row(0), row(1)
		for x, cell := 0, centreCell(0, l); x < len(dst); x, cell = x+2, cell+2>>l {
			left, centre, right := min(max(cell-1, 0), size.X-1), min(cell, size.X-1), min(cell+1, size.X-1)
			tensor := pyramid.Cross(above[centre], below[centre], middle[left], middle[right])
			if tensor.Energy >= minNormalFloat && tensor.Energy <= math.MaxFloat32 {
				unit := 1 / tensor.Energy
				dst[x] += int32(tensor.X * unit * (1 / directionUnit / pyramid.TappedGradientLevels))
				dst[x+1] += int32(tensor.Y * unit * (1 / directionUnit / pyramid.TappedGradientLevels))
			}
		}
	}
}

// minNormalFloat is the least float32 whose inverse is sure to be finite.
const minNormalFloat = 0x1p-126

// turnedTowards turns v towards a window's mean tensor direction, unless that shows other structures, over 45° away.
func (v vector) turnedTowards(tensor vector) vector {
	along := v.dot(tensor)
	if along <= 0 {
		return v
	}
	// The tensor counts by the cube of its length, so that a faint one changes nothing.
	length, coherence := v.dot(v), tensor.dot(tensor)
	turned := v.plus(tensor, coherence*sqrt(length)*(1/(halfTrustCoherence*halfTrustCoherence*halfTrustCoherence)))
	return turned.times(sqrt(length / turned.dot(turned)))
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
