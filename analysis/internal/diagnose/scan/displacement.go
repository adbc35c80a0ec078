package scan

import (
	"cmp"
	"math"
	"slices"
)

const (
	// The least sizes that matter, in pixels. A ripple of that amplitude has the deviation of that jitter.
	leastJitter, leastWave = 0.35, 0.5
	// leastSignificance of jitter is in standard errors. Clean specimens reached 4.5.
	leastSignificance = 5.5
	// leastProminence is a wave's power over that of its surroundings. Clean specimens reached 10.
	// Jitter has higher peaks by chance, so beside it the limit is doubled.
	leastProminence = 13
	// So it is at fewCycles in all the lines, which a specimen's repeats may reach.
	fewCycles = 6
	// leastSlip, in pixels from line to line, keeps a specimen's wavy edges from reading as a long ripple.
	leastSlip = 0.1
	// leastAgreement between distant pieces keeps a pattern that crosses one edge from reading as ripple.
	leastAgreement = 0.09
	// A lattice moves the gains too, by latticeShare of the scores and with latticeProminence. A ripple does not.
	latticeShare, latticeProminence = 0.7, 15

	// Ripple is sought up to longestRipple lines, if leastCycles fit. Jitter is summed up to longestJitter.
	longestRipple, leastCycles, longestJitter = 80, 4, 32
	// A period under combPeriod lines counts as 2.
	combPeriod = 2.04
)

// displacement returns the likeliest of jitter, ripple and comb. Its Excess is under 1 if there is none.
func (s *slipSpectrum) displacement() Fault {
	jitter, prominence := s.jitter(), float64(leastProminence)
	if jitter.Excess >= 1 {
		prominence *= 2
	}
	// A wave comes before its sidebands, which are weaker.
	for _, k := range s.candidates() {
		if k == 0 {
			break
		}
		wave, lattice := s.waveAt(k, prominence)
		if wave.Excess >= 1 {
			if lattice {
				return Fault{}
			}
			return wave
		}
	}
	return jitter
}

// candidates returns the bins of the few summits that stand highest above the pieces' own powers,
// in falling order of their power. It fills up with zeros.
func (s *slipSpectrum) candidates() (at [3]int) {
	const reach = 16
	s.ownSums.fill(s.own[1:])
	var heights [len(at)]float32
	for k := max(transformSize/longestRipple, leastCycles*transformSize/s.lines); k < bins; k++ {
		if s.total[k] < s.total[k-1] || s.total[k] < s.total[min(k+1, bins-1)] {
			continue
		}
		count := min(k+reach, bins-1) - max(k-1-reach, 0)
		height, bin := s.total[k]*float32(count)/s.ownSums.around(k-1, reach), k
		for i := range at {
			if height > heights[i] {
				heights[i], at[i], height, bin = height, bin, heights[i], at[i]
			}
		}
	}
	slices.SortFunc(at[:], func(a, b int) int {
		return cmp.Or(cmp.Compare(min(b, 1), min(a, 1)), cmp.Compare(s.total[b], s.total[a]))
	})
	return at
}

// waveAt measures the ripple or comb of the summit in bin k, and tells whether it is a lattice's.
func (s *slipSpectrum) waveAt(k int, leastProminence float64) (f Fault, lattice bool) {
	power, exact := float64(s.total[k]), float64(k)
	if k < bins-1 {
		before, after := math.Sqrt(float64(s.total[k-1])), math.Sqrt(float64(s.total[k+1]))
		if bend := 2*math.Sqrt(power) - before - after; bend > 0 {
			exact += (after - before) / (2 * bend)
		}
	}
	slip := 2 * math.Sqrt(power) / s.gain
	prominence := power / max(s.floor(&s.total, k), s.floor(&s.own, k))
	agreement := float64(s.shared[k]/s.own[k]) / (s.distantShare() * float64(s.pieces))
	f = Fault{Kind: Ripple, SizePx: slip / differenceGain(exact), PeriodPx: transformSize / exact}
	if f.PeriodPx < combPeriod {
		// The last bin is real, so chance gives it twice the height.
		f.Kind, f.PeriodPx, prominence = Comb, 0, prominence/2
	}
	prominence /= 1 + math.Pow(fewCycles*transformSize/(exact*float64(s.lines)), 2)
	f.Excess = min(prominence/leastProminence, f.SizePx/leastWave, slip/leastSlip, agreement/leastAgreement)
	gainPower := float64(s.gainPower[k])
	return f, gainPower > latticeShare*latticeShare*power && gainPower > latticeProminence*s.floor(&s.gainPower, k)
}

// jitter measures the displacement that distant pieces share over all the shorter periods.
func (s *slipSpectrum) jitter() Fault {
	const bandBins = 32
	var variance, coherence, bands float64
	for from := transformSize / longestJitter; from+bandBins <= bins; from += bandBins {
		var own, shared float64
		for k := from; k < from+bandBins; k++ {
			own, shared = own+float64(s.own[k]), shared+float64(s.shared[k])
		}
		gain := differenceGain(float64(from + bandBins/2))
		variance, coherence, bands = variance+shared/(gain*gain), coherence+shared/own, bands+1
	}
	if !(s.sharedGain > 0 && variance > 0) {
		return Fault{}
	}
	// By chance, shared over own has a variance of at most distantShare in each independent bin.
	independent := bands * bandBins * float64(s.lines) / transformSize
	significance := coherence / bands * math.Sqrt(independent/s.distantShare())
	size := math.Sqrt(2 * variance / (transformSize * s.sharedGain))
	return Fault{Kind: Jitter, SizePx: size, Excess: min(significance/leastSignificance, size/leastJitter)}
}
