// Package pattern finds lines that an instrument lays over a picture: grid lines, moiré and banding.
package pattern

import "math"

// Lines describes a pattern.
type Lines struct {
	// PeriodPx is 0 for offsets that vary at random from one row or column to the next.
	PeriodPx float64
	// AngleDeg is along the lines, in [0, 180), counter-clockwise from +x as displayed.
	AngleDeg float64
	// Amplitude is a share of the brightness: half of peak to peak, or the deviation of random offsets.
	Amplitude float64
	// Excess is the least ratio of a measure to its limit. It is at least 1 for lines that are found.
	Excess float64
}

const (
	leastProminence = 32
	leastEvenness   = 0.3
	leastAmplitude  = 0.008
	mostAmplitude   = 0.5
	latticeShare    = 0.3
)

// bands gives the periods, in pixels, that each level is searched for. They overlap, to lose no peak between them.
var bands = [...]struct{ shortest, longest float64 }{{1, 6}, {5, 14}, {12, 64}}

// Detector examines one frame at a time. Its zero value is ready for Begin.
type Detector struct {
	window  window
	halves  [len(bands) - 1]plane
	scratch [windowSide + 2]float32
	level   level
	offsets offsetMeter
	peaks   []peak
}

// Begin starts a frame, and forgets any other.
func (d *Detector) Begin(width, height int) { d.window.begin(width, height) }

// Row takes each row from the top, with NaN for a missing sample. It does not keep the slice.
func (d *Detector) Row(y int, row []float32) { d.window.add(y, row) }

// End returns the strongest pattern, if there is one.
func (d *Detector) End() (lines Lines, found bool) {
	var offsets Lines
	d.peaks = d.peaks[:0]
	src := &d.window.plane
	for i, band := range bands {
		if i > 0 {
			d.halves[i-1].halve(src, d.scratch[:])
			src = &d.halves[i-1]
		}
		if !d.level.load(src, 1<<i) {
			continue
		}
		d.peaks = d.level.findPeaks(d.peaks, 1/band.longest, 1/band.shortest)
		if i == 0 {
			offsets = d.offsets.measure(src, &d.level)
		}
	}
	for i := range d.peaks {
		if l := d.judge(&d.peaks[i]); l.Excess >= 1 && l.Amplitude > lines.Amplitude {
			lines, found = l, true
		}
	}
	if !found && offsets.Excess >= 1 {
		return offsets, true
	}
	return lines, found
}

func (d *Detector) judge(p *peak) Lines {
	if p.evenness < leastEvenness || p.amplitude > mostAmplitude || d.inLattice(p) {
		return Lines{}
	}
	return Lines{
		PeriodPx:  1 / p.frequency(),
		AngleDeg:  math.Mod(math.Atan2(p.fx, p.fy)*180/math.Pi+360, 180),
		Amplitude: p.amplitude,
		Excess:    min(p.prominence/leastProminence, p.amplitude/leastAmplitude),
	}
}

// inLattice tells whether a peak has a partner of like strength and frequency in another direction.
func (d *Detector) inLattice(p *peak) bool {
	for i := range d.peaks {
		q := &d.peaks[i]
		ratio := q.frequency() / p.frequency()
		sine := math.Abs(p.fx*q.fy-p.fy*q.fx) / (p.frequency() * q.frequency())
		if sine > 0.1 && ratio > 0.3 && ratio < 2.5 && q.amplitude > latticeShare*p.amplitude && q.prominence > min(20, p.prominence/3) {
			return true
		}
	}
	return false
}
