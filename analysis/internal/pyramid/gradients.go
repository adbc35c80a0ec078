package pyramid

import (
	"math"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/repair"
)

// Gradient is the smoothed gradient at a cell's centre, or NaN if that reaches a left-out pixel.
type Gradient struct{ Right, Down float32 }

// Tensor is a structure tensor. For structures along θ, (X, Y) is up to Energy·(cos 2θ, sin 2θ).
// Unlike the lags, it gives that angle without a bias from the pixel grid, however thin they are.
type Tensor struct{ X, Y, Energy float32 }

// newTensor takes the sums of Right², Down² and Right·Down over some differences of gradients. A difference
// cancels the shading, and changes only the weight of each wave, not its direction.
func newTensor(rightSquares, downSquares, products float32) Tensor {
	if energy := rightSquares + downSquares; energy >= 0 {
		// Gradients run across the structures.
		return Tensor{downSquares - rightSquares, 2 * products, energy}
	}
	return Tensor{}
}

// Cross returns the tensor of the four gradients around a cell, or zero if one is missing.
func Cross(above, below, left, right Gradient) Tensor {
	x1, y1, x2, y2 := above.Right-below.Right, above.Down-below.Down, left.Right-right.Right, left.Down-right.Down
	return newTensor(x1*x1+x2*x2, y1*y1+y2*y2, x1*y1+x2*y2)
}

// Scatter returns the tensor of a square of four gradients about their mean, or zero if one is missing.
// Its three orthogonal differences weigh all directions much more evenly than two would.
func Scatter(topLeft, topRight, bottomLeft, bottomRight Gradient) Tensor {
	const half = math.Sqrt2 / 2
	x1, y1 := topLeft.Right-bottomRight.Right, topLeft.Down-bottomRight.Down
	x2, y2 := topRight.Right-bottomLeft.Right, topRight.Down-bottomLeft.Down
	x3 := half * ((topLeft.Right - topRight.Right) + (bottomRight.Right - bottomLeft.Right))
	y3 := half * ((topLeft.Down - topRight.Down) + (bottomRight.Down - bottomLeft.Down))
	return newTensor(x1*x1+x2*x2+x3*x3, y1*y1+y2*y2+y3*y3, x1*y1+x2*y2+x3*y3)
}

// planGradients samples two cells each way in a tile, or every cell if the tiles are no larger.
func (l *Level) planGradients() {
	l.gradientShift = max(l.tileShift, 1) - 1
	pitch := kernel.CellSide << l.gradientShift
	l.GradientColumns, l.GradientRows = ceilDiv(l.width-2*kernel.Margin, pitch), ceilDiv(l.height-2*kernel.Margin, pitch)
	l.Gradients = repair.Resize(l.Gradients, l.GradientColumns*l.GradientRows)
}

// addGradients takes the window's row of cells.
func (st *stage) addGradients(b *Builder, window *kernel.Window) {
	l, row, first := st.level, st.received/kernel.CellSide-2, st.firstTile<<st.level.tileShift
	sampled, tapped := row&(1<<l.gradientShift-1) == 0, b.CellTap != nil && l.Index < TappedGradientLevels
	if !sampled && !tapped || st.ownCells == 0 {
		return
	}
	// A tap wants every cell, and the level only those that it keeps.
	keptStep := 1 << l.gradientShift
	step := keptStep
	if tapped {
		step = 1
	}
	right, down := st.right[:ceilDiv(st.ownCells, step)], st.down[:ceilDiv(st.ownCells, step)]
	if b.Kernels.Gradients(right, down, window, step); tapped {
		b.CellTap.Gradients(l.Index, row, first, right, down)
	}
	if sampled {
		kept := l.Gradients[row>>l.gradientShift*l.GradientColumns+first>>l.gradientShift:]
		for i, at, skip := 0, 0, keptStep/step; at < len(right); i, at = i+1, at+skip {
			kept[i] = Gradient{right[at], down[at]}
		}
	}
}

// scaleGradients multiplies all gradients so far. With NaN it leaves them out.
func (b *Builder) scaleGradients(factor float32) {
	for _, l := range b.sums.Levels {
		for i, g := range l.Gradients {
			l.Gradients[i] = Gradient{g.Right * factor, g.Down * factor}
		}
	}
}
