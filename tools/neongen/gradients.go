package main

// gradients takes four cells at a time. A cell's window is two vectors wide.
func gradients() {
	const side, firstRow, tapsPointer = 4, 8, 4
	smooth, slope := vectors(0, side), vectors(4, side)
	// These hold the left and the right half of each filter.
	halves := vectors(8, 4)
	rightwards, downwards := vectors(12, side), vectors(16, side)
	const upper, lower, sum, smoothed, sloped vector = 20, 21, 22, 23, 24

	function("gradientVectors", "right *float32, down *float32, top *float32, bottom *float32, taps *float32, stride int, cells int, step int", "")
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
		for cell := range side {
			zero(rightwards[cell], downwards[cell])
			for half := range 2 {
				zero(smoothed, sloped)
				for y := range side {
					load(upper, firstRow+y, half*side)
					load(lower, firstRow+2*side-1-y, half*side)
					fadd.on(sum, upper, lower)
					fsub.on(upper, upper, lower)
					addProduct(smoothed, sum, smooth[y])
					addProduct(sloped, upper, slope[y])
				}
				addProduct(rightwards[cell], smoothed, halves[2+half])
				addProduct(downwards[cell], sloped, halves[half])
			}
			for y := range 2 * side {
				emit("ADD R7<<4, R%d", firstRow+y)
			}
		}
		for pointer, terms := range [][]vector{rightwards, downwards} {
			faddp.on(terms[0], terms[0], terms[1])
			faddp.on(terms[2], terms[2], terms[3])
			faddp.on(terms[0], terms[0], terms[2])
			storeOn(terms[:1], pointer)
		}
	})
	emit("RET")
}
