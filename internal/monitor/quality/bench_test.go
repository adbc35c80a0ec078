package quality

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"math/rand/v2"
	"testing"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/testkit"
)

// BenchmarkMeter times the meter, with the copy of the rows, beside the analysis on one thread.
func BenchmarkMeter(b *testing.B) {
	for _, side := range []int{384, 2048} {
		raw := make([]byte, 2*side*side)
		rand.NewChaCha8([32]byte{}).Read(raw)
		pixels := bytes.NewReader(raw)
		frame := grey.Frame{Width: side, Height: side, Format: grey.Uint16LE, Pixels: pixels}
		b.Run(fmt.Sprint("meter/", side), func(b *testing.B) {
			meter, rows := NewMeter(image.Rectangle{}, nil), make([]byte, 2*side*16)
			for b.Loop() {
				pixels.Reset(raw)
				for watched, err := meter.Watch(frame), error(nil); err != io.EOF; {
					_, err = watched.Pixels.Read(rows)
				}
				meter.Measures()
			}
		})
		b.Run(fmt.Sprint("analysis/", side), func(b *testing.B) {
			options := analysis.DefaultOptions()
			options.Threads = 1
			analyzer, err := analysis.New(options)
			testkit.Must(b, err)
			var result analysis.Result
			for b.Loop() {
				pixels.Reset(raw)
				testkit.Must(b, analyzer.Analyze(frame, &result))
			}
		})
	}
}
