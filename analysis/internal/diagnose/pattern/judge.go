package pattern

import "math"

const (
	// leastProminence is well above the 20 or so that a specimen or chance reaches.
	leastProminence = 26
	// At fewCycles across the level it is doubled, as a few fibres or shafts side by side also make a peak.
	fewCycles = 8
	// leastEvenness leaves out fringes that belong to one part of a specimen.
	leastEvenness = 0.3

	// To matter, an amplitude must pass leastAmplitude and noiseShare of the noise, added in squares.
	// Healthy SEMs showed lines of up to 1.2% under noise of 15% and more.
	leastAmplitude, noiseShare = 0.012, 0.1
	// Below finePeriod pixels it must pass leastFineAmplitude: colour filters and read-out leave up to 3% there.
	finePeriod, leastFineAmplitude = 2.4, 0.035

	// A wave above gratingStrength is a specimen, and so is one above sharpGratingStrength that has a harmonic
	// of harmonicShare, or any with manyHarmonics. The edges of bars give harmonics, which moiré lacks.
	gratingStrength, sharpGratingStrength, harmonicShare = 0.3, 0.12, 0.15
	manyHarmonics                                        = 4
	// A lattice's peak has a partner with these shares of its strength and prominence.
	partnerStrength, partnerProminence = 0.35, 1.0 / 7
	// Directions count as one up to this sine of their angle.
	parallelSine = 0.1
)

// strongest returns the lines of the greatest amplitude that pass all limits, or none.
// noise is a share of the brightness.
func strongest(peaks []peak, noise float64) (best Lines) {
	for i := range peaks {
		p := &peaks[i]
		if p.prominence >= leastProminence && p.strength >= leastAmplitude && isGrating(p, peaks) {
			return Lines{}
		}
		least := math.Hypot(leastAmplitude, noiseShare*noise)
		if p.frequency() > 1/finePeriod {
			least = max(least, leastFineAmplitude)
		}
		excess := min(p.prominence/(leastProminence*(1+fewCycles*fewCycles/(p.cycles*p.cycles))), p.amplitude/least)
		if p.onCells {
			excess = min(excess, p.strength/least)
		}
		if excess >= 1 && p.amplitude > best.Amplitude && p.evenness >= leastEvenness && !inLattice(p, peaks) {
			best = Lines{PeriodPx: 1 / p.frequency(), AngleDeg: p.angleDeg(), Amplitude: p.amplitude, Excess: excess}
		}
	}
	return best
}

func (p *peak) angleDeg() float64 { return math.Mod(math.Atan2(p.fx, p.fy)*180/math.Pi+360, 180) }

func parallel(p, q *peak) bool {
	return math.Abs(p.fx*q.fy-p.fy*q.fx) < parallelSine*p.frequency()*q.frequency()
}

func isGrating(p *peak, peaks []peak) bool {
	harmonics := 0
	for i := range peaks {
		if q := &peaks[i]; parallel(p, q) && q.frequency() > 1.1*p.frequency() && q.strength > harmonicShare*p.strength {
			harmonics++
		}
	}
	strong := max(p.strength, p.amplitude) > gratingStrength || p.strength > sharpGratingStrength && harmonics > 0
	return (strong || harmonics >= manyHarmonics) && !inLattice(p, peaks)
}

// inLattice tells whether a peak has a partner of like strength and frequency in another direction.
func inLattice(p *peak, peaks []peak) bool {
	const lowest, highest = 0.4, 3
	for i := range peaks {
		q := &peaks[i]
		if q.frequency() > 1/finePeriod && q.strength < leastFineAmplitude {
			continue
		}
		if ratio := q.frequency() / p.frequency(); ratio > lowest && ratio < highest && !parallel(p, q) &&
			q.strength > partnerStrength*p.strength && q.prominence > max(partnerProminence*p.prominence, min(p.prominence/2, leastProminence)) {
			return true
		}
	}
	return false
}

// hasPeakAt tells whether there are periodic lines at an angle, which then explain any offsets of whole rows or columns.
func hasPeakAt(peaks []peak, angleDeg float64) bool {
	for i := range peaks {
		if p := &peaks[i]; p.prominence >= leastProminence && math.Abs(math.Remainder(p.angleDeg()-angleDeg, 180)) < 1 {
			return true
		}
	}
	return false
}
