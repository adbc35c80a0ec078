package blur

import (
	"math"
	"slices"
)

const (
	// edgeDepth is how many waves from a spectrum's edge count as noise.
	edgeDepth = 7
	// smoothReach is far enough to steady an edge of few tiles, and near enough to follow a scan's noise.
	smoothReach = 3
	// Two estimates of the same noise rarely differ by more than this factor from their mean.
	noiseScatter = 1.15
)

// spectrum is the weighted mean power of a level's tiles. White noise has its variance as its power.
type spectrum struct {
	power [waves]float32
	// tiles is how many independent tiles of equal weight would be as precise.
	tiles float64
	// usable says that gaps left a tile, even if a constant one.
	usable bool
	// across and down are the power along the spectrum's edges, where a specimen has least, by the cycles
	// to the right and downwards. A scan's noise depends on the frequency along the scan.
	across, down [halfSide]float32
	corner       float32
}

func (s *spectrum) at(right, down int) float32 { return s.power[right*Side+(down+Side)%Side] }

func (s *spectrum) measureEdges() {
	for i := range halfSide {
		var across, down [2]float32
		for j := Side/2 - edgeDepth; j < Side/2; j++ {
			across[0], across[1] = across[0]+s.at(i, j), across[1]+s.at(i, -j)
			down[0], down[1] = down[0]+s.at(j, i), down[1]+s.at(j, -i)
		}
		// Noise is the same in both quadrants, but an oblique specimen or smear reaches the edge in only one.
		even := func(p [2]float32) float32 { return min((p[0]+p[1])/2, noiseScatter*min(p[0], p[1])) / edgeDepth }
		s.across[i], s.down[i] = even(across), even(down)
	}
	smooth(&s.across)
	smooth(&s.down)
	for i := Side/2 - edgeDepth; i < Side/2; i++ {
		s.corner += (s.across[i] + s.down[i]) / (2 * edgeDepth)
	}
}

// smooth averages an edge over smoothReach waves each way. It keeps the first two, which hold the offsets of whole lines.
func smooth(edge *[halfSide]float32) {
	const first = 2
	rough := *edge
	for i := first; i < halfSide; i++ {
		from, to := max(i-smoothReach, first), min(i+smoothReach+1, halfSide)
		var sum float32
		for _, p := range rough[from:to] {
			sum += p
		}
		edge[i] = sum / float32(to-from)
	}
}

func (s *spectrum) sum(waves []uint16) float64 {
	var sum float32
	for _, wave := range waves {
		sum += s.power[wave]
	}
	return float64(sum)
}

// scatter is the relative variance of a cell's power. The window ties each wave to its neighbours, up to 3.5 in all.
func (s *spectrum) scatter(c *cell) float64 {
	n := float64(len(c.waves))
	return (1 + 2.5*n/(n+3)) / (n * s.tiles)
}

// sumNoise returns the most noise that the waves can have, if it is a product of one shape across and one down.
func (s *spectrum) sumNoise(waves []uint16) float64 {
	var sum float64
	for _, wave := range waves {
		right, down := cycles(int(wave))
		sum += float64(s.across[right]) * float64(s.down[max(down, -down)])
	}
	return sum / float64(s.corner)
}

// longWaveNoise is that noise near the spectrum's centre, but off its axes, where the offsets of lines are.
func (s *spectrum) longWaveNoise() float64 {
	const first, count = 2, 8
	var across, down float64
	for i := first; i < first+count; i++ {
		across, down = across+float64(s.across[i])/count, down+float64(s.down[i])/count
	}
	return across * down / float64(s.corner)
}

// AppendSpectrum appends the centred decimal logarithm of the power at full resolution, after End.
func (m *Meter) AppendSpectrum(dst []float32) (side int, logPower []float32) {
	s := &m.spectra[0]
	if s.tiles == 0 {
		return 0, dst
	}
	dst = slices.Grow(dst, Side*Side)
	centred := dst[len(dst):][:Side*Side]
	for wave, power := range s.power {
		right, down := cycles(wave)
		level := float32(quickLog(float64(power)) / math.Ln10)
		centred[(Side/2+down)*Side+(Side/2+right)%Side], centred[(Side/2-down)%Side*Side+Side/2-right] = level, level
	}
	return Side, dst[:len(dst)+Side*Side]
}
