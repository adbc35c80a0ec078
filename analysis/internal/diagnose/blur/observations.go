package blur

import (
	"math"
	"slices"
)

const (
	// A binned level gives only its inner rings, as binning folds finer detail into the rest.
	binnedRings = 6
	// A specimen departs from the model by about specimenError in the logarithm, and noise by noiseError.
	specimenError = 0.25
	noiseError    = 0.03
	// A direction whose longest waves stand more than edgeLevel above the usual, in the logarithm, holds the
	// specimen's long edges or shafts. Its error grows by edgeError for each further unit.
	edgeLevel = 1.0
	edgeError = 0.5
)

// point is a cell of one level's spectrum.
type point struct {
	// kk is the square of the frequency; the other four are of its direction.
	kk, logK, cos2, sin2, cos4, sin4 float64
	// width is the variance of the frequency around the ring, from the cell's extent and the window.
	width                   float64
	logPower, noise, weight float64
	// share is the part of the power that is not noise.
	share float64
}

type levelPoints struct {
	points []point
	// binVariance is the blur that binning adds, and windowVariance the spread in frequency that the window does.
	binVariance, windowVariance float64
}

// observations are what the model is fitted to. Frequencies are in radians a pixel width.
type observations struct {
	levels [maxLevels]levelPoints
	// leastKK is the square of the lowest frequency.
	leastKK float64
	count   int
}

// collect takes the spectra of a frame whose pixels are aspect times as wide as high.
func (o *observations) collect(spectra []spectrum, aspect float64) {
	o.count = 0
	for level := range o.levels {
		o.levels[level].points = o.levels[level].points[:0]
	}
	var edges [edgeDirections]float64
	for _, s := range slices.Backward(spectra) {
		if s.tiles > 0 {
			edges = s.longEdges()
			break
		}
	}
	leastNoise := math.Inf(1)
	for level := range spectra {
		s, l := &spectra[level], &o.levels[level]
		if s.tiles == 0 {
			continue
		}
		area := float64(int(1) << (2 * level))
		perCycle := 4 * math.Pi * math.Pi / (Side * Side * area)
		l.binVariance, l.windowVariance = (area-1)/12, perCycle/3
		// The edges of a binned spectrum hold specimen as well, so they give only the noise's shape.
		noise := s.longWaveNoise() * area
		leastNoise = min(leastNoise, noise)
		for _, c := range cells() {
			if level > 0 && c.ring >= binnedRings {
				break
			}
			n := float64(len(c.waves))
			power, floor := s.sum(c.waves)/n*area, s.sumNoise(c.waves)/n*area*leastNoise/noise
			xx, xy, yy := c.xx*perCycle, c.xy*perCycle*aspect, c.yy*perCycle*aspect*aspect
			p := point{kk: xx + yy, logK: math.Log(xx+yy) / 2, noise: floor, share: max(1-floor/power, 0)}
			p.cos2, p.sin2 = (xx-yy)/p.kk, 2*xy/p.kk
			sector := math.Pi / float64(directions[c.ring])
			p.width = l.windowVariance + p.kk*sector*sector/12
			p.cos4, p.sin4 = p.cos2*p.cos2-p.sin2*p.sin2, 2*p.cos2*p.sin2
			scatter := s.scatter(&c)
			p.logPower = math.Log(power) + scatter/2
			misfit, edge := specimenError*p.share, edgeError*max(edges[c.direction]-edgeLevel, 0)
			p.weight = 1 / (scatter + noiseError*noiseError + misfit*misfit + edge*edge)
			l.points = append(l.points, p)
		}
		o.leastKK, o.count = l.points[0].kk, o.count+len(l.points)
	}
}

// longEdges returns by how much the longest waves in each direction stand above the usual, in the logarithm.
// Blur hardly touches them, so that is the specimen's doing.
func (s *spectrum) longEdges() (excess [edgeDirections]float64) {
	for _, w := range longWaves() {
		// The cube of the frequency levels the spectrum of an edge.
		level := math.Log(float64(s.power[w.wave]) * w.cycles * w.cycles * w.cycles)
		for i, weight := range w.weights {
			excess[i] += weight * level
		}
	}
	sorted := excess
	slices.Sort(sorted[:])
	for i := range excess {
		excess[i] -= sorted[edgeDirections*3/8]
	}
	return excess
}
