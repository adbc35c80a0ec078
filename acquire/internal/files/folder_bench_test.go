package files

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"runtime"
	"testing"

	"isograin/acquire/internal/progress"
	"isograin/internal/framesource"
	"isograin/internal/testkit"
)

// countingSink stops its source after a number of frames.
type countingSink struct {
	framesource.Sink
	left int
	stop func()
}

func (s *countingSink) Take(_ context.Context, frame framesource.Frame) error {
	_, err := io.Copy(io.Discard, frame.Pixels)
	if s.left--; s.left == 0 {
		s.stop()
	}
	return err
}

// BenchmarkFolder shows that the time and memory for a file do not grow with the number of files.
func BenchmarkFolder(b *testing.B) {
	for _, files := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(files), func(b *testing.B) {
			dir, log := b.TempDir(), slog.New(slog.DiscardHandler)
			for i := range files {
				testkit.WriteFile(b, dir, fmt.Sprintf("frame %d.pgm", i), []byte("P5 2 2 255 abcd"))
			}
			before := testkit.LiveHeap()
			var folder *Folder
			for b.Loop() {
				ctx, stop := context.WithCancel(b.Context())
				folder = NewFolder(FolderOptions{Root: dir, Progress: progress.Open(b.TempDir(), soundSpool{}, log)}, log)
				folder.Run(ctx, &countingSink{left: files, stop: stop}, func() {})
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*files), "µs/file")
			b.ReportMetric(float64(testkit.LiveHeap()-before)/float64(files), "B/file")
			runtime.KeepAlive(folder)
		})
	}
}
