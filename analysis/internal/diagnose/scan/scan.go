// Package scan finds the faults of a scanning instrument in one frame.
package scan

// Kind names a fault.
type Kind string

// The kinds of fault.
const (
	Jitter  Kind = "jitter"
	Ripple  Kind = "ripple"
	Comb    Kind = "comb"
	Streaks Kind = "streaks"
)

// Fault is one fault that was found.
type Fault struct {
	Kind Kind
	// AngleDeg is 0 if the scan runs along the rows, and 90 if along the columns.
	AngleDeg float64
	// SizePx is the deviation of jitter, the amplitude of ripple, or the offset between a comb's odd and even lines.
	SizePx float64
	// PeriodPx is that of ripple, in lines.
	PeriodPx float64
	// Excess is the least ratio of a measure to its limit, and so at least 1.
	Excess float64
}

// Detector examines one frame at a time. Its zero value is ready for Begin.
type Detector struct {
	// The samples are for a scan along the rows, and along the columns.
	forSlips, forStreaks [2]samples

	slips    slips
	spectrum slipSpectrum
	streaks  streakCounter
	faults   []Fault
}

// Begin starts a frame, and forgets any other.
func (d *Detector) Begin(width, height int) {
	for i, size := range [...][2]int{{width, height}, {height, width}} {
		d.forSlips[i].begin(slipLayout(size[0], size[1]), i == 1)
		d.forStreaks[i].begin(streakLayout(size[0], size[1]), i == 1)
	}
}

// Row takes each row from the top, with NaN for a missing sample. It does not keep the slice.
func (d *Detector) Row(y int, row []float32) {
	for i := range d.forSlips {
		d.forSlips[i].add(y, row)
		d.forStreaks[i].add(y, row)
	}
}

// End returns at most one of jitter, ripple and comb, and perhaps streaks. The slice is good until the next End.
func (d *Detector) End() []Fault {
	var displaced, streaked Fault
	for i, angle := range [...]float64{0, 90} {
		if f := d.findDisplacement(&d.forSlips[i]); f.Excess > displaced.Excess {
			displaced, displaced.AngleDeg = f, angle
		}
		if f := d.findStreaks(&d.forStreaks[i]); f.Excess > streaked.Excess {
			streaked, streaked.AngleDeg = f, angle
		}
	}
	d.faults = d.faults[:0]
	for _, f := range [...]Fault{displaced, streaked} {
		if f.Excess >= 1 {
			d.faults = append(d.faults, f)
		}
	}
	return d.faults
}

func (d *Detector) findDisplacement(s *samples) Fault {
	if !d.slips.measure(s) || !d.spectrum.measure(&d.slips) {
		return Fault{}
	}
	w := d.spectrum.strongestWave()
	least := 0.35
	if w.coherence < 2 {
		least = 0.6
	}
	periodic := Fault{Kind: Ripple, SizePx: w.size, PeriodPx: w.period, Excess: min(w.prominence/13, w.size/least, w.size*differenceGain(transformSize/w.period)/0.1, w.coherence/1)}
	if w.lattice > 15 && w.share > 0.7 {
		return Fault{}
	}
	if w.period == 2 {
		periodic.Kind, periodic.PeriodPx = Comb, 0
	}
	if periodic.Excess >= 1 {
		return periodic
	}
	n := d.spectrum.randomPart()
	return Fault{Kind: Jitter, SizePx: n.size, Excess: min(n.significance/5, n.size/0.35)}
}

func (d *Detector) findStreaks(s *samples) Fault {
	a, b := d.streaks.count(s)
	return Fault{Kind: Streaks, Excess: float64(max(a, b)) / float64(max(5, s.lines()/64)+2*min(a, b))}
}
