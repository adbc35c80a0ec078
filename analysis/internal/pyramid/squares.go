package pyramid

import (
	"image"
	"math"
)

// squareEnough is the stretch below which no texture gains a strength near the default least one.
const squareEnough = 0.005

// Squares is the grid of square pixels on which the levels are built. One of them spans X by Y
// of the frame's pixels. One of the two is 1, and both are if the frame's pixels are square.
type Squares struct{ X, Y float64 }

// SquaresFor returns the grid for pixels that are aspect times as wide as high. 0 stands for 1.
func SquaresFor(aspect float64) Squares {
	if aspect == 0 || math.Abs(math.Log(aspect)) <= squareEnough {
		return Squares{1, 1}
	}
	// Files round their pixel sizes, and a whole ratio needs no interpolation.
	const rounding = 1e-4
	ratio := max(aspect, 1/aspect)
	if whole := math.Round(ratio); math.Abs(ratio/whole-1) < rounding {
		ratio = whole
	}
	if aspect < 1 {
		return Squares{ratio, 1}
	}
	return Squares{1, ratio}
}

// Resampled reports whether the squares differ from the frame's pixels.
func (s Squares) Resampled() bool { return s.X != s.Y }

// Ratio returns a pixel's longer side over its shorter one.
func (s Squares) Ratio() float64 { return s.X * s.Y }

// Within returns how many whole squares fit in so many pixels.
func (s Squares) Within(pixels image.Point) image.Point {
	return image.Pt(int(float64(pixels.X)/s.X), int(float64(pixels.Y)/s.Y))
}

// stencil is the number of samples that are shared out at an edge between two squares. Five
// reproduce shading up to the fourth degree. More would colour noise less, but widen each gap.
const stencil = 5

// axis divides a row or a column of samples into squares of ratio samples each.
// A square's value is the difference of the cumulative sum between its two edges.
type axis struct {
	ratio            float64
	samples, squares int
	// shared is the stencil, or 0 if the edges fall between samples.
	shared int
}

func newAxis(ratio float64, samples int) axis {
	squares := int(float64(samples) / ratio)
	if ratio == math.Floor(ratio) {
		return axis{ratio, samples, squares, 0}
	}
	return axis{ratio, samples, squares, stencil}
}

// edge gives the cumulative sum at a position: all samples before first, and these shares of the next ones.
type edge struct {
	position float64
	first    int
	shares   [stencil]float64
}

// firstShared returns the first sample that does not lie wholly before square i.
func (a axis) firstShared(i int) int {
	return min(max(int(float64(i)*a.ratio)-a.shared/2, 0), a.samples-a.shared)
}

// edge returns the edge before square i. The cumulative sum is interpolated by Lagrange's polynomial.
func (a axis) edge(i int) edge {
	e := edge{position: float64(i) * a.ratio, first: a.firstShared(i)}
	var share float64
	for node := a.shared; node > 0; node-- {
		weight := 1.0
		for other := range a.shared + 1 {
			if other != node {
				weight *= (e.position - float64(e.first+other)) / float64(node-other)
			}
		}
		share += weight
		e.shares[node-1] = share
	}
	return e
}

// share returns how much of a sample lies before the edge.
func (e *edge) share(sample int) float64 {
	switch i := sample - e.first; {
	case i < 0:
		return 1
	case i < stencil:
		return e.shares[i]
	}
	return 0
}

// sharedSum returns the part of the cumulative sum that comes from the row's shared samples.
func (e *edge) sharedSum(row []float32) float64 {
	v, w := (*[stencil]float32)(row[e.first:]), &e.shares
	return (w[0]*float64(v[0]) + w[1]*float64(v[1])) + (w[2]*float64(v[2]) + w[3]*float64(v[3])) + w[4]*float64(v[4])
}

// complete returns how many squares need no more than the first samples.
func (a axis) complete(samples int) int {
	n := min(int(float64(samples)/a.ratio)+1, a.squares)
	for n > 0 && a.firstShared(n)+a.shared > samples {
		n--
	}
	return n
}

// covering returns the squares from one up to another that a sample lies in. They may be beyond the last one.
func (a axis) covering(sample int) (from, to int) {
	return int(float64(sample) / a.ratio), int(math.Ceil(float64(sample+1) / a.ratio))
}
