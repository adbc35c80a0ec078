package quality

import (
	"math"
	"math/cmplx"
)

// spectrometer averages the power spectra of patches, binned 2×2. Two patches share a transform,
// as its real and imaginary parts: every cell holds its mirror image, so their powers simply add.
type spectrometer struct {
	grid  *Grid
	plane plane
	// For each 2×2 block, a+b+c+d and a−b−c+d. Both have the same noise; the second has little else.
	sums, checkers []float32

	patches      int
	power        [Cells]float64
	noise        float64
	pairNoise    float64
	tensors      []tensor
	windowEnergy float64
}

// tensor is the structure tensor of a pair of patches: its trace, and the rest as in Texture.Direction.
type tensor struct {
	energy    float64
	direction complex128
}

func (s *spectrometer) begin(n int) {
	if n > 0 && n != s.plane.n {
		s.grid, s.plane, s.sums, s.checkers = grids[n](), newPlane(n), make([]float32, n*n), make([]float32, n*n)
		s.windowEnergy = float64(n * n / 4)
	}
	s.patches, s.power, s.noise, s.pairNoise, s.tensors = 0, [Cells]float64{}, 0, 0, s.tensors[:0]
}

// add also fills the patch's profiles.
func (s *spectrometer) add(p *patch, pixels []float32, stride int) {
	n := s.plane.n
	mean, typicalChecker := s.bin(p, pixels, stride)
	s.removeSpikes(typicalChecker)
	s.pairNoise += s.patchNoise()
	for y, wy := range s.grid.window {
		sums, values := s.sums[y*n:][:n], s.plane.values[y*n:][:n]
		if s.patches%2 == 0 {
			for x, wx := range s.grid.window[:n] {
				values[x] = complex(float64((sums[x]-mean)*wx*wy), 0)
			}
			continue
		}
		for x, wx := range s.grid.window[:n] {
			values[x] = complex(real(values[x]), float64((sums[x]-mean)*wx*wy))
		}
	}
	if s.patches++; s.patches%2 == 0 {
		s.addPair()
	}
}

