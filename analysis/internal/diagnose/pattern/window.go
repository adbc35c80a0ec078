package pattern

import (
	"math"

	"isograin/analysis/internal/reuse"
)

// plane is a rectangle of samples, row by row.
type plane struct {
	width, height int
	values        []float32
}

func (p *plane) resize(width, height int) {
	p.width, p.height, p.values = width, height, reuse.Resized(p.values, width*height)
}

func (p *plane) row(y int) []float32 { return p.values[y*p.width:][:p.width] }

// halve makes p of src at half the scale. The weights 1 3 3 1 keep fine lines from aliasing into coarse ones.
func (p *plane) halve(src *plane, scratch []float32) {
	p.resize(src.width/2, src.height/2)
	for y := range p.height {
		sums := scratch[1:][:src.width]
		a, b := src.row(max(2*y-1, 0))[:len(sums)], src.row(2 * y)[:len(sums)]
		c, d := src.row(2*y + 1)[:len(sums)], src.row(min(2*y+2, src.height-1))[:len(sums)]
		for x := range sums {
			sums[x] = a[x] + d[x] + 3*(b[x]+c[x])
		}
		scratch[0], scratch[len(sums)+1] = sums[0], sums[len(sums)-1]
		out := p.row(y)
		for x := range out {
			v := scratch[2*x : 2*x+4 : 2*x+4]
			out[x] = (v[0] + v[3] + 3*(v[1]+v[2])) * (1.0 / 64)
		}
	}
}

// halvingGain is what halve leaves of a wave of f cycles per source sample.
func halvingGain(f float64) float64 {
	c := math.Cos(math.Pi * f)
	return c * c * c
}

// windowSide bounds the part of a frame that is examined, and so the time and the memory.
const windowBits, windowSide = 9, 1 << 9

// window keeps one part of a frame. It prefers the middle, but moves to where the frame is bright, and not masked or blank.
type window struct {
	plane
	frameWidth, frameHeight int
	left, top               int
	merit                   float64
}

func (w *window) begin(width, height int) {
	w.resize(min(width, windowSide), min(height, windowSide))
	w.frameWidth, w.frameHeight, w.merit = width, height, -1
	w.left, w.top = 0, -windowSide
}

func (w *window) add(y int, row []float32) {
	if offset := y - (w.frameHeight-w.height)/2; offset%w.height == 0 && y+w.height <= w.frameHeight {
		w.consider(y, row, float64(offset)/float64(w.frameHeight))
	}
	if y < w.top+w.height {
		copy(w.row(y-w.top), row[w.left:])
	}
}

// consider moves the window down to row y if some place there, judged by that row, is better than its present one.
// down is the distance from the middle, as a share of the height.
func (w *window) consider(y int, row []float32, down float64) {
	const places = 8
	for i := range places + 1 {
		left := (w.frameWidth - w.width) * i / places
		across := float64(2*left+w.width-w.frameWidth) / float64(2*w.frameWidth)
		if merit := promise(row[left:][:w.width]) * (1 - math.Hypot(across, down)); merit > w.merit {
			w.left, w.top, w.merit = left, y, merit
		}
	}
}

// promise adds up the roots of the brightness of the short runs that are neither missing nor constant.
func promise(row []float32) (sum float64) {
	const run = 16
	for ; len(row) >= run; row = row[run:] {
		if a, b := row[0]-row[5], row[10]-row[15]; a*a+b*b > 0 {
			sum += math.Sqrt(math.Abs(float64(row[0] + row[10])))
		}
	}
	return sum
}
