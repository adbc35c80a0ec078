package diagnose

import (
	"image"

	"isograin/analysis/internal/diagnose/pattern"
	"isograin/analysis/internal/diagnose/scan"
	"isograin/analysis/internal/repair"
)

// sampleSide is the least at which the detectors find nine faults in ten.
const sampleSide = 256

// Sample keeps the middle of a frame, so that it can be searched afterwards for
// scan faults and patterns, and only if its result has a direction that they could have made. It is a pyramid.Inspector.
type Sample struct {
	area    image.Rectangle
	pixels  []float32
	scan    scan.Detector
	pattern pattern.Detector
}

// Begin implements pyramid.Inspector.
func (s *Sample) Begin(width, height int) {
	size := image.Pt(min(width, sampleSide), min(height, sampleSide))
	s.area = image.Rectangle{Max: size}.Add(image.Pt(width, height).Sub(size).Div(2))
	s.pixels = repair.Resize(s.pixels, size.X*size.Y)
}

// Row implements pyramid.Inspector.
func (s *Sample) Row(y int, row []float32) {
	if y >= s.area.Min.Y && y < s.area.Max.Y {
		copy(s.row(y-s.area.Min.Y), row[s.area.Min.X:])
	}
}

func (s *Sample) row(y int) []float32 { return s.pixels[y*s.area.Dx():][:s.area.Dx()] }

// Search returns a report without the blur.
func (s *Sample) Search() (r Report) {
	s.scan.Begin(s.area.Dx(), s.area.Dy())
	s.pattern.Begin(s.area.Dx(), s.area.Dy())
	for y := range s.area.Dy() {
		s.scan.Row(y, s.row(y))
		s.pattern.Row(y, s.row(y))
	}
	r.Scan = s.scan.End()
	r.Pattern, r.Patterned = s.pattern.End()
	// A frame with a direction has structure enough to be displaced.
	r.Blur.Measured = true
	r.keepCauses()
	return r
}
