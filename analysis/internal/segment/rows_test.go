package segment

import (
	"image"
	"slices"
	"testing"
)

func TestABoxSumEqualsTheDirectSum(t *testing.T) {
	var sum boxSum
	for seed := range seeds(30) {
		r := seeded(seed)
		width, height, radius := 1+r.IntN(12), 1+r.IntN(20), 1+r.IntN(6)
		values := newPlane(width*sumsPerSite, height, func(int, int) int32 { return r.Int32N(2001) - 1000 })
		sum.reset(width, sumsPerSite, radius)
		for y := range height + radius {
			if clear(sum.next()); y < height {
				copy(sum.next(), values[y])
			}
			got, want := sum.push(), make([]int32, width*sumsPerSite)
			for i := range want {
				site := i / sumsPerSite
				square := image.Rect(site-radius, y-2*radius, site+radius+1, y+1).Intersect(image.Rect(0, 0, width, height))
				eachPoint(square, func(x, y int) { want[i] += values[y][x*sumsPerSite+i%sumsPerSite] })
			}
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, row %d: got %v, want %v", seed, y, got, want)
			}
		}
	}
}

func TestARingKeepsItsRowsWhenItGrows(t *testing.T) {
	var r ring[int]
	r.reset(1, 3)
	for y := range 8 {
		r.row(y)[0] = y
	}
	r.grow(7, 5)
	for y := 8; y < 12; y++ {
		r.row(y)[0] = y
	}
	for y := 5; y < 12; y++ {
		if got := r.row(y)[0]; got != y {
			t.Errorf("row %d holds %d", y, got)
		}
	}
}
