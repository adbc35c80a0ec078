package codec

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/testkit"
)

func checkLineTime(t *testing.T, name, path string, want float64) {
	t.Helper()
	got, err := ReadFirst(path, func(frame grey.Frame) (float64, error) { return frame.LineTimeS, nil })
	if err != nil || !(math.Abs(got-want) <= 1e-9*want) {
		t.Errorf("%s: the line time is %v s (%v), want %v", name, got, err, want)
	}
}

func TestALineTimeIsDeclaredOnlyIfItAddsUp(t *testing.T) {
	const (
		fei   = "[EScan]\r\nFrameTime=0.0606\r\nLineTime=0.012\r\nLineIntegration=4\r\nScanInterlacing=1\r\n[Image]\r\nResolutionX=4\r\nResolutionY=5\r\n"
		zeiss = "0\r\nNoise Reduction = Line Int. Done\r\nLine Time = 461  \xb5s\r\nN = 7     \r\nCycle Time = 2.8 ms\r\n"
	)
	edited := func(tag int, header string, pairs ...string) tags {
		return tags{tag: text(strings.NewReplacer(pairs...).Replace(header))}
	}
	for name, c := range map[string]struct {
		tags tags
		want float64
	}{
		"FEI":                         {edited(34682, fei), 0.012},
		"FEI, interlaced":             {edited(34682, fei, "lacing=1", "lacing=2"), 0},
		"FEI, repeats not included":   {edited(34682, fei, "0.012", "0.003"), 0},
		"FEI, reduced area":           {edited(34682, fei, "0.0606", "0.024"), 0},
		"FEI, resized":                {edited(34682, fei, "X=4", "X=8"), 0},
		"FEI, no frame time":          {edited(34682, fei, "FrameTime", "Other"), 0},
		"FEI, infinite":               {edited(34682, fei, "0.0606", "Inf", "0.012", "Inf"), 0},
		"FEI, upside down":            {tags{34682: text(fei), 274: {3}}, 0.012},
		"FEI, on its side":            {tags{34682: text(fei), 274: {6}}, 0},
		"Zeiss":                       {edited(34118, zeiss), 461e-6},
		"Zeiss, slow":                 {edited(34118, zeiss, "461  \xb5s", "11.0 Secs", "2.8 ms", "1.1 Mins"), 11},
		"Zeiss, frames averaged":      {edited(34118, zeiss, "Line Int. Done", "Frame Avg", "2.8", "20.1"), 461e-6},
		"Zeiss, repeats not included": {edited(34118, zeiss, "Line Int. Done", "Line Avg", "2.8", "20.1"), 0},
		"Zeiss, resized":              {edited(34118, zeiss, "2.8", "5.6"), 0},
		"Zeiss, unknown unit":         {edited(34118, zeiss, "\xb5s", "ticks"), 0},
	} {
		checkLineTime(t, name, testkit.WriteFile(t, t.TempDir(), "a.tif", tiffCase{tags: c.tags}.file()), c.want)
	}
}

func TestLineTimesOfRealMicroscopes(t *testing.T) {
	corpus := os.Getenv("ISOGRAIN_CORPUS")
	if corpus == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	for name, want := range map[string]float64{
		"sem-astigmatism/sharp.tif":           17.41e-3, // each line integrated 10 times
		"sem-astigmatism/routine_1908262.tif": 33.79e-3,
		"sem-astigmatism/astig_noisy.tif":     461e-6, // 7 frames averaged
		"vendor/zeiss_512.tif":                0,
	} {
		checkLineTime(t, name, filepath.Join(corpus, name), want)
	}
}
