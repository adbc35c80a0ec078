package pattern

import (
	"math"
	"math/cmplx"
)

// blocks is the number of parts, along each side of a level, whose phases are compared.
const blocks = 8

// blockSums holds each part's Fourier sum at one frequency, by row and column.
type blockSums [blocks][blocks]complex128

// refine finds a peak's frequency between the bins, its amplitude, and how evenly its wave covers the level.
func (l *level) refine(p *peak) {
	scale := float64(l.binning)
	plain, emphasised := l.demodulate(p.fx*scale, p.fy*scale)
	before := cmplx.Abs(plain.total())
	for i := range 4 {
		f := plain.residualFrequency()
		if i%2 == 0 {
			p.fy += f * blocks / float64(l.rows*cellSide) / scale
		} else {
			p.fx += f * blocks / float64(l.columns*cellSide) / scale
		}
		plain.remove(f)
		emphasised.remove(f)
		plain.transpose()
		emphasised.transpose()
	}
	total := plain.total()
	after := cmplx.Abs(total)
	p.prominence *= after * after / (before * before)
	p.strength = l.amplitude(p, after)

	var waves, lights, brights [4]float64
	for j := range blocks {
		for i := range blocks {
			waves[2*j/blocks*2+2*i/blocks] += real(plain[j][i] / total)
		}
	}
	for j := range l.rows {
		for i := range l.columns {
			quarter, light := 2*j/l.rows*2, cellSide*cellSide*float64(l.light[j*l.columns+i])
			if 2*i >= l.columns {
				quarter++
			}
			lights[quarter] += light
			brights[quarter] += light * float64(l.emphasis[j*l.columns+i])
		}
	}
	bright := brights[0] + brights[1] + brights[2] + brights[3]
	p.amplitude = p.strength * real(emphasised.total()/total) * l.totalLight / bright

	// A quarter with little light cannot be expected to show the wave. The others are allowed one standard error.
	const leastShare = 0.1
	p.evenness = 1
	for i, wave := range waves {
		if share := min(lights[i]/l.totalLight, brights[i]/bright); share >= leastShare {
			p.evenness = min(p.evenness, wave/share+1/math.Sqrt(2*p.prominence*share))
		}
	}
}

// demodulate takes the frequency in cycles per sample. It returns the sums without and with the cells' emphasis.
func (l *level) demodulate(fx, fy float64) (plain, emphasised blockSums) {
	var cos, sin [windowSide]float32
	step, wave := cmplx.Rect(1, -2*math.Pi*fx), complex(1, 0)
	for x := range l.columns * cellSide {
		cos[x], sin[x] = float32(real(wave)), float32(imag(wave))
		wave *= step
	}
	step, wave = cmplx.Rect(1, -2*math.Pi*fy), 1
	for y := range l.rows * cellSide {
		row, emphasis, j := l.detail.row(y), l.emphasis[y/cellSide*l.columns:], y*blocks/(l.rows*cellSide)
		for i := range blocks {
			var re, im, brightRe, brightIm float32
			for cell := i * l.columns / blocks; cell < (i+1)*l.columns/blocks; cell++ {
				x := cell * cellSide
				v, c, s := row[x:x+4:x+4], cos[x:x+4:x+4], sin[x:x+4:x+4]
				a, b := v[0]*c[0]+v[1]*c[1]+v[2]*c[2]+v[3]*c[3], v[0]*s[0]+v[1]*s[1]+v[2]*s[2]+v[3]*s[3]
				re, im, brightRe, brightIm = re+a, im+b, brightRe+a*emphasis[cell], brightIm+b*emphasis[cell]
			}
			plain[j][i] += wave * complex(float64(re), float64(im))
			emphasised[j][i] += wave * complex(float64(brightRe), float64(brightIm))
		}
		wave *= step
	}
	return plain, emphasised
}

// residualFrequency is the one, in cycles per row of blocks, whose removal makes the rows add up best.
func (s *blockSums) residualFrequency() (best float64) {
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
	return best
}

func (s *blockSums) remove(frequency float64) {
	for j := range s {
		turn := cmplx.Rect(1, -2*math.Pi*frequency*float64(j))
		for i := range s[j] {
			s[j][i] *= turn
		}
	}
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
