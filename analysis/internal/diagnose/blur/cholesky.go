package blur

import "math"

// factor replaces the lower triangle of a symmetric n×n matrix by its Cholesky factor, and reports
// whether it has one. Gonum's allocates, and is slow for so small a matrix.
func factor(a []float64, n int) bool {
	for i := range n {
		row := a[i*n:][:i+1]
		for j := range row {
			sum := row[j]
			for k, v := range a[j*n:][:j] {
				sum -= row[k] * v
			}
			switch {
			case j < i:
				row[j] = sum / a[j*n+j]
			case sum > 0:
				row[j] = math.Sqrt(sum)
			default:
				return false
			}
		}
	}
	return true
}

// solve replaces b by the x of A·x = b, given the factor of A.
func solve(l, b []float64) {
	n := len(b)
	for i := range n {
		for k, v := range l[i*n:][:i] {
			b[i] -= v * b[k]
		}
		b[i] /= l[i*n+i]
	}
	for i := n - 1; i >= 0; i-- {
		b[i] /= l[i*n+i]
		for k, v := range l[i*n:][:i] {
			b[k] -= v * b[i]
		}
	}
}
