package config

import (
	"math"
	"time"

	"isograin/analysis"
	"isograin/internal/config/methods"
)

// Segmentation says whether and how frames are segmented, and how often pictures of them are made.
type Segmentation struct {
	On      bool
	Options analysis.SegmentOptions
	// PreviewInterval is the least time between two previews, or 0 for none.
	PreviewInterval time.Duration
}

const minPreviewSeconds, maxPreviewSeconds = 0.1, 86400

var (
	segmentKeys      = []string{"segment_method", "segment_window", "segment_step", "segment_max_regions"}
	segmentationPart = part{
		keys:     append([]string{"segment", "preview_s"}, segmentKeys...),
		defaults: func(s *Source) { s.Segmentation.PreviewInterval = time.Second },
		read:     readSegmentation,
		printed:  printedSegmentation,
	}
)

func readSegmentation(t Table, source *Source) {
	s := &source.Segmentation
	if seconds := 0.0; t.Number("preview_s", &seconds) {
		if seconds != 0 && (seconds < minPreviewSeconds || seconds > maxPreviewSeconds) {
			t.Fail("preview_s", "must be from %v to %v, or 0 for no pictures, not %v", minPreviewSeconds, maxPreviewSeconds, seconds)
		}
		s.PreviewInterval = time.Duration(math.Round(seconds*1000)) * time.Millisecond
	}
	t.Boolean("segment", &s.On)
	if !t.Has("segment") {
		for _, key := range segmentKeys {
			if t.Has(key) {
				t.Fail(key, "has no effect without segment = true")
			}
		}
		return
	}
	if method := ""; t.Choice("segment_method", []string{string(analysis.Contrast), string(analysis.Fisher)}, &method) {
		s.Options.Method = analysis.Method(method)
	}
	// Each is checked as it is added, so that a mistake belongs to its line.
	for _, number := range numberedSegmentKeys(&s.Options) {
		Integer(t, number.key, 1, math.MaxInt32, number.value)
		if *number.value == 0 {
			continue
		}
		if err := methods.CheckSegmenting(s.Options); err != nil {
			t.Check(number.key, err)
			*number.value = 0
		}
	}
}

type numberedKey struct {
	key   string
	value *int
}

func numberedSegmentKeys(o *analysis.SegmentOptions) []numberedKey {
	return []numberedKey{{"segment_window", &o.WindowPx}, {"segment_step", &o.StepPx}, {"segment_max_regions", &o.MaxRegions}}
}

func printedSegmentation(source Source) []Key {
	s := source.Segmentation
	keys := []Key{{"preview_s", s.PreviewInterval.Seconds()}, {"segment", s.On}}
	if s.Options.Method != "" {
		keys = append(keys, Key{"segment_method", string(s.Options.Method)})
	}
	for _, number := range numberedSegmentKeys(&s.Options) {
		if *number.value != 0 {
			keys = append(keys, Key{number.key, *number.value})
		}
	}
	return keys
}
