package result

import (
	"encoding/json"
	"image"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/grey"
)

func TestWhatIsLeftOutShowsInJSONAndText(t *testing.T) {
	found := analysis.Result{Method: analysis.Contrast, Verdict: analysis.Isotropic, P: 1, UsedFraction: 0.1, Scales: []analysis.Scale{{Px: 1}}}
	if record := New(grey.Frame{}, &found); len(record.Warnings) > 0 {
		t.Errorf("a small ROI gives %q", record.Warnings)
	}
	box := image.Rect(1, 2, 31, 42)
	found.LeftOut = []analysis.Area{{Kind: analysis.ScaleBar, Box: box}, {Kind: analysis.Text, Box: box}, {Kind: analysis.Text, Box: box}}
	found.LeftOutFraction, found.DeadColumns = 0.9, 20
	record := New(grey.Frame{}, &found)
	encoded, _ := json.Marshal(record)
	text := string(encoded) + strings.Join(record.TestLines(), "\n")
	for _, want := range []string{
		`"left_out":[{"kind":"scale_bar","x":1,"y":2,"width":30,"height":40}`, "used, scale bar and text left out\n",
		"warning: little of the frame is used: 90%", "warning: about 20 dead columns",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %s", want, text)
		}
	}
}
