package analysis

import (
	"encoding/json"
	"os"
	"testing"

	"isograin/grey"
	"isograin/internal/codec"
)

// eachGolden passes every golden image to check, with its entry in expected.json.
func eachGolden[Entry any](t *testing.T, check func(name string, frame grey.Frame, want Entry)) {
	t.Helper()
	text, err := os.ReadFile("testdata/golden/expected.json")
	if err != nil {
		t.Fatal(err)
	}
	var expected map[string]Entry
	if err := json.Unmarshal(text, &expected); err != nil || len(expected) == 0 {
		t.Fatalf("%d images, %v", len(expected), err)
	}
	for name, want := range expected {
		withFirstFrame(t, "testdata/golden/"+name, func(frame grey.Frame) { check(name, frame, want) })
	}
}

func withFirstFrame(t *testing.T, path string, use func(grey.Frame)) {
	t.Helper()
	if _, err := codec.ReadFirst(path, func(frame grey.Frame) (any, error) { use(frame); return nil, nil }); err != nil {
		t.Fatal(err)
	}
}
