package kernel

// vectorSets needs no check, since Go runs on no arm64 processor without NEON.
func vectorSets() []*Set {
	return []*Set{{
		Name: "neon", Widen: widenWith(widen8NEON, widen16LENEON, widen16BENEON), Summarise: summariseVector, Bin: binVector,
		Sums: sumsWith(sumsNEON, sumsDetrendedNEON), Gradients: gradientsVector,
		Fold: foldVector, Squares: squaresWith(squaresNEON), Survey: surveyWith(false),
	}}
}

func surveyLoop(_ bool, dst *float32, rows **float32, rowSums, columnSums *float32, columns int) {
	surveyNEON(dst, rows, rowSums, columnSums, columns)
}
