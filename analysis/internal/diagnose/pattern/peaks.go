package pattern

import "math"

// peak is a bin of a level's spectrum that stands out.
type peak struct {
	// fx and fy are in cycles per pixel, with y running down.
	fx, fy float64
	// amplitude is a share of the brightness.
	amplitude float64
	// prominence is the power over that of the surroundings.
	prominence float64
	// evenness is the least share of the amplitude that a quarter of the level has. It is 0 until refine.
	evenness float64
}

func (p *peak) frequency() float64 { return math.Hypot(p.fx, p.fy) }

const (
	// leastCycles must fit into a level, or a peak cannot be told from shading.
	leastCycles = 3.5
	// candidateProminence is about the most that chance gives among a level's bins.
	candidateProminence = 13
	// maxPeaks bounds a level's list, and maxRefined how many of those are measured exactly.
	maxPeaks, maxRefined = 24, 3
)

// findPeaks appends the most prominent peaks with frequencies from low to high, in cycles per pixel.
func (l *level) findPeaks(peaks []peak, low, high float64) []peak {
	width, height, first := l.detail.width, l.detail.height, len(peaks)
	stride, scale := width/2+1, float64(l.binning)
	for v := -height/2 + 1; v <= height/2; v++ {
		row := l.power[v&(height-1)*stride:][:stride]
		above, below := l.power[(v-4)&(height-1)*stride:][:stride], l.power[(v+4)&(height-1)*stride:][:stride]
		farAbove, farBelow := l.power[(v-6)&(height-1)*stride:][:stride], l.power[(v+6)&(height-1)*stride:][:stride]
		for u, power := range row {
			if power <= 2*(above[u]+below[u]+farAbove[u]+farBelow[u]) || v < 0 && (u == 0 || u == width/2) || !l.isSummit(u, v) {
				continue
			}
			p := peak{fx: float64(u) / float64(width) / scale, fy: float64(v) / float64(height) / scale}
			cycles := scale * cellSide * math.Hypot(p.fx*float64(l.columns), p.fy*float64(l.rows))
			if f := p.frequency(); f < low || f > high || cycles < leastCycles {
				continue
			}
			if p.prominence = float64(power) / l.surroundings(u, v); p.prominence >= candidateProminence {
				p.amplitude = l.amplitude(&p, math.Sqrt(float64(power)))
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

// isSummit tells whether a bin is above its neighbours, and well above a few bins further off.
func (l *level) isSummit(u, v int) bool {
	power := l.powerAt(u, v)
	if power <= 1.5*(l.powerAt(u-4, v)+l.powerAt(u+4, v)+l.powerAt(u-6, v)+l.powerAt(u+6, v)) {
		return false
	}
	for i := range 9 {
		if l.powerAt(u+i%3-1, v+i/3-1) > power {
			return false
		}
	}
	return true
}

// surroundings is the greatest of the mean powers around a bin, along its row, its column, and its ray from the origin.
// Scan faults and straight edges raise such whole lines of the spectrum.
func (l *level) surroundings(u, v int) float64 {
	const near, far, farAlong = 3, 6, 12
	// Padding widens a peak by these factors.
	su, sv := float64(l.detail.width)/float64(l.columns*cellSide), float64(l.detail.height)/float64(l.rows*cellSide)
	mean := func(offsets func(visit func(du, dv float64))) float64 {
		sum, count := 0.0, 0.0
		offsets(func(du, dv float64) {
			atU, atV := u+int(math.Round(du*su)), v+int(math.Round(dv*sv))
			// The peak's mirror image is no part of its surroundings.
			if wrapped(atU+u, l.detail.width) >= near*su || wrapped(atV+v, l.detail.height) >= near*sv {
				sum, count = sum+float64(l.powerAt(atU, atV)), count+1
			}
		})
		return sum / max(count, 1)
	}
	most := mean(func(visit func(du, dv float64)) {
		for dv := -far; dv <= far; dv++ {
			for du := -far + dv&1; du <= far; du += 2 {
				if max(du, -du, dv, -dv) >= near {
					visit(float64(du), float64(dv))
				}
			}
		}
	})
	ray := math.Hypot(float64(u)/su, float64(v)/sv)
	for _, step := range [...][2]float64{{1, 0}, {0, 1}, {float64(u) / su / ray, float64(v) / sv / ray}} {
		most = max(most, lineShare*mean(func(visit func(du, dv float64)) {
			for d := float64(near); d <= min(farAlong, max(ray, far)); d++ {
				visit(d*step[0], d*step[1])
				visit(-d*step[0], -d*step[1])
			}
		}))
	}
	return most
}

// lineShare discounts the means along lines, which are of few bins, and so are often high by chance.
const lineShare = 0.75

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
	if math.Abs(math.Remainder(2*p.fx*scale, 1))+math.Abs(math.Remainder(2*p.fy*scale, 1)) < 0.5/levelSide {
		images = 1
	}
	return images * modulus / (gain * l.totalLight)
}
