package acquire_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"

	"isograin/acquire"
	"isograin/analysis"
)

const fibres = "../analysis/testdata/golden/camera_fibres_75deg.tif"

// This tests each frame of an image file.
func Example() {
	analyzer, err := analysis.New(analysis.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	var result analysis.Result
	err = acquire.ReadFile(fibres, acquire.FileOptions{}, func(frame acquire.Frame) error {
		if err := analyzer.Analyze(frame.Frame, &result); err != nil {
			return err
		}
		fmt.Printf("%s, page %d: %s\n", frame.File, frame.Page, result.Verdict)
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: camera_fibres_75deg.tif, page 0: anisotropic
}

// This plays a file in a loop, and stops after three frames. A folder or a camera is run in the same way.
func ExampleRun() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	source := acquire.Recording(fibres, acquire.RecordingOptions{FPS: 100, Loop: true})
	err := acquire.Run(ctx, source, slog.New(slog.DiscardHandler), func(frame acquire.Frame) error {
		if fmt.Println("frame", frame.Seq); frame.Seq == 2 {
			stop()
		}
		return nil
	})
	fmt.Println(err)
	// Output:
	// frame 0
	// frame 1
	// frame 2
	// context canceled
}
