// Package blur measures the instrument's blur from the power spectrum of a frame.
//
// The frame is binned up to four times. Each level keeps some tiles, whose spectra are averaged and summed in
// cells of frequency and direction. One model of specimen, blur and noise is then fitted to the cells of all levels.
package blur

import (
	"isograin/analysis/internal/repair"
)

// Meter takes the rows of one frame after another.
type Meter struct {
	levelCount int
	samplers   [maxLevels]sampler
	// upper is each level's last even row, and binned holds the last even and odd row of the levels from 1 on.
	upper        [maxLevels][]float32
	binned       [maxLevels][2][]float32
	spectra      [maxLevels]spectrum
	averager     averager
	observations observations
	fitter       fitter
}

// Begin announces a region.
func (m *Meter) Begin(width, height int) {
	pixels := int64(width) * int64(height)
	for m.levelCount = 0; m.levelCount < maxLevels && min(width, height) >= Side; m.levelCount++ {
		m.samplers[m.levelCount].begin(width, height, tileBudget(m.levelCount, pixels))
		for i := 0; m.levelCount > 0 && i < 2; i++ {
			m.binned[m.levelCount][i] = repair.Resize(m.binned[m.levelCount][i], width)
		}
		width, height = width/2, height/2
	}
}

// Row takes the next row. An even one must stay as it is until the next has been taken.
func (m *Meter) Row(y int, row []float32) {
	for level := range m.levelCount {
		m.samplers[level].take(y, row)
		if y%2 == 0 || level+1 == m.levelCount {
			m.upper[level] = row
			return
		}
		y /= 2
		halve(m.binned[level+1][y%2], m.upper[level], row)
		row = m.binned[level+1][y%2]
	}
}

// End measures the frame. Its pixels are aspect times as wide as high, and its samples are multiples of step.
func (m *Meter) End(aspect, step float64) Ellipse {
	m.spectra[0].tiles = 0
	for level := range m.levelCount {
		m.averager.average(&m.spectra[level], &m.samplers[level])
	}
	e := Ellipse{Usable: m.levelCount > 0 && m.spectra[0].usable}
	if spectra := m.spectra[:m.levelCount]; m.spectra[0].tiles > 0 && structure(spectra, step) >= minStructure {
		m.observations.collect(spectra, aspect)
		e.measure(&m.fitter, &m.observations, aspect)
	}
	return e
}
