package analysis

import (
	"cmp"
	"math"

	"isograin/analysis/internal/diagnose"
	"isograin/analysis/internal/pyramid"
)

// units are what is known of a frame's scales. The aspect is never 0.
type units struct{ pixelWidthUM, aspect, lineTimeS float64 }

// SetDiagnose replaces Options.Diagnose for the frames to come.
func (a *Analyzer) SetDiagnose(on bool) { a.options.Diagnose = on }

func (a *Analyzer) prepareDiagnosis() {
	if a.builder.Inspectors = nil; !a.options.Diagnose {
		return
	}
	if a.diagnoser == nil {
		a.diagnoser = diagnose.New()
	}
	a.builder.Inspectors = a.diagnoser.Inspectors
}

// diagnose describes the frame that was just read.
func (a *Analyzer) diagnose(sums *pyramid.Sums, u units) *Diagnosis {
	d := a.diagnosis
	if a.diagnosis = nil; d == nil {
		d = new(Diagnosis)
	}
	*d = Diagnosis{Findings: d.Findings[:0], Spectrum: Spectrum{LogPower: d.Spectrum.LogPower[:0]}}
	report := a.diagnoser.End(u.aspect)
	d.Spectrum.Side, d.Spectrum.LogPower = a.diagnoser.AppendSpectrum(d.Spectrum.LogPower)
	if b := report.Blur; b.Measured {
		d.blur = Blur{b.Major, b.Minor, b.AngleDeg, b.Major * u.pixelWidthUM, b.Minor * u.pixelWidthUM, b.Error}
		d.Blur = &d.blur
	}
	if b := report.Blur; b.Smeared {
		sin, cos := math.Sincos(b.AngleDeg * math.Pi / 90)
		f := Finding{
			Kind: Smear, SizePx: b.Smear, SizeUM: b.Smear * u.pixelWidthUM, AngleDeg: b.AngleDeg,
			AxialPx: b.Smear * cos, DiagonalPx: b.Smear * sin, Value: b.Smear, Limit: b.SmearLimit,
		}
		f.Message = f.sentences(u)
		d.Findings = append(d.Findings, f)
	}
	if d.Judged = d.Blur != nil || len(d.Findings) > 0; !d.Judged {
		d.Reason = cmp.Or(unusable(sums, report.Blur.Tiles), EmptyField)
		d.Message = cannotTell[d.Reason]
	}
	return d
}

// unusable returns why a frame gave no tile to diagnose, if so.
func unusable(sums *pyramid.Sums, tiles int) Reason {
	switch {
	case tiles > 0:
		return ""
	case sums.Selected == 0:
		return AllMasked
	case sums.Finite < sums.Selected/2:
		return NonFinite
	case sums.Range.Min == sums.Range.Max:
		return EmptyField
	}
	return TooSmall
}
