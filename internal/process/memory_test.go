package process

import (
	"bytes"
	"image"
	"math/rand/v2"
	"runtime"
	"testing"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/testkit"
)

func TestTheEstimateCoversTheAnalysis(t *testing.T) {
	if testing.Short() {
		t.Skip("the frames are large")
	}
	noise := make([]byte, 5<<20)
	rand.NewChaCha8([32]byte{}).Read(noise)
	frameOf := func(size image.Point) grey.Frame {
		return grey.Frame{Width: size.X, Height: size.Y, Format: grey.Uint8, Pixels: bytes.NewReader(noise)}
	}
	wide := []image.Point{{256, 256}, {1024, 1024}, {20000, 100}, {8000, 600}, {64, 30000}}
	small := []image.Point{{256, 256}, {4000, 130}}
	method := func(m analysis.Method, w analysis.WaveletOptions) func(*Settings, image.Point) {
		return func(s *Settings, _ image.Point) {
			s.Analysis.Methods, s.Analysis.Wavelet = []analysis.Method{analysis.Contrast, m}, w
		}
	}
	segment := func(o analysis.SegmentOptions) func(*Settings, image.Point) {
		return func(s *Settings, _ image.Point) { s.Segmenting = &o }
	}
	for name, c := range map[string]struct {
		sizes []image.Point
		set   func(*Settings, image.Point)
	}{
		"contrast":  {wide, func(*Settings, image.Point) {}},
		"diagnosis": {wide, func(s *Settings, _ image.Point) { s.Analysis.Diagnose = true }},
		"mask": {wide, func(s *Settings, size image.Point) {
			s.Analysis.Mask, _ = analysis.NewMask(frameOf(size))
		}},
		"segmentation":    {wide, segment(analysis.SegmentOptions{})},
		"wide windows":    {wide[2:4], segment(analysis.SegmentOptions{WindowPx: 512})},
		"fisher's":        {small, segment(analysis.SegmentOptions{Method: analysis.Fisher, WindowPx: 120, StepPx: 6})},
		"fisher":          {small, method(analysis.Fisher, analysis.WaveletOptions{})},
		"hurst":           {small, method(analysis.Hurst, analysis.WaveletOptions{})},
		"wavelet":         {small, method(analysis.Wavelet, analysis.WaveletOptions{})},
		"wavelet, levels": {small, method(analysis.Wavelet, analysis.WaveletOptions{Preset: "all", Levels: 3, Equalise: true})},
		"wavelet, tiles":  {small, method(analysis.Wavelet, analysis.WaveletOptions{TilePx: 128})},
	} {
		for _, size := range c.sizes {
			settings := Settings{Analysis: analysis.DefaultOptions()}
			settings.Analysis.Threads = 2
			c.set(&settings, size)
			p, before := New(settings), testkit.LiveHeap()
			testkit.Must(t, p.analyze(frameOf(size), settings.Analysis.Diagnose, func(*analysis.MapRow) {}))
			held, estimate := testkit.LiveHeap()-before, settings.Bytes(size)
			t.Logf("%s, %v: %d bytes, estimated at %.2f times that", name, size, held, float64(estimate)/float64(held))
			if held > estimate || estimate > 2*held+12e6 {
				t.Errorf("%s, %v: %d bytes are estimated as %d", name, size, held, estimate)
			}
			p.Forget()
			if left := testkit.LiveHeap() - before; left > held/2+1e6 {
				t.Errorf("%s, %v: %d bytes are not given back", name, size, left)
			}
			runtime.KeepAlive(p)
		}
	}
}
