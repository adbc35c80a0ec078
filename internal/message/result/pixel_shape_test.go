package result

import (
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/grey"
)

func TestAScaleCountsAPixelsLongerSide(t *testing.T) {
	for aspect, want := range map[float64]float64{0: 2, 0.999: 2, 0.25: 8, 4: 2} {
		found := analysis.Result{Method: analysis.Contrast, PixelWidthUM: 0.5, PixelAspect: aspect, Scales: []analysis.Scale{{Px: 4}}}
		if got := New(grey.Frame{}, &found).Scales[0].UM; got != want {
			t.Errorf("aspect %v: %v µm, want %v", aspect, got, want)
		}
	}
}

func TestNonSquarePixelsAreWarnedOfOnlyWhereTheyMatter(t *testing.T) {
	const contrast, fisher = analysis.Contrast, analysis.Fisher
	for _, c := range []struct {
		found     analysis.Result
		segmenter analysis.Method
		want      string
	}{
		{analysis.Result{Method: contrast, PixelAspect: 0.5}, contrast, ""},
		{analysis.Result{Method: fisher, PixelAspect: 1.001}, fisher, ""},
		{analysis.Result{Method: contrast, Reason: analysis.TooSmall}, contrast, ""},
		{analysis.Result{Method: fisher, PixelAspect: 0.5}, contrast, "(aspect 0.5, width over height) make any texture look directional: the verdict of fisher"},
		{analysis.Result{Method: contrast, PixelAspect: 2, Tests: analysis.Tests{Hurst: &analysis.HurstResult{}}}, contrast, "every method but contrast"},
		{analysis.Result{Method: contrast, PixelAspect: 2}, fisher, "the regions"},
		{analysis.Result{Method: contrast, PixelAspect: 40, Reason: analysis.TooSmall}, contrast, "only 640×12 square ones"},
	} {
		record := New(grey.Frame{Width: 640, Height: 480}, &c.found)
		record.SetSegmentation(&analysis.Segmentation{Method: c.segmenter})
		if got := strings.Join(record.Warnings, "\n"); !strings.Contains(got, c.want) || len(record.Warnings) != min(len(c.want), 1) {
			t.Errorf("warns %q, want %q", got, c.want)
		}
	}
}
