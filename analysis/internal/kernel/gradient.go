package kernel

// gradientTaps holds a smoothing filter and its derivative over the eight pixels of a cell's window. The first is
// close to a Gaussian of 1.15 px. They were fitted together, so that the second's response is k times the
// first's to 0.1% for periods over 2.5 px: a wave's gradient then points the right way at every angle.
var gradientTaps = [2][2 * CellSide]float32{
	{0.00166, 0.030658, 0.151719, 0.315956, 0.315956, 0.151719, 0.030658, 0.00166},
	{-0.006589, -0.065337, -0.171386, -0.112965, 0.112965, 0.171386, 0.065337, 0.006589},
}

func gradientsGo(right, down []float32, w *Window, step int) {
	const side = 2 * CellSide
	smooth, slope := &gradientTaps[0], &gradientTaps[1]
	for i := range right {
		var smoothed, sloped [side]float32
		for y := range CellSide {
			upper, lower := (*[side]float32)(w.row(y)[i*step*CellSide:]), (*[side]float32)(w.row(side - 1 - y)[i*step*CellSide:])
			for x := range side {
				smoothed[x] += smooth[y] * (upper[x] + lower[x])
				sloped[x] += slope[y] * (upper[x] - lower[x])
			}
		}
		right[i], down[i] = 0, 0
		for x := range side {
			right[i] += slope[x] * smoothed[x]
			down[i] += smooth[x] * sloped[x]
		}
	}
}
