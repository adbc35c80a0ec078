package main

// gradients takes four cells a step. Their windows are five groups of four columns, each filtered downwards once.
func gradients() {
	const side, firstRow, tapsPointer = 4, 8, 4
	smooth, slope := vectors(0, side), vectors(4, side)
	// These hold the left and the right half of each filter.
	halves := vectors(8, 4)
	rightwards, downwards := vectors(12, side), vectors(16, side)
	const upper, lower, sum, smoothed, sloped vector = 20, 21, 22, 23, 24

	function("gradientVectors", "right *float32, down *float32, top *float32, bottom *float32, taps *float32, stride int, cells int", "")
	loadOn(halves, tapsPointer)
	for y := range side {
		emit("VDUP V%d.S[%d], V%d.S4", halves[0], y, smooth[y])
		emit("VDUP V%d.S[%d], V%d.S4", halves[2], y, slope[y])
	}
	for y := range 2 * side {
		if y%side == 0 {
			emit("MOVD R%d, R%d", 2+y/side, firstRow+y)
		} else {
			emit("ADD R5<<2, R%d, R%d", firstRow+y-1, firstRow+y)
		}
	}
	countDown("loop", "R6", side, func() {
		for group := range side + 1 {
			zero(smoothed, sloped)
			for y := range side {
				load(upper, firstRow+y, group*side)
				load(lower, firstRow+2*side-1-y, group*side)
				fadd.on(sum, upper, lower)
				fsub.on(upper, upper, lower)
				addProduct(smoothed, sum, smooth[y])
				addProduct(sloped, upper, slope[y])
			}
			if group < side {
				fmul.on(rightwards[group], smoothed, halves[2])
				fmul.on(downwards[group], sloped, halves[0])
			}
			if group > 0 {
				addProduct(rightwards[group-1], smoothed, halves[3])
				addProduct(downwards[group-1], sloped, halves[1])
			}
		}
		for pointer, terms := range [][]vector{rightwards, downwards} {
			faddp.on(terms[0], terms[0], terms[1])
			faddp.on(terms[2], terms[2], terms[3])
			faddp.on(terms[0], terms[0], terms[2])
			storeOn(terms[:1], pointer)
		}
		for y := range 2 * side {
			emit("ADD $%d, R%d", 4*side*side, firstRow+y)
		}
	})
	emit("RET")
}
