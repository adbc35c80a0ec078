// Package diagnose tells from the rows of one frame what is wrong with the instrument.
// Each package below it measures some faults; this one decides between them.
// docs/diagnosis.md gives the method.
package diagnose

import (
	"isograin/analysis/internal/diagnose/blur"
	"isograin/analysis/internal/pyramid"
)

// Diagnoser examines one frame after another, in the same memory.
type Diagnoser struct {
	// Inspectors must get the frame's rows.
	Inspectors []pyramid.Inspector

	blur blur.Meter
}

// Report is what a frame showed.
type Report struct {
	Blur blur.Ellipse
}

// New returns a Diagnoser.
func New() *Diagnoser {
	d := new(Diagnoser)
	d.Inspectors = []pyramid.Inspector{&d.blur}
	return d
}

// End reports on the frame, whose pixels are aspect times as wide as they are high.
func (d *Diagnoser) End(aspect float64) Report {
	return Report{Blur: d.blur.End(aspect)}
}

// AppendSpectrum appends the frame's centred log power spectrum to dst, after End.
func (d *Diagnoser) AppendSpectrum(dst []float32) (side int, logPower []float32) {
	return d.blur.AppendSpectrum(dst)
}
