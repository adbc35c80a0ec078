// Package reuse works on slices in place, so that an analysis allocates nothing once warm.
package reuse

import "slices"

// Resized returns n elements of any value, in the memory of s if that suffices.
func Resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Zeroed is Resized with all elements zero.
func Zeroed[T any](s []T, n int) []T {
	s = Resized(s, n)
	clear(s)
	return s
}

// Median sorts values and returns the middle one, or the upper of the middle two.
func Median(values []float32) float32 {
	slices.Sort(values)
	return values[len(values)/2]
}
