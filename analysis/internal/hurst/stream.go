package hurst

import (
	"math"

	"isograin/analysis/internal/reuse"

	"gonum.org/v1/gonum/floats"
)

// MinSamples is the length of the shortest projection that is tested. It has four differences at step 2.
const MinSamples = 8

// Geometry is a region's size and the spacing of its projections' samples, in pixels.
type Geometry struct{ Width, Height, Spacing int }

// MinSide returns the shortest side that gives a projection MinSamples.
func (g Geometry) MinSide() int { return (MinSamples-1)*g.Spacing + 1 }

// projections describes the means of the columns and those of the rows.
func (g Geometry) projections() [2]projection {
	samples := func(side int) int { return (side + g.Spacing - 1) / g.Spacing }
	return [2]projection{{samples(g.Width), g.Height, g.Spacing}, {samples(g.Height), g.Width, g.Spacing}}
}

// projection has some samples, spacing pixels apart, each the mean of depth pixels.
type projection struct{ samples, depth, spacing int }

// Estimate is a Hurst index. A process without texture has none.
type Estimate struct {
	Value  float64
	Exists bool
}

// Estimates holds a frame's estimates in the order of Directions. Those of the
// projections have the ½ of eq. 15 removed.
type Estimates struct {
	Line       [4]Estimate
	Projection [2]Estimate
}

// Stream estimates from one row after another, and keeps only the last five.
type Stream struct {
	geometry Geometry
	seen     int
	// rows and rowMeans hold the newest first.
	rows       [span][]float64
	rowMeans   [span]float64
	columnSums []float64
	lines      [4]variations
	overRows   variations
	// level is the largest magnitude of a row's mean.
	level float64
}

// Reset starts a region whose sides are at least g.MinSide.
func (s *Stream) Reset(g Geometry) {
	*s = Stream{geometry: g, rows: s.rows, columnSums: reuse.Zeroed(s.columnSums, g.projections()[0].samples)}
	for i, row := range s.rows {
		s.rows[i] = reuse.Zeroed(row, g.Width)
	}
}

// Row takes the next row from the top.
func (s *Stream) Row(pixels []float32) {
	row := s.rows[span-1][:len(pixels)]
	for x, v := range pixels {
		row[x] = float64(v)
	}
	copy(s.rows[1:], s.rows[:])
	s.rows[0] = row
	s.addLines()
	for i := range s.columnSums {
		s.columnSums[i] += row[i*s.geometry.Spacing]
	}
	if s.seen%s.geometry.Spacing == 0 {
		s.addRowMean(floats.Sum(row) / float64(len(row)))
	}
	s.seen++
}

// addLines takes the differences whose lowest pixel is in the newest row.
func (s *Stream) addLines() {
	s.lines[0].addProcess(s.rows[0])
	for step := 1; step <= 2 && 2*step <= s.seen; step++ {
		lower, middle, upper := s.rows[0], s.rows[step], s.rows[2*step]
		s.lines[1].add(step, upper, middle, lower)
		s.lines[2].add(step, upper[2*step:], middle[step:], lower)
		s.lines[3].add(step, lower[2*step:], middle[step:], upper)
	}
}

func (s *Stream) addRowMean(mean float64) {
	copy(s.rowMeans[1:], s.rowMeans[:])
	s.rowMeans[0] = mean
	s.level = max(s.level, math.Abs(mean))
	for step := 1; step <= 2 && 2*step <= s.seen/s.geometry.Spacing; step++ {
		s.overRows.add(step, s.rowMeans[:1], s.rowMeans[step:], s.rowMeans[2*step:])
	}
}

// Finish returns the estimates after the last row, unless some pixel was not finite.
func (s *Stream) Finish() (estimates Estimates, finite bool) {
	// Every pixel is in some difference along x.
	if sum := s.lines[0].squares[0]; math.IsNaN(sum) || math.IsInf(sum, 0) {
		return Estimates{}, false
	}
	columnMeans := s.columnSums
	floats.Scale(1/float64(s.geometry.Height), columnMeans)
	var overColumns variations
	overColumns.addProcess(columnMeans)

	// The rows came in single precision, whose rounding gives even a plane some roughness.
	const relativeError = 0x1p-22 // 2^−24 in each pixel, times the sum of the taps' magnitudes
	rounding := relativeError * max(s.level, floats.Norm(columnMeans, math.Inf(1)))
	noise := rounding * rounding
	for i := range s.lines {
		value, exists := s.lines[i].estimate(noise)
		estimates.Line[i] = Estimate{value, exists}
	}
	for i, v := range [...]*variations{&overColumns, &s.overRows} {
		value, exists := v.estimate(noise / float64(s.geometry.projections()[i].depth))
		// Averaging cannot reduce a rounding that is the same in every line.
		estimates.Projection[i] = Estimate{value - 0.5, exists && estimates.Line[i].Exists}
	}
	return estimates, true
}
