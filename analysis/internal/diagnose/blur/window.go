package blur

import (
	"math"

	"isograin/analysis/internal/kernel"
)

const (
	// A tile's shading is fitted to the means of its blocks.
	block, blocks = 4, Side / 4
	// gapRamp is the distance over which the window falls to 0 beside a gap.
	gapRamp = 12
	// minCover is the least share of the window's energy that gaps must leave.
	minCover = 0.2
	// terms counts those of a quadratic surface.
	terms = 6
)

// hann is the window along one side, and position runs from −1 to 1 along it.
var hann, position = func() (hann, position [Side]float32) {
	for i := range hann {
		position[i] = (2*float32(i)+1)/Side - 1
		hann[i] = float32(1+math.Cos(math.Pi*float64(position[i]))) / 2
	}
	return
}()

// window prepares tiles for the Fourier transform.
type window struct {
	means  [blocks * blocks]float32
	taper  tile
	result paired
}

// apply sets the result to t without its shading, and tapered towards its edges and its gaps. It returns
// the share of the window's energy that the gaps leave, or 0 if the tile is of no use.
func (w *window) apply(t *tile) (cover float64) {
	cover = 1
	gaps := !w.average(t)
	if gaps {
		fillLonePixels(t)
		w.average(t)
		if cover = w.taperGaps(t); cover < minCover {
			return 0
		}
	}
	c, ok := w.shading(gaps)
	if !ok {
		return 0
	}
	var across [Side]float32
	for x, u := range position {
		across[x] = u * (c[1] + c[3]*u)
	}
	for y := range w.result {
		line := func(y int) (row *[Side]float32, level, twist, down float32) {
			v := position[y]
			return (*[Side]float32)(t[y*Side:]), v * (c[2] + c[5]*v), c[4] * v, hann[y]
		}
		even, evenLevel, evenTwist, evenDown := line(2 * y)
		odd, oddLevel, oddTwist, oddDown := line(2*y + 1)
		for x, pair, mean := 0, &w.result[y], c[0]; x < Side; x++ {
			u, curve, taper := position[x], across[x], hann[x]
			pair[x] = complex((even[x]-mean-(evenLevel+curve+evenTwist*u))*(taper*evenDown), (odd[x]-mean-(oddLevel+curve+oddTwist*u))*(taper*oddDown))
		}
	}
	for y := 0; gaps && y < len(w.result); y++ {
		for x, v := range &w.result[y] {
			w.result[y][x] = complex(tapered(real(v), w.taper[2*y*Side+x]), tapered(imag(v), w.taper[(2*y+1)*Side+x]))
		}
	}
	return cover
}

// tapered is v·taper, and 0 in a gap.
func tapered(v, taper float32) float32 {
	if taper == 0 {
		return 0
	}
	return v * taper
}

// average sets the means of the blocks, and reports whether all are finite.
func (w *window) average(t *tile) bool {
	// Long runs are quicker, although only every other row of the first and every fourth of the second is wanted.
	half, quarter := w.taper[:(Side-1)*Side/2], w.taper[Side*Side/2:][:(Side-3)*Side/4]
	halve(half, t[:], t[Side:])
	halve(quarter, half, half[Side:])
	for y := range blocks {
		copy(w.means[y*blocks:][:blocks], quarter[y*Side:])
	}
	var sum float32
	for _, mean := range w.means {
		sum += mean
	}
	return kernel.Abs(sum) <= math.MaxFloat32
}

// fillLonePixels closes gaps one pixel wide, which would otherwise cost the area around them.
func fillLonePixels(t *tile) {
	for i := Side; i < len(t)-Side; i++ {
		if t[i] != t[i] {
			if t[i] = (t[i-1] + t[i+1]) / 2; t[i] != t[i] || i%Side == 0 || i%Side == Side-1 {
				t[i] = (t[i-Side] + t[i+Side]) / 2
			}
		}
	}
}

// taperGaps sets a taper that rises smoothly with the distance from the nearest gap.
func (w *window) taperGaps(t *tile) (cover float64) {
	d := &w.taper
	for i, v := range t {
		if d[i] = 0; kernel.Abs(v) <= math.MaxFloat32 {
			d[i] = gapRamp
		}
	}
	// A chamfer distance, in a pass from each end.
	for _, step := range [2]int{1, -1} {
		for n := Side; n < len(d); n++ {
			i := n
			if step < 0 {
				i = len(d) - 1 - n
			}
			above := i - step*Side
			near := d[above] + 1
			if n%Side > 0 {
				near = lesser(near, lesser(d[i-step]+1, d[above-step]+math.Sqrt2))
			}
			if n%Side < Side-1 {
				near = lesser(near, d[above+step]+math.Sqrt2)
			}
			d[i] = lesser(d[i], near)
		}
	}
	var energy float32
	for i, distance := range d {
		u := distance / gapRamp
		d[i] = u * u * (3 - 2*u)
		weight := d[i] * hann[i/Side] * hann[i%Side]
		energy += weight * weight
	}
	return float64(energy) / windowEnergy
}

// windowEnergy is the sum of the squares of the whole window.
const windowEnergy = Side * Side * 9 / 64

// lesser is min without its care for NaN, which is slow.
func lesser(a, b float32) float32 {
	if a < b {
		return a
	}
	return b
}

// shading fits 1, x, y, x², xy and y² to the blocks, weighted by the window.
func (w *window) shading(gaps bool) (c [terms]float32, ok bool) {
	// Sums of weight·xⁱ·yʲ, and of that times the mean.
	var moments [5][5]float64
	var products [3][3]float64
	// Counting from one block's mean keeps a constant tile exactly constant.
	base := float32(math.NaN())
	for y := range blocks {
		var m [5]float64
		var p [3]float64
		for x, mean := range w.means[y*blocks:][:blocks] {
			weight, u := float64(hann[x*block+1]+hann[x*block+2]), float64(2*x+1)/blocks-1
			if gaps {
				if weight *= float64(w.taper[(y*block+1)*Side+x*block+1]); !(kernel.Abs(mean) <= math.MaxFloat32) {
					continue
				}
			}
			if base != base {
				base = mean
			}
			wu, z := weight*u, float64(mean-base)
			wuu := wu * u
			m[0], m[1], m[2], m[3], m[4] = m[0]+weight, m[1]+wu, m[2]+wuu, m[3]+wuu*u, m[4]+wuu*u*u
			p[0], p[1], p[2] = p[0]+weight*z, p[1]+wu*z, p[2]+wuu*z
		}
		weight, v := float64(hann[y*block+1]+hann[y*block+2]), float64(2*y+1)/blocks-1
		for j := range 5 {
			for i := range 5 - j {
				moments[i][j] += weight * m[i]
			}
			for i := range 3 - j {
				products[i][j] += weight * p[i]
			}
			weight *= v
		}
	}
	powers := [terms][2]int{{0, 0}, {1, 0}, {0, 1}, {2, 0}, {1, 1}, {0, 2}}
	var normal [terms * terms]float64
	var solution [terms]float64
	for i, a := range powers {
		solution[i] = products[a[0]][a[1]]
		for j, b := range powers {
			normal[i*terms+j] = moments[a[0]+b[0]][a[1]+b[1]]
		}
	}
	if !factor(normal[:], terms) {
		return c, false
	}
	solve(normal[:], solution[:])
	for i, v := range solution {
		c[i] = float32(v)
	}
	c[0] += base
	return c, true
}
