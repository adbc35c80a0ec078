// Package preview analyses a source's frames and, now and then, makes pictures of one.
// The analysis only keeps a small copy; painting and encoding are for another goroutine.
package preview

import (
	"context"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/message/result"
	"isograin/internal/retry"
)

// Settings say how frames are analysed and pictured.
type Settings struct {
	Analysis analysis.Options
	// Segmenting is nil for no segmentation.
	Segmenting *analysis.SegmentOptions
	// Interval is the least time between two Pictures, or 0 for none.
	Interval time.Duration
}

// Pictures show one frame. Their bytes are new each time.
type Pictures struct {
	// Preview is a JPEG, with the overlay if the source segments.
	Preview []byte
	// Mask is a PNG of the frame's size, or nil without segmentation.
	Mask []byte
}

// Studio serves one source. One goroutine calls Analyze, and another Run.
type Studio struct {
	settings     Settings
	tools        *tools
	segmentation analysis.Segmentation

	// Two sketches circulate, so that one can be drawn while the other is painted.
	// latest holds one that waits to be painted.
	spare, latest chan *sketch
	due           time.Time
}

// tools has one of its fields set.
type tools struct {
	analyzer  *analysis.Analyzer
	segmenter *analysis.Segmenter
}

// NewStudio returns a Studio, which allocates at its first frame.
func NewStudio(settings Settings) *Studio {
	s := &Studio{settings: settings, spare: make(chan *sketch, 2), latest: make(chan *sketch, 1)}
	s.spare <- new(sketch)
	s.spare <- new(sketch)
	return s
}

// Analyze tests a frame, and returns its segmentation if there is to be one. It never waits for Run.
// A frame that is not live may be the last for long, so it is always kept for the next Pictures.
// After a panic it may be called again.
func (s *Studio) Analyze(frame grey.Frame, seq uint64, live bool, outcome *analysis.Result) (*result.Segmentation, error) {
	// The tools are put back only on return, so those that panic are not used again.
	t, err := s.takeTools()
	if err != nil {
		return nil, err
	}
	var visit func(*analysis.MapRow)
	drawn := s.takeSketch(live)
	if drawn != nil {
		defer func() {
			if s.tools != nil && err == nil {
				s.latest <- drawn
			} else {
				s.spare <- drawn
			}
		}()
		frame, visit = drawn.begin(frame, seq, t.segmenter != nil), drawn.addRow
	}
	var found *result.Segmentation
	if t.segmenter == nil {
		err = t.analyzer.Analyze(frame, outcome)
	} else if err = t.segmenter.Segment(frame, outcome, &s.segmentation, visit); err == nil {
		found = result.NewSegmentation(&s.segmentation)
	}
	s.tools = t
	return found, err
}

func (s *Studio) takeTools() (t *tools, err error) {
	if t, s.tools = s.tools, nil; t != nil {
		return t, nil
	}
	if t = new(tools); s.settings.Segmenting == nil {
		t.analyzer, err = analysis.New(s.settings.Analysis)
	} else {
		t.segmenter, err = analysis.NewSegmenter(s.settings.Analysis, *s.settings.Segmenting)
	}
	return t, err
}

// takeSketch returns nil if no picture is due. Otherwise latest is empty until the sketch is done.
func (s *Studio) takeSketch(live bool) *sketch {
	now := time.Now()
	if s.settings.Interval == 0 || live && now.Before(s.due) {
		return nil
	}
	// Slightly early, or a source at just that rate would lose every other picture to jitter.
	s.due = now.Add(s.settings.Interval * 9 / 10)
	select {
	case outdated := <-s.latest:
		return outdated
	default:
		return <-s.spare
	}
}

// Run delivers pictures of the latest frame that was kept, until ctx ends.
func (s *Studio) Run(ctx context.Context, deliver func(Pictures)) {
	for {
		select {
		case <-ctx.Done():
			return
		case drawn := <-s.latest:
			next := time.Now().Add(s.settings.Interval)
			deliver(s.paint(drawn))
			retry.Sleep(ctx, time.Until(next))
		}
	}
}

func (s *Studio) paint(drawn *sketch) Pictures {
	defer func() { s.spare <- drawn }()
	return Pictures{drawn.preview(), drawn.mask()}
}
