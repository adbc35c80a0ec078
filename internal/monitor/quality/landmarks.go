package quality

import "math"

// landmarkBands is how many bands of rows a patch is cut into. Bands of 32 px outlast a blur or a drift of several pixels.
const landmarkBands = 4

// Landmarks tell one field of view from another. Each is a contrast between four blocks of a patch,
// in a checkerboard, which neither shading nor stripes along the rows or columns change.
type Landmarks [maxPatches * maxPatches][landmarkBands - 1]float32

func (l *Landmarks) set(p *patch, side int) {
	var leftMinusRight [landmarkBands]float32
	rows := side / landmarkBands
	for band := range leftMinusRight {
		for y := band * rows; y < (band+1)*rows; y++ {
			leftMinusRight[band] += p.rows[0][y] - p.rows[1][y]
		}
	}
	for i := range landmarkBands - 1 {
		l[p.row*maxPatches+p.column][i] = leftMinusRight[i] - leftMinusRight[i+1]
	}
}

// Match reports whether two frames show the same field of view, whatever their light and focus.
func (l *Landmarks) Match(other *Landmarks) bool {
	// The correlation is about 0.95 after a drift of 2 px, and 0 ± 0.2 between two fields.
	const leastCorrelation = 0.8
	var product, squares, otherSquares float64
	for i := range l {
		for j := range l[i] {
			a, b := float64(l[i][j]), float64(other[i][j])
			product, squares, otherSquares = product+a*b, squares+a*a, otherSquares+b*b
		}
	}
	return product > leastCorrelation*math.Sqrt(squares)*math.Sqrt(otherSquares)
}
