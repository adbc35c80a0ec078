// Package blur measures the instrument's blur from the power spectrum of a frame.
package blur

import (
	"math"

	"isograin/analysis/internal/repair"
)

// Chosen on the tuning set of docs/diagnosis.md.
const (
	// A smear is a fault if it exceeds minSmear pixels and roundShare of the round blur, and is minEvidence standard errors from none.
	minSmear    = 1.7
	minEvidence = 5.5
	roundShare  = 0.85
	// A specimen whose own direction crosses the smear makes it less sure: an edge on a fine texture fades with
	// the frequency as if it were blurred. The evidence falls by this, in the logarithm, for each unit of a(θ).
	crossingDoubt = 0.6
)

// Ellipse is a frame's blur, as standard deviations in pixel widths.
type Ellipse struct {
	// Usable says that the frame had a tile to look at, and Measured that the tiles had enough structure.
	Usable, Measured       bool
	Major, Minor, AngleDeg float64
	// Error is the standard error of √((Major² + Minor²)/2).
	Error float64
	// Smear is √(Major² − Minor²). Smeared says that it is over SmearLimit, and surely not the specimen's.
	Smear, SmearLimit float64
	Smeared           bool
}

// Meter takes the rows of one frame after another.
type Meter struct {
	levelCount int
	samplers   [maxLevels]sampler
	// upper is each level's last even row, and binned holds the last even and odd row of the levels from 1 on.
	upper      [maxLevels][]float32
	binned     [maxLevels][2][]float32
	spectra    [maxLevels]spectrum
	structured float64
	averager
	observations
	fitter
}

// Begin announces a region.
func (m *Meter) Begin(width, height int) {
	for m.levelCount = 0; m.levelCount < maxLevels && min(width, height) >= Side; m.levelCount++ {
		m.samplers[m.levelCount].begin(width, height, tileBudget[m.levelCount])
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
		m.average(&m.spectra[level], &m.samplers[level])
	}
	e := Ellipse{Usable: m.levelCount > 0 && m.spectra[0].usable}
	if m.spectra[0].tiles == 0 {
		return e
	}
	if m.structured = structure(m.spectra[:m.levelCount], step); m.structured >= minStructure {
		m.collect(m.spectra[:m.levelCount], aspect)
		e.describe(m.run(&m.observations), m.count, aspect)
	}
	return e
}

func (e *Ellipse) describe(f *fit, points int, aspect float64) {
	covariance, ok := f.covariance(points)
	if !ok {
		return
	}
	sin, cos := math.Sincos(math.Atan2(f.at[smearSin], f.at[smearCos]))
	c, minor := math.Hypot(f.at[smearCos], f.at[smearSin]), max(f.at[round], 0)
	if f.disc {
		minor += opticsVariance
	}
	e.Measured, e.Major, e.Minor, e.Smear = true, math.Sqrt(minor+2*c), math.Sqrt(minor), math.Sqrt(2*c)
	e.AngleDeg = math.Mod(math.Atan2(sin, cos)*90/math.Pi+180, 180)

	var variance float64
	for i, a := range [...]float64{1, cos, sin} {
		for j, b := range [...]float64{1, cos, sin} {
			variance += a * b * covariance[i][j]
		}
	}
	e.Error = math.Sqrt(minor+c+math.Sqrt(variance)) - math.Sqrt(minor+c)

	// The mean of the errors in the smear's size and in its direction.
	spread := math.Pow(covariance[smearCos][smearCos]*covariance[smearSin][smearSin]-covariance[smearCos][smearSin]*covariance[smearSin][smearCos], 0.25)
	crossing := f.at.crossing()
	evidence := c / spread * math.Exp(-crossingDoubt*crossing)
	e.SmearLimit = max(minSmear*max(1, 1/aspect), roundShare*e.Minor)
	e.Smeared = e.Smear > e.SmearLimit && evidence > minEvidence
}
