package config_test

import (
	"strings"
	"testing"
	"time"

	"isograin/analysis"
	. "isograin/internal/config"
	"isograin/internal/testkit"
)

func TestSegmentationKeysAreReadAndPrinted(t *testing.T) {
	dir := t.TempDir()
	first := mustLoad(t, dir, folderSource+"segment = true\nsegment_method = 'Fisher'\nsegment_window = 80\nsegment_step = 70\nsegment_max_regions = 3\npreview_s = 0.25")
	printed, err := first.TOML()
	testkit.Must(t, err)
	want := Segmentation{true, analysis.SegmentOptions{Method: analysis.Fisher, WindowPx: 80, StepPx: 70, MaxRegions: 3}, time.Second / 4}
	for _, config := range []Config{first, mustLoad(t, dir, string(printed))} {
		if got := config.Sources[0].Segmentation; got != want {
			t.Errorf("got %+v", got)
		}
	}
}

func TestSegmentationMistakesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"segment = 'yes'":                          "line 5: segment: must be true or false",
		"segment_window = 40":                      "line 5: segment_window: has no effect without",
		"segment = true\nsegment_window = 4":       "line 6: segment_window: the window of contrast must be from 24",
		"segment = true\nsegment_step = 4":         "line 6: segment_step: a step between windows applies only",
		"segment = true\nsegment_method = 'hurst'": `line 6: segment_method: "hurst" is not one of`,
		"preview_s = 0.01":                         "line 5: preview_s: must be from 0.1",
	} {
		if _, err := load(t, t.TempDir(), folderSource+text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
}
