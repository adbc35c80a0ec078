package results_test

import (
	"encoding/json"
	"fmt"
	"log"

	"isograin/acquire"
	"isograin/analysis"
	"isograin/transport/results"
)

func ExampleEncode() {
	analyzer, err := analysis.New(analysis.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	err = acquire.ReadFile("../../analysis/testdata/golden/camera_fibres_75deg.tif", acquire.FileOptions{}, func(frame acquire.Frame) error {
		var result analysis.Result
		if err := analyzer.Analyze(frame.Frame, &result); err != nil {
			return err
		}
		topic, payload, err := results.Encode("bench", "slides", frame, &result)
		if err != nil {
			return err
		}
		// A real program now calls publisher.Publish(ctx, topic, payload, transport.Kept).
		var fields struct{ File, Verdict string }
		err = json.Unmarshal(payload, &fields)
		fmt.Println(topic, fields.File, fields.Verdict)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: isograin/bench/slides/result camera_fibres_75deg.tif anisotropic
}
