// Package diagram works out what is drawn of a diagnosis: the blur on the picture, the spectrum, and
// the marks on that. The page and the files of diagnose --out both draw from it.
package diagram

import (
	"math"

	"isograin/analysis"
	"isograin/internal/message"
	"isograin/internal/message/result"
)

const (
	// A blur of one pixel gets a radius of up to this share of the picture, so that one of 6 px still fits.
	pixelShare = 1.0 / 12
	// A peak's mark clears the three bins over which the tiles' window spreads it. A band's runs nearly
	// from edge to edge. Both are in cycles a pixel.
	peakRadius, bandRadius = 0.04, 0.46
	// A Gaussian blur of σ leaves a tenth of the contrast at tenthCycles/σ cycles a pixel: √(ln 10 / 2) / π.
	tenthCycles = 0.3415
)

// New returns the diagram of a record that has a diagnosis.
func New(record *result.Record) message.Diagram {
	d := message.Diagram{Width: record.Width, Height: record.Height, Marks: []message.Mark{}}
	aspect := record.PixelAspect
	if aspect == 0 {
		aspect = 1
	}
	blur := record.Diagnosis.Blur
	if blur != nil {
		// A long, thin frame is shown in a box of 2:1, and the ellipse may reach into its margins.
		side := float64(max(min(d.Width, d.Height), max(d.Width, d.Height)/2)) / max(aspect, 1)
		d.Magnification = roundDown(min(side*pixelShare, side/2/blur.MajorPx))
		onPicture := func(major, minor, angleDeg float64) *message.Ellipse {
			e := stretched(ellipse(major*d.Magnification, minor*d.Magnification, angleDeg), aspect)
			e.Centre = [2]float64{float64(d.Width) / 2, float64(d.Height) / 2}
			return &e
		}
		d.Blur, d.OnePixel = onPicture(blur.MajorPx, blur.MinorPx, blur.AngleDeg), onPicture(1, 1, 0)
	}
	for _, finding := range record.Diagnosis.Findings {
		for _, e := range marksOf(finding, blur, aspect) {
			d.Marks = append(d.Marks, message.Mark{Kind: finding.Kind, Ellipse: e})
		}
	}
	return d
}

// roundDown returns the greatest of 1, 2, 3, 5, 10, 20 and so on that is at most x, or 1. With so few
// factors to choose from, the scale stays as it is while an operator turns a knob.
func roundDown(x float64) float64 {
	round := 1.0
	for decade := 1.0; decade <= x; decade *= 10 {
		for _, digit := range [...]float64{1, 2, 3, 5} {
			if digit*decade <= x {
				round = digit * decade
			}
		}
	}
	return round
}

// marksOf returns where a finding shows in the spectrum.
func marksOf(f result.Finding, blur *result.Blur, aspect float64) []message.Ellipse {
	// pair puts a mark at the two frequencies of lines that run along the finding.
	pair := func(along, periodPx float64) []message.Ellipse {
		sin, cos := math.Sincos(f.AngleDeg * math.Pi / 180)
		one, other := ellipse(along, peakRadius, f.AngleDeg), ellipse(along, peakRadius, f.AngleDeg)
		one.Centre, other.Centre = [2]float64{sin / periodPx, cos / periodPx}, [2]float64{-sin / periodPx, -cos / periodPx}
		return []message.Ellipse{one, other}
	}
	switch kind := analysis.FindingKind(f.Kind); {
	case kind == analysis.Pattern && f.PeriodPx > 0:
		return pair(peakRadius, f.PeriodPx)
	// Periodic shifts of the lines copy the specimen's own spectrum to either side.
	case kind == analysis.Ripple && f.PeriodPx > 0:
		return pair(bandRadius/2, f.PeriodPx)
	case kind == analysis.Comb:
		return pair(bandRadius/2, 2)
	// What differs at random from line to line has all frequencies across the scan.
	case kind == analysis.Jitter:
		return []message.Ellipse{ellipse(3*peakRadius, bandRadius, f.AngleDeg)}
	case kind == analysis.Streaks || kind == analysis.Pattern:
		return []message.Ellipse{ellipse(peakRadius, bandRadius, f.AngleDeg)}
	case kind == analysis.Smear && blur != nil:
		reach := func(px float64) float64 { return min(tenthCycles/px+peakRadius/2, bandRadius) }
		return []message.Ellipse{stretched(ellipse(reach(blur.MajorPx), reach(blur.MinorPx), blur.AngleDeg), 1/aspect)}
	}
	return nil
}

// ellipse has these radii along and across the angle.
func ellipse(along, across, angleDeg float64) message.Ellipse {
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	return message.Ellipse{A: [2]float64{along * cos, -along * sin}, B: [2]float64{across * sin, across * cos}}
}

// stretched makes an ellipse that many times as high.
func stretched(e message.Ellipse, factor float64) message.Ellipse {
	e.A[1], e.B[1] = e.A[1]*factor, e.B[1]*factor
	return e
}