// bin works relative to the patch's first pixel, which keeps the precision of single floats under a large offset.
func (s *spectrometer) bin(p *patch, pixels []float32, stride int) (meanSum, meanAbsoluteChecker float32) {
	n, origin := s.plane.n, pixels[0]
	p.columns = [2][maxSide]float32{}
	for y := range n {
		for half := range 2 {
			upper, lower := pixels[2*y*stride+half*n:][:n], pixels[(2*y+1)*stride+half*n:][:n]
			columns := p.columns[2*y/n][half*n:][:n]
			sums, checkers := s.sums[y*n+half*n/2:][:n/2], s.checkers[y*n+half*n/2:][:n/2]
			var upperSum, lowerSum, absolute float32
			for x, i := 1, 0; x < len(upper) && i < len(sums); x, i = x+2, i+1 {
				a, b, c, d := upper[x-1]-origin, upper[x]-origin, lower[x-1]-origin, lower[x]-origin
				columns[x-1] += a + c
				columns[x] += b + d
				checker := (a - b) - (c - d)
				sums[i], checkers[i] = (a+b)+(c+d), checker
				upperSum, lowerSum, absolute = upperSum+(a+b), lowerSum+(c+d), absolute+abs(checker)
			}
			p.rows[half][2*y], p.rows[half][2*y+1] = upperSum, lowerSum
			meanSum, meanAbsoluteChecker = meanSum+upperSum+lowerSum, meanAbsoluteChecker+absolute
		}
	}
	return meanSum / float32(n*n), meanAbsoluteChecker / float32(n*n)
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// removeSpikes takes out hot and dead pixels and cosmic rays, whose flat spectrum would drown the specimen's.
// Such a pixel adds as much to its block's checker as to its sum, and nothing to the blocks around.
func (s *spectrometer) removeSpikes(typicalChecker float32) {
	// Ten mean absolute values are eight deviations, which noise never reaches.
	const spikeRatio = 10
	n, least := s.plane.n, spikeRatio*typicalChecker
	for i, checker := range s.checkers {
		spike := abs(checker)
		if spike <= least {
			continue
		}
		var around, roughest, count float32
		for _, j := range [...]int{i - n, i - 1, i + 1, i + n} {
			if j >= 0 && j < n*n {
				around, roughest, count = around+s.sums[j], max(roughest, abs(s.checkers[j])), count+1
			}
		}
		excess := s.sums[i] - around/count
		if roughest < spike/3 && abs(excess) > spike/2 {
			s.sums[i] -= float32(math.Copysign(float64(spike), float64(excess)))
			s.checkers[i] = 0
		}
	}
}

// patchNoise is the variance of a pixel's noise under the window. Differencing the checkers
// once more along both axes removes what a smooth specimen leaves in them.
func (s *spectrometer) patchNoise() float64 {
	n, total := s.plane.n, 0.0
	for y := 0; y < n; y += 2 {
		upper, lower, window := s.checkers[y*n:][:n], s.checkers[(y+1)*n:][:n], s.grid.window[:n]
		var sum float32
		for x := 1; x < n; x++ {
			d := ((upper[x-1] - upper[x]) - (lower[x-1] - lower[x])) * window[x]
			sum += d * d * (1.0 / 1024)
		}
		total += 1024 * float64(sum) * float64(window[y]*window[y+1])
	}
	// Each d has 16 pixels, and every other row is used.
	return total / 16 / (s.windowEnergy / 2)
}

func (s *spectrometer) addPair() {
	s.plane.transform()
	// A block has 4 pixels.
	scale := 1 / (4 * s.windowEnergy)
	for _, b := range s.grid.inCells {
		v := s.plane.values[b.index]
		s.power[b.cell] += scale * (real(v)*real(v) + imag(v)*imag(v))
	}
	var t tensor
	for _, b := range s.grid.coarse {
		v := s.plane.values[b.index]
		signal := scale*(real(v)*real(v)+imag(v)*imag(v)) - s.pairNoise
		t.energy += signal * float64(b.moments[0])
		// Structures run across their frequencies, hence the sign.
		t.direction -= complex(signal*float64(b.moments[1]), signal*float64(b.moments[2]))
	}
	s.tensors, s.noise, s.pairNoise = append(s.tensors, t), s.noise+s.pairNoise, 0
}

// finish fills the texture, and returns the variance of the noise.
func (s *spectrometer) finish(t *Texture) (noise float64) {
	if s.patches == 0 {
		return 0
	}
	if s.patches%2 == 1 {
		s.addPair()
	}
	t.Grid, t.Patches = s.grid, s.patches
	for cell, bins := range &s.grid.Bins {
		if bins > 0 {
			t.Power[cell] = s.power[cell] / (2 * bins * float64(s.patches))
		}
	}
	t.Direction, t.DirectionError = poolTensors(s.tensors)
	return s.noise / float64(s.patches)
}

// poolTensors gives a frame whose energy lies in one spot the error 1, as that says nothing about the next view.
func poolTensors(tensors []tensor) (direction complex128, standardError float64) {
	var energy, concentration, scatter float64
	for _, t := range tensors {
		energy, direction = energy+t.energy, direction+t.direction
	}
	if energy <= 0 {
		return 0, 1
	}
	direction /= complex(max(energy, cmplx.Abs(direction)), 0)
	for _, t := range tensors {
		share := t.energy / energy
		off := cmplx.Abs(t.direction/complex(energy, 0) - direction*complex(share, 0))
		concentration, scatter = concentration+share*share, scatter+off*off
	}
	// A concentration of 1 is all the energy in one pair of patches. The weight of fewness
	// is about the strength that a handful of round objects can show by chance.
	const oneSpot, fewnessWeight = 0.9, 0.4
	if concentration > oneSpot {
		return direction, 1
	}
	// A few objects that happen to agree are no better.
	fewness := fewnessWeight * (concentration - 1/float64(len(tensors)))
	return direction, min(math.Sqrt(scatter/(1-concentration)+fewness*fewness), 1)
}
