// Package scan finds the faults of a scanning instrument in one frame: lines displaced at random (jitter),
// periodically (ripple) or in turn (comb), and the tails that charging leaves (streaks). It tries the rows and the
// columns as scan lines.
//
// A scan fault moves a whole line, while a specimen's edges lean differently in distant parts of it. Up to 512
// consecutive lines are each sampled in 16 pieces of 32 pixels. In a piece, Σ gx·gy / Σ gx² estimates the slip from
// one line to the next, and its mean over the lines nearby is the specimen's slant. What is left is transformed
// across the lines. A peak on which the pieces agree is ripple, or comb at a period of 2. A cross power between
// distant pieces over all the shorter periods is jitter. Sizes are good to about 25% at 1 pixel. Slips larger than the
// specimen's detail are still found, but their size is rough.
//
// A streak is a step between two lines that is sharper than optics allow, starts abruptly, and fades along the line.
// Charging makes many that fade the same way.
//
// The limits were chosen on 43 real specimens, clean, smeared and with faults of a known size, on untouched SEM
// frames, and on drawn lattices, gratings and fibres. Each lies a little above what the clean ones reached.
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
		if f := d.streaks.find(&d.forStreaks[i]); f.Excess > streaked.Excess {
			streaked, streaked.AngleDeg = f, angle
		}
	}
	// Displaced lines cut a specimen's edges into short tails, so streaks beside them must be plainer.
	if displaced.Excess >= 1 {
		const plainer = 3
		streaked.Excess /= plainer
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
	return d.spectrum.displacement()
}
