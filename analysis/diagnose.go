package analysis

import (
	"cmp"
	"math"
	"slices"

	"isograin/analysis/internal/diagnose"
	"isograin/analysis/internal/diagnose/blur"
	"isograin/analysis/internal/diagnose/scan"
	"isograin/analysis/internal/pyramid"
)

// units are what is known of a frame's scales. The aspect is never 0.
type units struct{ pixelWidthUM, aspect, lineTimeS float64 }

// SetDiagnose replaces Options.Diagnose for the frames to come.
func (a *Analyzer) SetDiagnose(on bool) { a.options.Diagnose = on }

func (a *Analyzer) prepareDiagnosis() {
	a.builder.Inspectors = a.builder.Inspectors[:0]
	if a.options.Diagnose {
		if a.diagnoser == nil {
			a.diagnoser = diagnose.New()
		}
		a.builder.Inspectors = append(a.builder.Inspectors, a.diagnoser.Inspectors...)
	} else if slices.Contains(a.options.Methods, Contrast) {
		a.builder.Inspectors = append(a.builder.Inspectors, &a.sample)
	}
}

// interference returns the scan fault or the pattern that the frame's diagnosis shows, or else its sample.
func (a *Analyzer) interference(d *Diagnosis) FindingKind {
	if d != nil {
		if i := slices.IndexFunc(d.Findings, func(f Finding) bool { return f.Kind != Smear }); i >= 0 {
			return d.Findings[i].Kind
		}
	} else if report := a.sample.Search(); len(report.Scan) > 0 {
		return FindingKind(report.Scan[0].Kind)
	} else if report.Patterned {
		return Pattern
	}
	return ""
}

// diagnose describes the frame that was just read.
func (a *Analyzer) diagnose(sums *pyramid.Sums, u units) *Diagnosis {
	d := a.diagnosis
	if a.diagnosis = nil; d == nil {
		d = new(Diagnosis)
	}
	*d = Diagnosis{Findings: d.Findings[:0], Spectrum: Spectrum{LogPower: d.Spectrum.LogPower[:0]}}
	report := a.diagnoser.End(u.aspect, sums.Step*sums.TapScale/sums.Scale)
	d.Spectrum.Side, d.Spectrum.LogPower = a.diagnoser.AppendSpectrum(d.Spectrum.LogPower)
	if b := report.Blur; b.Measured {
		d.blur = Blur{b.Major, b.Minor, b.AngleDeg, b.Major * u.pixelWidthUM, b.Minor * u.pixelWidthUM, b.Error}
		d.Blur = &d.blur
	}
	if report.Blur.Smeared {
		d.add(smearFinding(report.Blur, u), u)
	}
	for _, fault := range report.Scan {
		d.add(scanFinding(fault, u), u)
	}
	if p := report.Pattern; report.Patterned {
		d.add(Finding{Kind: Pattern, AngleDeg: p.AngleDeg, PeriodPx: p.PeriodPx, Amplitude: p.Amplitude, Value: p.Amplitude, Limit: p.Amplitude / p.Excess}, u)
	}
	slices.SortStableFunc(d.Findings, func(a, b Finding) int { return cmp.Compare(b.Value/b.Limit, a.Value/a.Limit) })
	if d.Judged = d.Blur != nil || len(d.Findings) > 0; !d.Judged {
		d.Reason = whyNotJudged(sums, report.Blur.Usable)
		d.Message = cannotTell[d.Reason]
	}
	return d
}

func (d *Diagnosis) add(f Finding, u units) {
	f.Message = f.sentences(u)
	d.Findings = append(d.Findings, f)
}

func smearFinding(b blur.Ellipse, u units) Finding {
	sin, cos := math.Sincos(b.AngleDeg * math.Pi / 90)
	return Finding{
		Kind: Smear, SizePx: b.Smear, SizeUM: b.Smear * u.pixelWidthUM, AngleDeg: b.AngleDeg,
		AxialPx: b.Smear * cos, DiagonalPx: b.Smear * sin, Value: b.Smear, Limit: b.SmearLimit,
	}
}

func scanFinding(fault scan.Fault, u units) Finding {
	f := Finding{
		Kind: FindingKind(fault.Kind), SizePx: fault.SizePx, SizeUM: fault.SizePx * u.pitchUM(fault.AngleDeg),
		AngleDeg: fault.AngleDeg, PeriodPx: fault.PeriodPx, Value: fault.SizePx,
	}
	if f.Kind == Streaks {
		f.Value = fault.Excess
	}
	// The line time is that from row to row, so it says nothing of a scan along the columns.
	if f.Kind == Ripple && u.lineTimeS > 0 && f.AngleDeg == 0 {
		f.FrequencyHz = 1 / (f.PeriodPx * u.lineTimeS)
	}
	f.Limit = f.Value / fault.Excess
	return f
}

// pitchUM returns the length of a step of one pixel in that direction of the pixel grid, or 0.
func (u units) pitchUM(angleDeg float64) float64 {
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	return u.pixelWidthUM * math.Hypot(cos, sin/u.aspect)
}

// spacingUM returns the distance between lines at that angle that are one pixel apart, or 0.
func (u units) spacingUM(angleDeg float64) float64 {
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	return u.pixelWidthUM / math.Hypot(sin, cos*u.aspect)
}

func whyNotJudged(sums *pyramid.Sums, usable bool) Reason {
	switch {
	case usable:
		return EmptyField
	case sums.Selected == 0:
		return AllMasked
	case sums.Finite < sums.Selected/2:
		return NonFinite
	case sums.Finite >= blur.Side*blur.Side && sums.Used == 0:
		// Repair leaves out a constant frame as padding.
		return EmptyField
	}
	return TooSmall
}
