package preview

import (
	"isograin/analysis"
	"isograin/internal/message"
	"isograin/internal/message/result"
	"isograin/internal/render/diagram"
)

// spectrumQuality is high, since a peak may be one pixel and the page enlarges it.
const spectrumQuality = 97

// diagnosed is what is kept of a frame's diagnosis for its pictures.
type diagnosed struct {
	record   result.Record
	spectrum analysis.Spectrum
}

// set copies the spectrum, which belongs to the analysis.
func (d *diagnosed) set(record result.Record, spectrum analysis.Spectrum) {
	d.record, d.spectrum.Side = record, spectrum.Side
	d.spectrum.LogPower = append(d.spectrum.LogPower[:0], spectrum.LogPower...)
}

func (d *diagnosed) paint() (spectrum []byte, _ *message.Diagram) {
	if d.record.Diagnosis == nil {
		return nil, nil
	}
	if picture := diagram.Spectrum(d.spectrum); picture != nil {
		spectrum = encodeJPEG(picture, spectrumQuality)
	}
	return spectrum, new(diagram.New(&d.record))
}
