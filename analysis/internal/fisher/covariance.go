package fisher

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
)

// brownianCovariance returns N times the covariance matrix of the log variations of a
// fractional Brownian field over a rectangle of N pixels (the preprint's appendix B):
//
//	2 Σ_δ (N_δ/N)·c_ab(δ)² / (c_aa(0)·c_bb(0)),  c_ab(δ) = Σ_k,l v_k·v_l·|δ + b_l − a_k|^2H
//
// where N_δ pairs of pixels lie δ apart, and the stencils have the weights v at a_k and b_l.
func brownianCovariance(design *Design, size image.Point, hurst float64) []float64 {
	// At worst c² falls as δ^−4, so the default lags lose under 0.3% beyond this many pixels and 1.5 footprints.
	const minCutoff = 96
	span := max(design.Footprint.Dx(), design.Footprint.Dy())
	cutoff := minCutoff + 3*span/2
	limit := image.Pt(min(size.X-1, cutoff), min(size.Y-1, cutoff))
	power := powerPlane(limit.Add(image.Pt(span, span)), hurst)
	filtered := plane{half: power.half, values: make([]float64, len(power.values))}
	// c is rough where two stencils overlap, and smooth outside. All entries share one
	// grid, since errors that differ between them would outweigh the small eigenvalues.
	columns, rows := quadrature(size.X, limit.X, span), quadrature(size.Y, limit.Y, span)

	n := len(design.Lags)
	matrix, variances := make([]float64, n*n), make([]float64, n)
	for a, first := range design.Lags {
		filtered.convolve(power, first.Stencil)
		for _, term := range first.Stencil {
			variances[a] += term.Weight * filtered.values[filtered.index(term.Offset)]
		}
		for b, second := range design.Lags[:a+1] {
			entry := 2 * filtered.squares(second.Stencil, columns, rows) / (variances[a] * variances[b])
			matrix[a*n+b], matrix[b*n+a] = entry, entry
		}
	}
	return matrix
}

// plane holds a function of the offsets from −half to half.
type plane struct {
	half   image.Point
	values []float64
}

func (p plane) step(offset image.Point) int { return offset.Y*(2*p.half.X+1) + offset.X }

func (p plane) index(offset image.Point) int { return p.step(offset.Add(p.half)) }

// powerPlane tabulates |δ|^2H.
func powerPlane(half image.Point, hurst float64) plane {
	p := plane{half: half}
	p.values = make([]float64, p.index(half)+1)
	for y := 0; y <= half.Y; y++ {
		for x := 0; x <= half.X; x++ {
			v := math.Exp(hurst * math.Log(float64(x*x+y*y)))
			for _, mirrored := range [...]image.Point{{x, y}, {-x, y}, {x, -y}, {-x, -y}} {
				p.values[p.index(mirrored)] = v
			}
		}
	}
	return p
}

// convolve sets p(δ) to Σ v_k·source(δ − a_k), which is meaningless near the border.
func (p plane) convolve(source plane, stencil []Term) {
	clear(p.values)
	for _, term := range stencil {
		shift := p.step(term.Offset)
		from, to := max(shift, 0), len(p.values)+min(shift, 0)
		floats.AddScaled(p.values[from:to], term.Weight, source.values[from-shift:to-shift])
	}
}

// squares returns the weighted sum of (Σ v_l·p(δ + b_l))² over a grid of δ.
func (p plane) squares(stencil []Term, columns, rows []node) (total float64) {
	// Vector code fills a whole row sooner than a loop picks out its nodes.
	reach := columns[len(columns)-1].offset
	c := make([]float64, 2*reach+1)
	for _, row := range rows {
		clear(c)
		for _, term := range stencil {
			floats.AddScaled(c, term.Weight, p.values[p.index(term.Offset.Add(image.Pt(-reach, row.offset))):][:len(c)])
		}
		var sum float64
		for _, column := range columns {
			v := c[reach+column.offset]
			sum += column.weight * v * v
		}
		total += row.weight * sum
	}
	return total
}

// node is an offset along one axis, and its factor in N_δ/N times the offsets that it stands for.
type node struct {
	offset int
	weight float64
}

// quadrature covers the offsets up to ±limit in a rectangle's side. It takes each
// one up to a little beyond rough, and then the middles of ever longer odd stretches.
// The last node is the farthest.
func quadrature(side, limit, rough int) []node {
	// A stretch reaches 1/growth of its distance to each side. More would be quicker and less exact.
	const growth = 10
	nodes := []node{{0, 1}}
	for first := 1; first <= limit; {
		half := min(max(first-rough, 0)/growth, (limit-first)/2)
		middle := first + half
		weight := float64(2*half+1) * (1 - float64(middle)/float64(side))
		nodes = append(nodes, node{-middle, weight}, node{middle, weight})
		first = middle + half + 1
	}
	return nodes
}
