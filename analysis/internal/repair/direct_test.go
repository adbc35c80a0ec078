package repair

import (
	"image"
	"math"
	"slices"
	"testing"

	"isograin/analysis/internal/kernel"
)

// These tests compare the fast parts with slow, direct computations.

func TestBitsBehaveLikeBooleans(t *testing.T) {
	const length = 200
	r := seeded(0)
	for range 200 {
		bits, marked := make(Bits, (length+63)/64), make([]bool, length)
		for range r.IntN(4) {
			from := r.IntN(length)
			to := from + r.IntN(length-from+1)
			for bits.set(from, to); from < to; from++ {
				marked[from] = true
			}
		}
		start := r.IntN(length)
		end := start + r.IntN(length-start+1)
		from := start
		for from < end && !marked[from] {
			from++
		}
		to := from
		for to < end && marked[to] {
			to++
		}
		if gotFrom, gotTo := bits.NextRun(start, end); gotFrom != from || gotTo != to || bits.has(start) != marked[start] {
			t.Fatalf("the run of %x from %d to %d is %d to %d, want %d to %d", bits, start, end, gotFrom, gotTo, from, to)
		}
	}
}

func TestTheSurveyOfEachBandSumsItsLaplacians(t *testing.T) {
	p := texture(seeded(0), 70, 2*maxBandRows+twoBandsHeight)
	c := &Cleaner{Enabled: true}
	c.Begin(kernel.Best, image.Rect(0, 0, p.width, p.height), false)
	for filled := 0; filled < p.height; {
		for wanted := c.Wanted(); filled < wanted; filled++ {
			copy(c.Fill(filled), p.row(filled))
			c.Filled(filled, p.width)
		}
		band := c.Next(1)
		rows, columns := make([]float32, band.Bottom-band.Top), make([]float32, p.width)
		peaks := make([]float32, blocksIn(p.width)*blocksIn(len(rows)))
		for y := max(band.Top, 1); y < min(band.Bottom, p.height-1); y++ {
			for x := 1; x < p.width-1; x++ {
				l := kernel.Abs(4*p.at(x, y) - p.at(x-1, y) - p.at(x+1, y) - p.at(x, y-1) - p.at(x, y+1))
				block := (y-band.Top)/kernel.BlockSide*blocksIn(p.width) + x/kernel.BlockSide
				rows[y-band.Top], columns[x], peaks[block] = rows[y-band.Top]+l, columns[x]+l, max(peaks[block], l)
			}
		}
		near := func(a, b float32) bool { return kernel.Abs(a-b) <= 1e-4*b }
		if !slices.EqualFunc(c.survey.rowSums, rows, near) || !slices.EqualFunc(c.survey.columnSums[:p.width], columns, near) ||
			!slices.EqualFunc(c.survey.blocks, peaks, func(b kernel.Block, peak float32) bool { return near(b.Peak, peak) }) {
			t.Errorf("the survey of rows %d to %d differs", band.Top, band.Bottom)
		}
		slices.Sort(peaks)
		for _, rank := range []int{0, 5, len(peaks)} {
			if got, want := c.spikes.highestPeak(&c.survey, rank), peaks[len(peaks)-1-min(rank, len(peaks)/2)]; !near(got, want) {
				t.Errorf("the peak of rank %d is %v, want %v", rank, got, want)
			}
		}
	}
}

func TestAMapPointHoldsTheMedian(t *testing.T) {
	r := seeded(0)
	for range 100 {
		v := []float32{float32(r.IntN(20)), float32(r.IntN(20)), float32(r.IntN(20)), float32(r.IntN(20))}
		got := pointOf(v[0], v[1], v[2], v[3]).level
		if sorted := slices.Sorted(slices.Values(v)); got != (sorted[1]+sorted[2])/2 {
			t.Fatalf("the level of %v is %v", v, got)
		}
	}
}

// hullDepth tries every pair of points as a side of their convex hull.
func hullDepth(points []image.Point, at image.Point) float64 {
	depth := math.Inf(1)
	for _, a := range points {
		for _, b := range points {
			cross := func(p image.Point) int { return (b.X-a.X)*(p.Y-a.Y) - (b.Y-a.Y)*(p.X-a.X) }
			if a != b && !slices.ContainsFunc(points, func(p image.Point) bool { return cross(p) < 0 }) {
				depth = min(depth, float64(cross(at))/math.Hypot(float64(b.X-a.X), float64(b.Y-a.Y)))
			}
		}
	}
	return depth
}

func TestTheOutlineIsTheConvexHull(t *testing.T) {
	for seed := range seeds(20) {
		r := seeded(seed)
		var o outline
		var points []image.Point
		o.reset(10)
		o.begin()
		for y := 10; y < 90; y += 8 {
			left, right := 5+r.IntN(40), 55+r.IntN(40)
			o.add(left, right, y)
			points = append(points, image.Pt(left, y), image.Pt(right, y))
		}
		o.close(image.Rect(0, 0, 100, 100))
		for range 50 {
			at := image.Pt(r.IntN(100), r.IntN(100))
			want := hullDepth(points, at)
			if got := o.depth(at.X, at.Y); math.Abs(float64(got)-want) > 0.02 {
				t.Fatalf("seed %d: the depth of %v is %v, want %v", seed, at, got, want)
			}
			const margin = 5
			if from, to := o.interval(at.Y, margin, 100); math.Abs(want-margin) > 1 && (at.X >= from && at.X < to) != (want > margin) {
				t.Fatalf("seed %d: %v has the depth %v, and its row keeps %d to %d", seed, at, want, from, to)
			}
		}
	}
}
