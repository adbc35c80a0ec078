package segment

import (
	"math"

	"isograin/analysis/internal/reuse"
)

// Bins is the number of equal parts of a half turn in the histogram.
const Bins = 36

// sums add up over pixels: the direction, and the strength.
type sums struct{ x, y, strength float64 }

func (s sums) plus(u sums, factor float64) sums {
	return sums{s.x + factor*u.x, s.y + factor*u.y, s.strength + factor*u.strength}
}

// Tally measures the oriented pixels. Each has the direction of its nearest site.
type Tally struct {
	Regions
	// Histogram counts them by angle.
	Histogram [Bins]int64
	// unitX and unitY sum cos 2θ and sin 2θ.
	unitX, unitY float64

	// loaded is the number of the row of sites in use, of which site i starts at
	// the pixel start + i·pitch. The first and the last site reach to the borders.
	loaded       int
	start, pitch int
	// perPixel holds a site's sums for one pixel, and prefix those of all pixels from start up to it.
	perPixel, prefix []sums
	// covered counts a site's oriented pixels, as the step from the site before it.
	covered []int64
	pieces  []sums
}

func (t *Tally) begin() {
	t.Histogram, t.unitX, t.unitY = [Bins]int64{}, 0, 0
	t.loaded, t.perPixel = -1, t.perPixel[:0]
	t.Regions.begin()
}

func (t *Tally) end() {
	t.count()
	t.Regions.end()
}

// Area returns the number of oriented pixels.
func (t *Tally) Area() (pixels int64) {
	for _, n := range t.Histogram {
		pixels += n
	}
	return pixels
}

// Order returns the length of the mean of (cos 2θ, sin 2θ), and that mean's angle.
func (t *Tally) Order() (order, angleDeg float64) {
	return min(math.Hypot(t.unitX, t.unitY)/float64(max(t.Area(), 1)), 1), angleOf(t.unitX, t.unitY)
}

// load makes a row of sites the one in use. left is the region's first column.
func (t *Tally) load(sites []Site, number, left int, g grid) {
	if number == t.loaded {
		return
	}
	t.count()
	t.loaded, t.start, t.pitch = number, left+int(math.Ceil(g.first-float64(g.pitch)/2)), g.pitch
	t.perPixel, t.prefix, t.covered = reuse.Zeroed(t.perPixel, len(sites)), reuse.Zeroed(t.prefix, len(sites)), reuse.Zeroed(t.covered, len(sites)+1)
	var total sums
	for i, s := range sites {
		x, y := float64(s.X), float64(s.Y)
		t.perPixel[i], t.prefix[i] = sums{x, y, math.Sqrt(x*x + y*y)}, total
		total = total.plus(t.perPixel[i], float64(t.pitch))
	}
}

// count adds the pixels of the row of sites in use to the histogram.
func (t *Tally) count() {
	var pixels int64
	for i, s := range t.perPixel {
		if pixels += t.covered[i]; pixels == 0 {
			continue
		}
		t.Histogram[min(int(angleOf(s.x, s.y)*(Bins/180.0)), Bins-1)] += pixels
		if s.strength > 0 {
			share := float64(pixels) / s.strength
			t.unitX, t.unitY = t.unitX+share*s.x, t.unitY+share*s.y
		}
	}
}

func (t *Tally) add(y int, runs []run) {
	t.pieces = t.pieces[:0]
	for _, r := range runs {
		t.pieces = append(t.pieces, t.upTo(r.to, 1).plus(t.upTo(r.from, -1), -1))
	}
	t.Regions.add(y, runs, t.pieces)
}

// upTo returns the sums of the pixels from start up to x, and counts them as covered sign times.
func (t *Tally) upTo(x int, sign int64) sums {
	i := min(max(x-t.start, 0)/t.pitch, len(t.perPixel)-1)
	within := x - t.start - i*t.pitch
	t.covered[0] += sign * int64(t.pitch)
	t.covered[i] += sign * int64(within-t.pitch)
	t.covered[i+1] -= sign * int64(within)
	return t.prefix[i].plus(t.perPixel[i], float64(within))
}
