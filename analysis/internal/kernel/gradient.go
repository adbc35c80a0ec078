package kernel

// gradientTaps holds a smoothing filter and its derivative over the eight pixels of a cell's window. The first is
// close to a Gaussian of 1.15 px. They were fitted together, so that the second's response is k times the
// first's to 0.1% for periods over 2.5 px: a wave's gradient then points the right way at every angle.
var gradientTaps = [2][2 * CellSide]float32{
	{0.00166, 0.030658, 0.151719, 0.315956, 0.315956, 0.151719, 0.030658, 0.00166},
	{-0.006589, -0.065337, -0.171386, -0.112965, 0.112965, 0.171386, 0.065337, 0.006589},
}

func gradientsGo(right, down []float32, w *Window) {
	smooth, slope := &gradientTaps[0], &gradientTaps[1]
	var rows [2 * CellSide][]float32
	for y := range rows {
		rows[y] = w.row(y)
	}
	clear(right)
	clear(down)
	// Each column is the left half of one cell's window, and the right half of the one before.
	for x := range (len(right) + 1) * CellSide {
		var smoothed, sloped float32
		for y := range CellSide {
			upper, lower := rows[y][x], rows[len(rows)-1-y][x]
			smoothed += smooth[y] * (upper + lower)
			sloped += slope[y] * (upper - lower)
		}
		for i, tap := x/CellSide, x%CellSide; i >= 0 && tap < len(smooth); i, tap = i-1, tap+CellSide {
			if i < len(right) {
				right[i] += slope[tap] * smoothed
				down[i] += smooth[tap] * sloped
			}
		}
	}
}
