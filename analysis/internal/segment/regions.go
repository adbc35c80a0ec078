package segment

import (
	"cmp"
	"image"
	"slices"

	"isograin/analysis/internal/reuse"
)

// Region is a set of oriented pixels that touch by a side or a corner.
type Region struct {
	Box  image.Rectangle
	Area int64
	sums sums
}

// AngleDeg returns the angle of the mean direction.
func (r Region) AngleDeg() float64 { return angleOf(r.sums.x, r.sums.y) }

// Strength returns the mean of the local strength, which a bend in the region does not lower.
func (r Region) Strength() float64 { return max(r.sums.strength, 0) / float64(r.Area) }

// Regions joins runs into regions. It holds only those that reach the last row, and the largest of the rest.
type Regions struct {
	// Limit is how many are kept.
	Limit int
	// Largest holds them, largest first, and Count says how many there were.
	Largest []Region
	Count   int64

	// above holds the last row's runs, and owners the index in open of each one's region.
	above         []run
	owners, fresh []int
	open, next    []Region
	// parents joins entries of open into trees, and moved gives a root's index in next, plus 1.
	parents, moved []int
}

func (r *Regions) begin() {
	r.Largest, r.Count, r.above, r.open = r.Largest[:0], 0, r.above[:0], r.open[:0]
}

func (r *Regions) end() {
	r.add(0, nil, nil)
	r.trim()
}

func (r *Regions) add(y int, runs []run, pieces []sums) {
	first := len(r.open)
	for i, piece := range runs {
		r.open = append(r.open, Region{image.Rect(piece.from, y, piece.to, y+1), int64(piece.to - piece.from), pieces[i]})
	}
	r.parents = r.parents[:0]
	for i := range r.open {
		r.parents = append(r.parents, i)
	}
	for i, j := 0, 0; i < len(r.above) && j < len(runs); {
		if r.above[i].from <= runs[j].to && runs[j].from <= r.above[i].to {
			r.join(r.owners[i], first+j)
		}
		if r.above[i].to < runs[j].to {
			i++
		} else {
			j++
		}
	}
	r.moved, r.next, r.fresh = reuse.Zeroed(r.moved, len(r.open)), r.next[:0], r.fresh[:0]
	for j := range runs {
		root := r.root(first + j)
		if r.moved[root] == 0 {
			r.next = append(r.next, r.open[root])
			r.moved[root] = len(r.next)
		}
		r.fresh = append(r.fresh, r.moved[root]-1)
	}
	for i, region := range r.open[:first] {
		if r.parents[i] == i && r.moved[i] == 0 {
			r.keep(region)
		}
	}
	r.above = append(r.above[:0], runs...)
	r.open, r.next, r.owners, r.fresh = r.next, r.open, r.fresh, r.owners
}

func (r *Regions) root(i int) int {
	for r.parents[i] != i {
		r.parents[i] = r.parents[r.parents[i]]
		i = r.parents[i]
	}
	return i
}

func (r *Regions) join(i, j int) {
	if i, j = r.root(i), r.root(j); i != j {
		a, b := r.open[i], r.open[j]
		r.open[i], r.parents[j] = Region{a.Box.Union(b.Box), a.Area + b.Area, a.sums.plus(b.sums, 1)}, i
	}
}

func (r *Regions) keep(region Region) {
	r.Count++
	if r.Largest = append(r.Largest, region); len(r.Largest) > 2*r.Limit {
		r.trim()
	}
}

func (r *Regions) trim() {
	slices.SortStableFunc(r.Largest, func(a, b Region) int { return cmp.Compare(b.Area, a.Area) })
	r.Largest = r.Largest[:min(len(r.Largest), r.Limit)]
}
