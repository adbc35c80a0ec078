package result

import (
	"encoding/json"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/grey"
)

func TestArtefactsShowInJSONAndText(t *testing.T) {
	found := analysis.Result{Method: analysis.Contrast, Verdict: analysis.Isotropic, P: 1, UsedFraction: 1, Scales: []analysis.Scale{{Px: 1}, {Px: 4}}}
	for _, found.PixelAspect = range []float64{0, 1, 1.001} {
		if record := New(grey.Frame{}, &found); len(record.TestLines()) > 0 || len(record.Warnings) > 0 {
			t.Errorf("a clean frame gives %q", record.TestLines())
		}
	}
	found.UsedFraction, found.RepairedPixels, found.PixelWidthUM, found.PixelAspect = 0.99999, 5, 0.65, 4.0/3
	record := New(grey.Frame{Lossy: true}, &found)
	encoded, _ := json.Marshal(record)
	text := string(encoded) + strings.Join(record.TestLines(), "\n")
	for _, want := range []string{
		`"um":2.6}`, `"repaired_pixels":5,"pixel_um":0.65,"pixel_aspect":1.33333,"lossy":true,"warnings":["lossy`,
		"99.9% of the frame used, 5 pixels repaired, scales from 0.65 to 2.6 µm", "\nwarning: lossy",
	} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in %s", want, text)
		}
	}
}
