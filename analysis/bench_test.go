package analysis

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	"isograin/analysis/internal/kernel"
	"isograin/grey"
	"isograin/internal/simulate"
)

// BenchmarkAnalyze runs each instruction set beside its portable twin, on frames in memory.
func BenchmarkAnalyze(b *testing.B) {
	for _, side := range []int{128, 2048} {
		frame := photograph(side, side, 2000, fibres(30, 11))(simulate.NewRand(1, 0))
		pixels, _ := io.ReadAll(frame.Pixels)
		reader := bytes.NewReader(pixels)
		run := func(kernels *kernel.Set, threads int) {
			b.Run(fmt.Sprintf("side=%d/kernel=%s/threads=%d", side, kernels.Name, threads), func(b *testing.B) {
				analyzer := newAnalyzer(b, func(o *Options) { o.Threads = threads })
				analyzer.builder.Kernels = kernels
				var result Result
				b.ReportAllocs()
				for b.Loop() {
					reader.Reset(pixels)
					if err := analyzer.Analyze(grey.Frame{Width: side, Height: side, Format: frame.Format, Pixels: reader}, &result); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		for _, kernels := range kernel.Available {
			run(kernels, 1)
		}
		run(kernel.Best, 2)
	}
}

// BenchmarkDiagnose runs the analysis without and with the diagnosis, on one thread.
func BenchmarkDiagnose(b *testing.B) {
	for _, side := range []int{128, 448, 2048} {
		frame := photograph(side, side, 2000, fibres(30, 60))(simulate.NewRand(1, 0))
		pixels, _ := io.ReadAll(frame.Pixels)
		reader := bytes.NewReader(pixels)
		frame.Pixels = reader
		for _, on := range []bool{false, true} {
			b.Run(fmt.Sprintf("side=%d/diagnose=%t", side, on), func(b *testing.B) {
				analyzer := newAnalyzer(b, func(o *Options) { o.Threads, o.Diagnose = 1, on })
				var result Result
				b.ReportAllocs()
				for b.Loop() {
					reader.Reset(pixels)
					if err := analyzer.Analyze(frame, &result); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

// BenchmarkPixelAspect runs pixels that must be averaged into squares beside square ones, on one thread.
func BenchmarkPixelAspect(b *testing.B) {
	frame := photograph(2048, 2048, 2000, fibres(30, 11))(simulate.NewRand(1, 0))
	pixels, _ := io.ReadAll(frame.Pixels)
	for _, frame.PixelAspect = range []float64{1, 0.5, 2, 0.9, 1.1} {
		b.Run(fmt.Sprint("aspect=", frame.PixelAspect), func(b *testing.B) {
			analyzer, reader := newAnalyzer(b, func(o *Options) { o.Threads = 1 }), new(bytes.Reader)
			frame.Pixels = reader
			var result Result
			b.ReportAllocs()
			for b.Loop() {
				reader.Reset(pixels)
				if err := analyzer.Analyze(frame, &result); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
