// Package pattern finds lines that an instrument lays over a picture: grid lines, moiré and banding.
//
// Such lines keep their phase across the frame, so they make one sharp peak in its spectrum, which a specimen's
// texture does not. The steps are:
//
//   - Keep one window of up to 512×512 pixels, and halve it twice. Each of the three levels serves a range of periods.
//   - Take each level's Laplacian, and weight it in cells of 4×4 by brightness over variance. That favours the
//     bright, quiet parts, where a modulation of the light is plainest. Missing and constant cells get no weight.
//   - List the peaks that stand above their surroundings, and above their own row, column and ray of the spectrum.
//   - For the best few, find the exact frequency from the phases of 8×8 blocks, and the amplitude where the
//     specimen is bright, so that a camera's offset does not dilute it.
//   - Set aside lattices, gratings and local fringes, and lines too faint to matter.
//
// Offsets that vary at random from line to line make no peak. They are found from what the two ends of each line share.
//
// The limits were chosen on 43 real specimens, clean and with faults of a known size, on untouched SEM frames and
// radiographs, and on drawn lattices, gratings and fibres. Each lies a little above what the clean ones reached.
package pattern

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

// A frame of more than largeFrame pixels has its finest level cut to a side of smallSide, which halves the time.
// Only sparse, dim specimens need the whole window.
const largeFrame, smallSide = 2 << 20, windowSide / 2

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
	// noise is the finest level's, as a share of the brightness.
	noise float64
}

// Begin starts a frame, and forgets any other.
func (d *Detector) Begin(width, height int) { d.window.begin(width, height) }

// Row takes each row from the top, with NaN for a missing sample. It does not keep the slice.
func (d *Detector) Row(y int, row []float32) { d.window.add(y, row) }

// End returns the strongest pattern, if there is one.
func (d *Detector) End() (lines Lines, found bool) {
	side := windowSide
	if d.window.frameWidth > largeFrame/max(d.window.frameHeight, 1) {
		side = smallSide
	}
	var offsets Lines
	d.peaks, d.noise = d.peaks[:0], 0
	src := &d.window.plane
	for i, band := range bands {
		if min(src.width, src.height) < leastCells*cellSide {
			break
		}
		if i > 0 {
			d.halves[i-1].halve(src, d.scratch[:])
			src = &d.halves[i-1]
		}
		if !d.level.load(src, 1<<i, side) {
			continue
		}
		d.peaks = d.level.findPeaks(d.peaks, 1/band.longest, 1/band.shortest)
		if i == 0 {
			d.noise, offsets = d.level.noise/d.level.brightness, d.offsets.measure(src, &d.level)
		}
	}
	if lines = strongest(d.peaks, d.noise); lines.Excess >= 1 {
		return lines, true
	}
	if offsets.Excess >= 1 && !hasPeakAt(d.peaks, offsets.AngleDeg) {
		return offsets, true
	}
	return Lines{}, false
}
