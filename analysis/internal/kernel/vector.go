//go:build amd64 || arm64

package kernel

import "isograin/grey"

// The wrappers here check every length, since the assembly checks none.

type widenLoop func(dst *float32, src *byte, count, ahead int)

func widenWith(bytes, littleEndian, bigEndian widenLoop) func([]float32, []byte, grey.Format, int) {
	loops := [...]widenLoop{grey.Uint8: bytes, grey.Uint16LE: littleEndian, grey.Uint16BE: bigEndian}
	return func(dst []float32, src []byte, format grey.Format, ahead int) {
		src = src[:len(dst)*format.Size()]
		whole := len(dst) &^ (Lanes - 1)
		if whole > 0 {
			loops[format](&dst[0], &src[0], whole, ahead)
		}
		widenGo(dst[whole:], src[whole*format.Size():], format, ahead)
	}
}

func summariseVector(src []byte, format grey.Format) Range {
	// A lane's 32-bit sum takes two samples a step and must not overflow.
	const maxSamples = Lanes << 14
	var all Range
	for size := format.Size(); len(src) >= Lanes*size; {
		n := min(len(src)/size&^(Lanes-1), maxSamples)
		var low, high [Lanes]uint16
		var sum [Lanes / 2]uint32
		switch format {
		case grey.Uint8:
			summarise8(&low[0], &high[0], &sum[0], &src[0], n)
		case grey.Uint16LE:
			summarise16LE(&low[0], &high[0], &sum[0], &src[0], n)
		case grey.Uint16BE:
			summarise16BE(&low[0], &high[0], &sum[0], &src[0], n)
		}
		for i := range sum {
			all.Merge(Range{
				float64(min(low[2*i], low[2*i+1])), float64(max(high[2*i], high[2*i+1])),
				float64(sum[i]), int64(n / len(sum)),
			})
		}
		src = src[n*size:]
	}
	all.Merge(summariseGo(src, format))
	return all
}

func binVector(dst, upper, lower []float32) {
	if n := len(dst) &^ (Lanes/2 - 1); n > 0 {
		binVectors(&dst[0], &upper[:2*n][0], &lower[:2*n][0], n)
	}
}

type sumsLoop func(dst, top, bottom *float32, stride, columns int)

func sumsWith(plain, detrended sumsLoop) func([]Cell, *Window) {
	return func(dst []Cell, w *Window) {
		columns := len(dst) * CellSide &^ (Lanes - 1)
		if columns == 0 {
			return
		}
		last := columns + 2*Margin - 1
		_, _ = w.row(CellSide - 1)[last], w.row(2*CellSide - 1)[last]
		loop := plain
		if w.Detrend {
			loop = detrended
		}
		loop(&dst[0][0], &w.Top[0], &w.Bottom[0], w.Stride, columns)
	}
}

// gradientsVector gives every cell the same rounding, wherever a row is split, so the last few cells each fill a vector.
func gradientsVector(right, down []float32, w *Window, step int) {
	const group = 4
	run := func(first, cells, step int, right, down *float32) {
		last := (first+(cells-1)*step+2)*CellSide - 1
		_, _ = w.row(CellSide - 1)[last], w.row(2*CellSide - 1)[last]
		gradientVectors(right, down, &w.Top[first*CellSide], &w.Bottom[first*CellSide], &gradientTaps[0][0], w.Stride, cells, step)
	}
	whole := len(right) &^ (group - 1)
	if whole > 0 {
		run(0, whole, step, &right[0], &down[:whole][0])
	}
	for i := whole; i < len(right); i++ {
		var rights, downs [group]float32
		run(i*step, group, 0, &rights[0], &downs[0])
		right[i], down[i] = rights[0], downs[0]
	}
}

func foldVector(tiles, cells []Cell, first int, shift uint) int {
	if first >= len(cells) {
		return len(cells)
	}
	_, _ = cells[first], tiles[(len(cells)-1)>>shift]
	return foldVectors(&tiles[0][0], &cells[0][0], first, len(cells), shift)
}
