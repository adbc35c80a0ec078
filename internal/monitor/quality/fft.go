package quality

import (
	"math"
	"math/cmplx"
)

// plane transforms a square of side n, a power of two. It works on whole rows at a time
// and leaves out the reordering, which makes it several times as fast as gonum's at this size.
type plane struct {
	n        int
	values   []complex128
	twiddles []complex128
}

func newPlane(n int) plane {
	p := plane{n: n, values: make([]complex128, n*n), twiddles: make([]complex128, n)}
	for k := range p.twiddles {
		p.twiddles[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(n))
	}
	return p
}

// transform leaves the frequency (kx, ky) in row kx and column ky, each with its bits reversed.
func (p *plane) transform() {
	p.transformColumns()
	for y := range p.n {
		for x := range y {
			p.values[y*p.n+x], p.values[x*p.n+y] = p.values[x*p.n+y], p.values[y*p.n+x]
		}
	}
	p.transformColumns()
}

// transformColumns decimates in frequency, two stages at a time.
func (p *plane) transformColumns() {
	row := func(y int) []complex128 { return p.values[y*p.n:][:p.n] }
	span := p.n
	for ; span >= 4; span /= 4 {
		quarter := span / 4
		for y := range p.n / 4 {
			k, first := y%quarter*p.n/span, y/quarter*span+y%quarter
			butterflies(row(first), row(first+quarter), row(first+2*quarter), row(first+3*quarter), p.twiddles[k], p.twiddles[2*k], p.twiddles[3*k])
		}
	}
	for y := 0; span == 2 && y < p.n; y += 2 {
		a, b := row(y), row(y+1)
		for x := range a {
			a[x], b[x] = a[x]+b[x], a[x]-b[x]
		}
	}
}

func butterflies(a, b, c, d []complex128, w1, w2, w3 complex128) {
	b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
	plain := w1 == 1
	for x := range a {
		evenSum, evenDifference, oddSum, odd := a[x]+c[x], a[x]-c[x], b[x]+d[x], b[x]-d[x]
		turned := complex(imag(odd), -real(odd))
		if a[x] = evenSum + oddSum; plain {
			b[x], c[x], d[x] = evenSum-oddSum, evenDifference+turned, evenDifference-turned
		} else {
			b[x], c[x], d[x] = (evenSum-oddSum)*w2, (evenDifference+turned)*w1, (evenDifference-turned)*w3
		}
	}
}
