// Package diagnose tells from the rows of one frame what is wrong with the instrument.
// Each package below it measures some faults; this one decides between them.
// docs/diagnosis.md gives the method.
package diagnose

import (
	"isograin/analysis/internal/diagnose/blur"
	"isograin/analysis/internal/diagnose/pattern"
	"isograin/analysis/internal/diagnose/scan"
	"isograin/analysis/internal/pyramid"
)

// Diagnoser examines one frame after another, in the same memory.
type Diagnoser struct {
	// Inspectors must get the frame's rows.
	Inspectors []pyramid.Inspector

	blur    blur.Meter
	scan    scan.Detector
	pattern pattern.Detector
}

// Report is what a frame showed. It is valid until the next frame.
type Report struct {
	Blur blur.Ellipse
	Scan []scan.Fault
	// Pattern is set if Patterned is.
	Pattern   pattern.Lines
	Patterned bool
}

// New returns a Diagnoser.
func New() *Diagnoser {
	d := new(Diagnoser)
	d.Inspectors = []pyramid.Inspector{&d.blur, &d.scan, &d.pattern}
	return d
}

// End reports on the frame. Its pixels are aspect times as wide as high, and its samples are multiples of step.
func (d *Diagnoser) End(aspect, step float64) Report {
	r := Report{Blur: d.blur.End(aspect, step)}
	if !r.Blur.Usable {
		return r
	}
	r.Scan = d.scan.End()
	r.Pattern, r.Patterned = d.pattern.End()
	r.keepCauses()
	return r
}

// AppendSpectrum appends the frame's centred log power spectrum to dst, after End.
func (d *Diagnoser) AppendSpectrum(dst []float32) (side int, logPower []float32) {
	return d.blur.AppendSpectrum(dst)
}
