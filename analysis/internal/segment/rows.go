// Package segment finds where a frame is oriented, as its rows stream past. Contrast
// and Fisher each test windows and hand rows of sites to a Tracer, which makes pixels,
// regions and a histogram of them. README.md describes the methods.
package segment

import "isograin/analysis/internal/reuse"

// ring keeps the latest rows of a grid, under their numbers.
type ring[T any] struct {
	values       []T
	width, depth int
}

// reset makes room for depth rows of zeros.
func (r *ring[T]) reset(width, depth int) {
	r.values, r.width, r.depth = reuse.Zeroed(r.values, width*depth), width, depth
}

// restart keeps the depth that the last frame of that width needed, so that this one allocates nothing.
func (r *ring[T]) restart(width int) {
	if r.width != width {
		r.depth = 0
	}
	r.reset(width, max(r.depth, 1))
}

// row takes numbers from −depth on. Those below 0 hold zeros until their place is reused.
func (r *ring[T]) row(y int) []T {
	return r.values[(y+r.depth)%r.depth*r.width:][:r.width]
}

// grow makes room for depth rows, and keeps those from first on.
func (r *ring[T]) grow(depth, first int) {
	if depth <= r.depth {
		return
	}
	old := *r
	r.values, r.depth = make([]T, r.width*depth), depth
	for y := max(first, 0); y < first+old.depth; y++ {
		copy(r.row(y), old.row(y))
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// sumsPerSite is the number of sums that the tests and the votes keep for each site: three for each level, and a count.
const sumsPerSite = 3*levels + 1

// boxSum sums a square of sites around each site, at a cost that does not depend on its
// radius. Whole numbers keep running sums from drifting.
type boxSum struct {
	// Each site has perSite sums.
	radius, perSite int
	history         ring[int32]
	// columns holds the sums down the square's height, between margins of zeros.
	columns []int32
	// sums has one site more in front, from which the first one follows.
	sums   []int32
	pushed int
}

func (b *boxSum) reset(sites, n, radius int) {
	b.radius, b.perSite, b.pushed = radius, n, 0
	b.history.reset(sites*n, 2*radius+2)
	b.columns = reuse.Zeroed(b.columns, (sites+2*radius+1)*n)
	b.sums = reuse.Zeroed(b.sums, (sites+1)*n)
}

// next returns the place of the row to be pushed.
func (b *boxSum) next() []int32 { return b.history.row(b.pushed) }

// push adds the next row, and returns the sums around the row that is radius above it.
func (b *boxSum) push() []int32 {
	entering, n := b.next(), b.perSite
	leaving := b.history.row(b.pushed - 2*b.radius - 1)[:len(entering)]
	columns := b.columns[(b.radius+1)*n:][:len(entering)]
	for i, v := range entering {
		columns[i] += v - leaving[i]
	}
	b.pushed++

	before, sums := b.sums[:len(entering)], b.sums[n:][:len(entering)]
	clear(before[:n])
	for i, v := range b.columns[(b.radius+1)*n:][:b.radius*n] {
		before[i%n] += v
	}
	right, left := b.columns[(2*b.radius+1)*n:][:len(sums)], b.columns[:len(sums)]
	for i := range sums {
		sums[i] = before[i] + right[i] - left[i]
	}
	return sums
}
