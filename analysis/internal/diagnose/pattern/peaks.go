package pattern

import "math"

// peak is a bin of a level's spectrum that stands out.
type peak struct {
	// fx and fy are in cycles per pixel, with y running down.
	fx, fy float64
	// strength is the wave's amplitude as a share of the brightness, over the whole level.
	strength float64
	// prominence is the power over that of the surroundings.
	prominence float64
	// cycles is how many periods fit into the level.
	cycles float64
	// onCells marks a harmonic of the cells, where their weights can give an amplitude to a wave that is not there.
	onCells bool
	// amplitude is the same share where the specimen is bright, and evenness the least share of the wave
	// that a quarter of the level has. Both are 0 until refine.
	amplitude, evenness float64
}

func (p *peak) frequency() float64 { return math.Hypot(p.fx, p.fy) }

const (
	// leastCycles must fit into a level, or a peak cannot be told from shading.
	leastCycles = 3.5
	// candidateProminence is about the most that chance gives among a level's bins.
	candidateProminence = 15
	// maxPeaks bounds a level's list, and maxRefined how many of those are measured exactly.
	maxPeaks, maxRefined = 24, 3
)

// findPeaks appends the most prominent peaks with frequencies from low to high, in cycles per pixel.
func (l *level) findPeaks(peaks []peak, low, high float64) []peak {
	first, scale := len(peaks), float64(l.binning)
	for u := range l.width/2 + 1 {
		for v := l.nextSummit(u, 0); v < l.height; v = l.nextSummit(u, v+1) {
			signed := v
			if v > l.height/2 {
				signed -= l.height
			}
			p := peak{fx: float64(u) / float64(l.width) / scale, fy: float64(signed) / float64(l.height) / scale}
			p.cycles = scale * cellSide * math.Hypot(p.fx*float64(l.columns), p.fy*float64(l.rows))
			mirrored := signed < 0 && (u == 0 || u == l.width/2)
			if f := p.frequency(); f < low || f > high || p.cycles < leastCycles || mirrored {
				continue
			}
			power := float64(l.powerAt(u, v))
			if p.prominence = power / l.surroundings(u, signed, power/candidateProminence); p.prominence >= candidateProminence {
				p.onCells = u%(l.width/cellSide) == 0 && v%(l.height/cellSide) == 0
				p.strength = l.amplitude(&p, math.Sqrt(power))
				peaks = insert(peaks, first, p)
			}
		}
	}
	for i := first; i < min(len(peaks), first+maxRefined); i++ {
		l.refine(&peaks[i])
	}
	return peaks
}

// insert keeps peaks[first:] in falling order of prominence, and at most maxPeaks long.
func insert(peaks []peak, first int, p peak) []peak {
	peaks = append(peaks, p)
	for i := len(peaks) - 1; i > first && peaks[i].prominence > peaks[i-1].prominence; i-- {
		peaks[i], peaks[i-1] = peaks[i-1], peaks[i]
	}
	return peaks[:min(len(peaks), first+maxPeaks)]
}

// The surroundings of a peak lie from nearBins to farBins away, or to farBinsAlong on a line.
const nearBins, farBins, farBinsAlong = 3, 6, 12

// surroundings is the greatest of the mean powers around a bin, along its row, its column, and its ray from the origin.
// Scan faults and straight edges raise such whole lines of the spectrum. It may stop at a mean above enough.
func (l *level) surroundings(u, v int, enough float64) float64 {
	n := neighbourhood{
		spectrum: &l.spectrum, u: u, v: v,
		widenU: float64(l.width) / float64(l.columns*cellSide), widenV: float64(l.height) / float64(l.rows*cellSide),
	}
	rayU, rayV := float64(u)/n.widenU, float64(v)/n.widenV
	ray, most := math.Hypot(rayU, rayV), 0.0
	for _, step := range [...][2]float64{{1, 0}, {0, 1}, {rayU / ray, rayV / ray}} {
		for d := float64(nearBins); d <= min(farBinsAlong, max(ray, farBins)); d++ {
			n.add(d*step[0], d*step[1])
			n.add(-d*step[0], -d*step[1])
		}
		if most = max(most, n.takeMean()); most > 2*enough {
			return most
		}
	}
	for dv := -farBins; dv <= farBins; dv++ {
		for du := -farBins + dv&1; du <= farBins; du += 2 {
			if max(du, -du, dv, -dv) >= nearBins {
				n.add(float64(du), float64(dv))
			}
		}
	}
	// A line has few bins, so its mean is unsure. Below evenLine times the rest it is discounted, and above that raised.
	const evenLine, lineSlope = 2.5, 0.2
	around := n.takeMean()
	return max(around, most+lineSlope*(most-evenLine*around))
}

// neighbourhood averages the power at some offsets from bin (u, v).
type neighbourhood struct {
	*spectrum
	u, v int
	// Padding widens a peak by these factors.
	widenU, widenV float64
	sum, count     float64
}

func (n *neighbourhood) add(du, dv float64) {
	u, v := n.u+int(math.RoundToEven(du*n.widenU)), n.v+int(math.RoundToEven(dv*n.widenV))
	// The peak's mirror image is no part of its surroundings.
	if wrapped(u+n.u, n.width) >= nearBins*n.widenU || wrapped(v+n.v, n.height) >= nearBins*n.widenV {
		n.sum, n.count = n.sum+float64(n.powerAt(u, v)), n.count+1
	}
}

func (n *neighbourhood) takeMean() float64 {
	mean := n.sum / max(n.count, 1)
	n.sum, n.count = 0, 0
	return mean
}

// wrapped is the distance of i from the nearest multiple of n, a power of two.
func wrapped(i, n int) float64 { return float64(min(i&(n-1), -i&(n-1))) }

// amplitude converts the modulus of a peak's Fourier sum.
func (l *level) amplitude(p *peak, modulus float64) float64 {
	scale := float64(l.binning)
	gain := laplacianGain(p.fx*scale, p.fy*scale)
	for bin := 1.0; bin < scale; bin *= 2 {
		gain *= halvingGain(p.fx*bin) * halvingGain(p.fy*bin)
	}
	// A wave is the sum of a peak and its mirror image, unless the two coincide, as at a period of two samples.
	images := 2.0
	if math.Abs(math.Remainder(2*p.fx*scale, 1))+math.Abs(math.Remainder(2*p.fy*scale, 1)) < 1.0/windowSide {
		images = 1
	}
	return images * modulus / (gain * l.totalLight)
}
