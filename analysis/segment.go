package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"math"

	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/segment"
	"isograin/grey"
)

const (
	contrastWindow, fisherWindow = 72, 60
	minContrastWindow, maxWindow = 3 * segment.Pitch, 512
	defaultRegions, mostRegions  = 32, 100_000
)

// SegmentOptions are a Segmenter's settings. The zero value is the default.
type SegmentOptions struct {
	// Method tests the windows: Contrast, the default, or Fisher for the procedure of Richard (2016).
	Method Method
	// WindowPx is the side of a window. The default is 72 for Contrast, which takes
	// the nearest odd multiple of 8 and counts a pixel's longer side, and 60 for Fisher.
	WindowPx int
	// StepPx is the distance between Fisher's windows. The default is the paper's 1.
	StepPx int
	// MaxRegions is how many of the largest regions are listed. The default is 32.
	MaxRegions int
}

// Segmentation describes the oriented pixels of one frame.
type Segmentation struct {
	// Method and WindowPx are those that were used.
	Method   Method
	WindowPx int
	// OrientedFraction is their share of the whole frame.
	OrientedFraction float64
	// Histogram holds their shares in equal bins of angle from 0° to 180°.
	Histogram []float64
	// OrderParameter is the length of their mean (cos 2θ, sin 2θ): 1 if all are parallel, and 0 if
	// no direction leads. AngleDeg is that mean's angle. All three are 0 if no pixel is oriented.
	OrderParameter, AngleDeg float64
	// Regions lists the largest of RegionCount regions, largest first.
	Regions     []Region
	RegionCount int64
}

// Region is a set of oriented pixels that touch by a side or a corner.
type Region struct {
	Box    image.Rectangle
	AreaPx int64
	// AngleDeg is that of the mean direction, and Strength the mean of the local strength.
	AngleDeg, Strength float64
}

// MapRow is one row of a frame's segmentation. It is valid only during the call that gets it.
type MapRow struct {
	Y int
	// Mask holds 255 for each oriented pixel, and 0 for the others.
	Mask   []uint8
	tracer *segment.Tracer
}

// At describes the window around a pixel of the row, oriented or not. All three are
// NaN outside the ROI and the mask, and the angle also where the frame is flat.
func (r *MapRow) At(x int) (angleDeg, strength, p float64) { return r.tracer.At(x) }

// localTest is a method that tests windows.
type localTest interface {
	pyramid.CellTap
	End()
	WindowPx() int
}

// Segmenter is an Analyzer that also finds where each frame is oriented, in the same pass and in
// memory that the frame's width and the window set. It is not safe for concurrent use.
type Segmenter struct {
	analyzer *Analyzer
	method   Method
	test     localTest
	tracer   segment.Tracer
	row      MapRow
	visit    func(*MapRow)
	drawRow  func(y int)
}

// NewSegmenter returns a Segmenter, or what is wrong with the options. Of the first,
// Alpha, MinStrength, ROI and Mask apply to the windows too.
func NewSegmenter(options Options, segmenting SegmentOptions) (*Segmenter, error) {
	analyzer, err := New(options)
	if err != nil {
		return nil, err
	}
	s := &Segmenter{analyzer: analyzer, method: cmp.Or(segmenting.Method, Contrast)}
	if segmenting.MaxRegions < 0 || segmenting.MaxRegions > mostRegions {
		return nil, fmt.Errorf("the number of regions to list must be from 1 to %d, not %d", mostRegions, segmenting.MaxRegions)
	}
	s.tracer.Limit = cmp.Or(segmenting.MaxRegions, defaultRegions)
	if options.Mask != nil {
		s.tracer.Mask = &options.Mask.bits
	}
	switch s.method {
	case Contrast:
		err = s.useContrast(options, segmenting)
	case Fisher:
		err = s.useFisher(options, segmenting)
	default:
		err = fmt.Errorf("the method %q cannot segment; use contrast or fisher", s.method)
	}
	if err != nil {
		return nil, err
	}
	analyzer.builder.CellTap = s.test
	s.row.tracer = &s.tracer
	s.drawRow = func(y int) {
		s.row.Y = y
		s.tracer.Draw(s.row.Mask)
		s.visit(&s.row)
	}
	return s, nil
}

// SetDiagnose replaces Options.Diagnose for the frames to come.
func (s *Segmenter) SetDiagnose(on bool) { s.analyzer.SetDiagnose(on) }

func checkWindow(px, least int, method Method) error {
	if px < least || px > maxWindow {
		return fmt.Errorf("the window of %s must be from %d to %d pixels, not %d", method, least, maxWindow, px)
	}
	return nil
}

func (s *Segmenter) useContrast(options Options, segmenting SegmentOptions) error {
	window := cmp.Or(segmenting.WindowPx, contrastWindow)
	if err := checkWindow(window, minContrastWindow, Contrast); err != nil {
		return err
	}
	if segmenting.StepPx != 0 {
		return errors.New("a step between windows applies only to the method fisher")
	}
	s.test = segment.NewContrast(&s.tracer, window, options.Alpha, options.MinStrength)
	s.analyzer.builder.TapsOnly = false
	return nil
}

func (s *Segmenter) useFisher(options Options, segmenting SegmentOptions) error {
	window, step := cmp.Or(segmenting.WindowPx, fisherWindow), cmp.Or(segmenting.StepPx, 1)
	if err := checkWindow(window, segment.MinFisherWindow, Fisher); err != nil {
		return err
	}
	if step < 1 || step > window {
		return fmt.Errorf("the step must be from 1 pixel to the window's %d, not %d", window, step)
	}
	design, err := FisherOptions{MinScale: math.Sqrt2, MaxScale: 10}.design()
	if err != nil {
		return err
	}
	test := segment.NewFisher(&s.tracer, design, window, step, options.Alpha)
	s.test, s.analyzer.builder.Taps = test, append(s.analyzer.builder.Taps, test)
	return nil
}

// Segment does what Analyzer.Analyze does, and overwrites segmentation, reusing its slices.
// Unless it is nil, visit gets each row of the frame in order, one at a time but on any goroutine.
// After an error it may have had only some.
func (s *Segmenter) Segment(frame grey.Frame, result *Result, segmentation *Segmentation, visit func(*MapRow)) error {
	if err := checkFrame(frame); err != nil {
		return err
	}
	if s.visit, s.tracer.Row = visit, nil; visit != nil {
		s.row.Mask, s.tracer.Row = append(s.row.Mask[:0], make([]uint8, frame.Width)...), s.drawRow
	}
	s.tracer.Begin(frame.Height)
	if err := s.analyzer.Analyze(frame, result); err != nil {
		return err
	}
	s.test.End()
	s.tracer.End()
	s.describe(segmentation, float64(frame.Width)*float64(frame.Height))
	return nil
}

func (s *Segmenter) describe(found *Segmentation, pixels float64) {
	tally := &s.tracer.Tally
	area := float64(tally.Area())
	*found = Segmentation{
		Method: s.method, WindowPx: s.test.WindowPx(), OrientedFraction: area / pixels,
		Histogram: found.Histogram[:0], Regions: found.Regions[:0], RegionCount: tally.Count,
	}
	found.OrderParameter, found.AngleDeg = tally.Order()
	for _, count := range tally.Histogram {
		found.Histogram = append(found.Histogram, float64(count)/max(area, 1))
	}
	for _, r := range tally.Largest {
		found.Regions = append(found.Regions, Region{r.Box, r.Area, r.AngleDeg(), r.Strength()})
	}
}
