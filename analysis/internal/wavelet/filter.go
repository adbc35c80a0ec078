// Package wavelet is the isotropy test of Thon, Geilhufe and Percival (2015), "A multiscale
// wavelet-based test for isotropy of random fields on a regular lattice". It compares variances
// of undecimated (MODWT) coefficients with their transposes. Equation numbers are the paper's.
package wavelet

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Filter is a pair of unit-level Daubechies filters, each with squares that sum to 1/2.
type Filter struct {
	Name             string
	scaling, wavelet []float64
}

// NewFilter returns the filter of that name, which may be written as in the paper: "D(4)".
func NewFilter(name string) (Filter, error) {
	f := Filter{Name: strings.NewReplacer("(", "", ")", "").Replace(strings.ToLower(name))}
	switch root3 := math.Sqrt(3); f.Name {
	case "haar":
		f.scaling = []float64{0.5, 0.5}
	case "d4":
		f.scaling = []float64{(1 + root3) / 8, (3 + root3) / 8, (3 - root3) / 8, (1 - root3) / 8}
	case "la8":
		f.scaling = []float64{
			-0.0757657147893567, -0.0296355276459604, 0.4976186676325629, 0.8037387518053860,
			0.2978577956056050, -0.0992195435769564, -0.0126039672622638, 0.0322231006040782,
		}
		floats.Scale(1/math.Sqrt2, f.scaling)
	default:
		return f, fmt.Errorf("unknown wavelet filter %q; the filters are haar, d4 and la8", name)
	}
	// h[l] = (−1)^l · g[L−1−l]
	for l := range f.scaling {
		f.wavelet = append(f.wavelet, float64(1-l%2*2)*f.scaling[len(f.scaling)-1-l])
	}
	return f, nil
}

// length returns the number of taps at a level.
func (f Filter) length(level int) int { return (1<<level-1)*(len(f.scaling)-1) + 1 }

// pass is the filtering along one axis.
type pass struct {
	level int
	// smooths selects the scaling filter in place of the wavelet filter.
	smooths bool
}

// convolver applies passes to rows or columns, and owns their scratch.
type convolver struct {
	filter  Filter
	buffers [2][]float64
}

// apply returns the convolution of line wherever the whole filter fits, valid until the next call.
// Level j is the scaling filter with taps 1, 2, 4… apart, and then its own with taps 2^(j−1) apart.
func (c *convolver) apply(p pass, line []float64) []float64 {
	for j := range p.level {
		taps := c.filter.scaling
		if j == p.level-1 && !p.smooths {
			taps = c.filter.wavelet
		}
		reach := (len(taps) - 1) << j
		out := resize(&c.buffers[j%2], len(line)-reach)
		clear(out)
		for l, tap := range taps {
			floats.AddScaled(out, tap, line[reach-l<<j:][:len(out)])
		}
		line = out
	}
	return line
}

// resize gives *buffer the length n, and keeps its contents only if it need not grow.
func resize[T any](buffer *[]T, n int) []T {
	if n > cap(*buffer) {
		*buffer = make([]T, n)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}
