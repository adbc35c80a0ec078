// Package hurst holds the line and projection estimates of Biermé and Richard
// (2011), and their distributions on isotropic fractional Brownian fields.
package hurst

import "math"

// Directions lists the lines, by their angle and their step with y running up.
// The first two are also the axes of the projections.
var Directions = [4]struct{ AngleDeg, DX, DY int }{{0, 1, 0}, {90, 0, 1}, {45, 1, 1}, {135, -1, 1}}

// span is the number of samples that a second difference at step 2 covers.
const span = 5

// variations sums the squared second differences of a process at steps 1 and 2 (eq. 11).
type variations struct{ squares, count [2]float64 }

// estimate is eq. 12. It does not exist unless both variations exceed noise.
func (v *variations) estimate(noise float64) (hurst float64, exists bool) {
	fine, coarse := v.squares[0]/v.count[0], v.squares[1]/v.count[1]
	return math.Log2(coarse/fine) / 2, fine > noise && coarse > noise
}

// add takes the differences a[i] − 2b[i] + c[i] at the given step, for every i of a.
func (v *variations) add(step int, a, b, c []float64) {
	b, c = b[:len(a)], c[:len(a)]
	// Two sums, so that an addition need not wait for the one before.
	var even, odd float64
	i := 1
	for ; i < len(a); i += 2 {
		first, second := a[i-1]+c[i-1]-2*b[i-1], a[i]+c[i]-2*b[i]
		even += first * first
		odd += second * second
	}
	if i == len(a) {
		last := a[i-1] + c[i-1] - 2*b[i-1]
		even += last * last
	}
	v.squares[step-1] += even + odd
	v.count[step-1] += float64(len(a))
}

// addProcess takes every difference that fits in samples, of which there are at least span.
func (v *variations) addProcess(samples []float64) {
	for step := 1; step <= 2; step++ {
		v.add(step, samples[2*step:], samples[step:], samples)
	}
}
