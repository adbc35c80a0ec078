package result

import (
	"fmt"
	"strings"

	"isograin/analysis"
)

// Diagnosis is what a frame shows of the instrument.
type Diagnosis struct {
	// Acceptable is nil if the frame cannot be judged. Reason and Message then say why.
	Acceptable *bool     `json:"acceptable"`
	Reason     string    `json:"reason,omitempty"`
	Message    string    `json:"message,omitempty"`
	Blur       *Blur     `json:"blur"`
	Findings   []Finding `json:"findings"`
}

// Blur is the ellipse that the instrument makes of a point, in standard deviations.
type Blur struct {
	MajorPx  float64 `json:"major_px"`
	MinorPx  float64 `json:"minor_px"`
	AngleDeg float64 `json:"angle_deg"`
	// These are nil if the pixel's size is unknown.
	MajorUM *float64 `json:"major_um,omitempty"`
	MinorUM *float64 `json:"minor_um,omitempty"`
	ErrorPx float64  `json:"error_px"`
}

// Finding is one fault. It has only the figures of its kind.
type Finding struct {
	Kind     string  `json:"kind"`
	SizePx   float64 `json:"size_px,omitempty"`
	SizeUM   float64 `json:"size_um,omitempty"`
	AngleDeg float64 `json:"angle_deg"`
	// AxialPx and DiagonalPx are a smear's 0°/90° and 45°/135° parts.
	AxialPx     *float64 `json:"axial_px,omitempty"`
	DiagonalPx  *float64 `json:"diagonal_px,omitempty"`
	PeriodPx    float64  `json:"period_px,omitempty"`
	Amplitude   float64  `json:"amplitude,omitempty"`
	FrequencyHz float64  `json:"frequency_hz,omitempty"`
	Message     string   `json:"message"`
}

func newDiagnosis(d *analysis.Diagnosis) *Diagnosis {
	if d == nil {
		return nil
	}
	diagnosis := &Diagnosis{Reason: string(d.Reason), Message: d.Message, Findings: make([]Finding, len(d.Findings))}
	if d.Judged {
		diagnosis.Acceptable = new(d.Acceptable())
	}
	if b := d.Blur; b != nil {
		diagnosis.Blur = &Blur{MajorPx: shorten(b.MajorPx), MinorPx: shorten(b.MinorPx), AngleDeg: shortenAngle(b.AngleDeg), ErrorPx: shorten(b.ErrorPx)}
		if b.MajorUM > 0 {
			diagnosis.Blur.MajorUM, diagnosis.Blur.MinorUM = new(shorten(b.MajorUM)), new(shorten(b.MinorUM))
		}
	}
	for i, f := range d.Findings {
		diagnosis.Findings[i] = Finding{
			Kind: string(f.Kind), SizePx: shorten(f.SizePx), SizeUM: shorten(f.SizeUM), AngleDeg: shortenAngle(f.AngleDeg),
			PeriodPx: shorten(f.PeriodPx), Amplitude: shorten(f.Amplitude), FrequencyHz: shorten(f.FrequencyHz), Message: f.Message,
		}
		if f.Kind == analysis.Smear {
			diagnosis.Findings[i].AxialPx, diagnosis.Findings[i].DiagonalPx = new(shorten(f.AxialPx)), new(shorten(f.DiagonalPx))
		}
	}
	return diagnosis
}

// Kinds returns those of the findings, with commas between them.
func (d *Diagnosis) Kinds() string {
	var kinds []string
	for _, finding := range d.Findings {
		kinds = append(kinds, Printable(finding.Kind))
	}
	return strings.Join(kinds, ", ")
}

// Lines returns the diagnosis in readable lines: the judgement with the blur, and then each finding.
func (d *Diagnosis) Lines() []string {
	var judgement string
	switch {
	case d.Acceptable == nil:
		judgement = "cannot tell"
	case *d.Acceptable:
		judgement = "acceptable"
	default:
		judgement = "CHECK: " + d.Kinds()
	}
	if d.Blur != nil {
		judgement += "; blur " + d.Blur.String()
	} else if d.Acceptable != nil {
		judgement += "; too little structure to measure the blur"
	}
	lines := []string{"diagnosis: " + judgement}
	if d.Message != "" {
		lines = append(lines, Printable(d.Message))
	}
	for _, finding := range d.Findings {
		lines = append(lines, Printable(finding.Kind)+": "+Printable(finding.Message))
	}
	return lines
}

// String leaves out the angle of a blur that prints as round.
func (b *Blur) String() string {
	major, minor := fmt.Sprintf("%.1f", b.MajorPx), fmt.Sprintf("%.1f", b.MinorPx)
	text := major + " × " + minor + " px"
	if b.MajorUM != nil && b.MinorUM != nil {
		unit, perUM := lengthUnit(*b.MajorUM)
		text += fmt.Sprintf(" (%.3g × %.3g %s)", *b.MajorUM*perUM, *b.MinorUM*perUM, unit)
	}
	if major != minor {
		text += " along " + angleText(b.AngleDeg) + "°"
	}
	return text
}

// lengthUnit returns the unit in which a length has one to three digits.
func lengthUnit(um float64) (unit string, perUM float64) {
	switch {
	case um < 0.9995:
		return "nm", 1e3
	case um < 999.5:
		return "µm", 1
	}
	return "mm", 1e-3
}
