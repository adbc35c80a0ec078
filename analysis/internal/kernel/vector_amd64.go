package kernel

import "golang.org/x/sys/cpu"

func vectorSets() []*Set {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	avx2 := Set{
		Name: "avx2", Widen: widenWith(widen8AVX2, widen16LEAVX2, widen16BEAVX2), Summarise: summariseVector, Bin: binVector,
		Sums: sumsWith(sumsAVX2, sumsDetrendedAVX2), Gradients: gradientsVector,
		Fold: foldVector, Squares: squaresWith(squaresAVX2), Survey: surveyWith(false),
	}
	if !cpu.X86.HasAVX512F || !cpu.X86.HasAVX512DQ || !cpu.X86.HasAVX512VL {
		return []*Set{&avx2}
	}
	// The other loops wait for memory, so wider vectors gain them little.
	avx512 := avx2
	avx512.Name, avx512.Sums = "avx512", sumsWith(sumsAVX512, sumsDetrendedAVX512)
	avx512.Squares, avx512.Survey = squaresWith(squaresAVX512), surveyWith(true)
	avx512.Widen = widenWith(widen8AVX512, widen16LEAVX512, widen16BEAVX512)
	return []*Set{&avx512, &avx2}
}

func surveyLoop(avx512 bool, dst *float32, rows **float32, rowSums, columnSums *float32, columns int) {
	if avx512 {
		surveyAVX512(dst, rows, rowSums, columnSums, columns)
	} else {
		surveyAVX2(dst, rows, rowSums, columnSums, columns)
	}
}
