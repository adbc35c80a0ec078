package fisher

import (
	"image"
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// The covariance is that of a Hurst index within these limits. At 0 and 1 the field degenerates.
	minHurst, maxHurst = 0.01, 0.99
	// Step i of the table lies (i/hurstSteps)^stepExponent of the way between them,
	// since the covariance changes fastest at low H.
	hurstSteps, stepExponent = 20, 1.5
	// maxTableValues bounds a table to 8 MB.
	maxTableValues = 1 << 20
	// minMatrixCost is what a small matrix counts as, to cover the map's own memory.
	minMatrixCost = 256
)

// tablePosition returns how far along the steps a Hurst index lies, from 0 to 1.
func tablePosition(hurst float64) float64 {
	return math.Pow(min(max((hurst-minHurst)/(maxHurst-minHurst), 0), 1), 1/stepExponent)
}

func tableHurst(position float64) float64 {
	return minHurst + (maxHurst-minHurst)*math.Pow(position, stepExponent)
}

// table interpolates the covariance between matrices that it computes on first use.
type table struct {
	design   *Design
	matrices map[tableKey][]float64
}

type tableKey struct {
	size image.Point
	step int
}

// covariance sets dst to the covariance matrix of the log variations.
func (t *table) covariance(dst []float64, support Support, hurst float64) {
	clear(dst)
	whole, piece, fill := support.rectangles()
	t.add(dst, fill/float64(support.Pixels), whole, hurst)
	if fill < 1 {
		t.add(dst, (1-fill)/float64(support.Pixels), piece, hurst)
	}
}

// add adds a multiple of brownianCovariance, from a parabola through the three nearest steps.
func (t *table) add(dst []float64, factor float64, size image.Point, hurst float64) {
	position := hurstSteps * tablePosition(hurst)
	middle := min(max(int(math.Round(position)), 1), hurstSteps-1)
	x := position - float64(middle)
	for i, weight := range [...]float64{x * (x - 1) / 2, 1 - x*x, x * (x + 1) / 2} {
		floats.AddScaled(dst, factor*weight, t.matrix(tableKey{size, middle + i - 1}))
	}
}

func (t *table) matrix(key tableKey) []float64 {
	matrix, ok := t.matrices[key]
	if !ok {
		matrix = brownianCovariance(t.design, key.size, tableHurst(float64(key.step)/hurstSteps))
		if (len(t.matrices)+1)*max(len(matrix), minMatrixCost) > maxTableValues {
			clear(t.matrices)
		}
		t.matrices[key] = matrix
	}
	return matrix
}
