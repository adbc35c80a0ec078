package pattern

import (
	"math"
	"math/cmplx"
)

// blocks is the number of parts, along each side of a level, whose phases are compared.
const blocks = 8

// blockSums holds each part's Fourier sum at one frequency, by row and column.
type blockSums [blocks][blocks]complex128

// refine finds a peak's frequency between the bins, and how evenly its wave covers the level.
func (l *level) refine(p *peak) {
	scale := float64(l.binning)
	sums := l.demodulate(p.fx*scale, p.fy*scale)
	before := cmplx.Abs(sums.total())
	for range 2 {
		p.fy += sums.align() * blocks / float64(l.rows*cellSide) / scale
		sums.transpose()
		p.fx += sums.align() * blocks / float64(l.columns*cellSide) / scale
		sums.transpose()
	}
	total := sums.total()
	after := cmplx.Abs(total)
	p.prominence *= after * after / (before * before)
	p.amplitude = l.amplitude(p, after)

	var waves, lights [4]float64
	for j := range blocks {
		for i := range blocks {
			waves[2*j/blocks*2+2*i/blocks] += real(sums[j][i] / total)
		}
	}
	for j := range l.rows {
		for i, light := range l.light[j*l.columns:][:l.columns] {
			lights[2*j/l.rows*2+2*i/l.columns] += cellSide * cellSide * float64(light) / l.totalLight
		}
	}
	const leastLight = 0.1
	p.evenness = 1
	for i, light := range lights {
		if light >= leastLight {
			p.evenness = min(p.evenness, waves[i]/light)
		}
	}
}

// demodulate takes the frequency in cycles per sample.
func (l *level) demodulate(fx, fy float64) (sums blockSums) {
	var cos, sin [levelSide]float32
	step, wave := cmplx.Rect(1, -2*math.Pi*fx), complex(1, 0)
	for x := range l.columns * cellSide {
		cos[x], sin[x] = float32(real(wave)), float32(imag(wave))
		wave *= step
	}
	step, wave = cmplx.Rect(1, -2*math.Pi*fy), 1
	for y := range l.rows * cellSide {
		row := l.detail.row(y)
		for i := range blocks {
			from, to := i*l.columns/blocks*cellSide, (i+1)*l.columns/blocks*cellSide
			var re, im float32
			for x := from; x < to; x += cellSide {
				v, c, s := row[x:x+4:x+4], cos[x:x+4:x+4], sin[x:x+4:x+4]
				re += v[0]*c[0] + v[1]*c[1] + v[2]*c[2] + v[3]*c[3]
				im += v[0]*s[0] + v[1]*s[1] + v[2]*s[2] + v[3]*s[3]
			}
			sums[y*blocks/(l.rows*cellSide)][i] += wave * complex(float64(re), float64(im))
		}
		wave *= step
	}
	return sums
}

// align turns the rows so that they add up best, and returns the frequency that it removed, in cycles per row.
func (s *blockSums) align() (best float64) {
	const steps, reach = 12, 0.6 / blocks
	var rows [blocks]complex128
	for j := range s {
		for _, c := range &s[j] {
			rows[j] += c
		}
	}
	most := 0.0
	for i := -steps; i <= steps; i++ {
		f := reach * float64(i) / steps
		step, sum := cmplx.Rect(1, 2*math.Pi*f), complex(0, 0)
		for _, c := range &rows {
			sum = sum*step + c
		}
		if modulus := cmplx.Abs(sum); modulus > most {
			best, most = f, modulus
		}
	}
	for j := range s {
		turn := cmplx.Rect(1, -2*math.Pi*best*float64(j))
		for i := range s[j] {
			s[j][i] *= turn
		}
	}
	return best
}

func (s *blockSums) transpose() {
	for j := range s {
		for i := range j {
			s[j][i], s[i][j] = s[i][j], s[j][i]
		}
	}
}

func (s *blockSums) total() (sum complex128) {
	for j := range s {
		for _, c := range &s[j] {
			sum += c
		}
	}
	return sum
}
