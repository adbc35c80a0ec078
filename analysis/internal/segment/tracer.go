package segment

import (
	"image"
	"math"

	"isograin/analysis/internal/pyramid"
)

// Site is a method's result at one point of its grid.
type Site struct {
	// Score is above 0 where the frame is oriented, and is interpolated between sites.
	Score float32
	// X and Y are strength·cos 2θ and strength·sin 2θ.
	X, Y float32
	// F and Samples give the p-value.
	F, Samples float32
}

// grid places a method's sites: site i lies first + i·pitch pixels from the region's first one, each way.
type grid struct {
	first float64
	pitch int
	p     func(Site) float64
}

// between returns the site at or before a pixel, and how far the pixel is towards the next one.
func (g grid) between(pixel, sites int) (i int, part float32) {
	position := min(max((float64(pixel)-g.first)/float64(g.pitch), 0), float64(sites-1))
	return int(position), float32(position - math.Floor(position))
}

// run is the pixels of a row from one column up to another.
type run struct{ from, to int }

// Tracer turns rows of sites into the rows of the whole frame's mask.
type Tracer struct {
	// Mask, unless nil, holds the pixels that may be marked.
	Mask *pyramid.Mask
	// Row, unless nil, is called for each row of the frame, in order. It may call Draw and At.
	Row func(y int)
	Tally

	height int
	region image.Rectangle
	grid   grid
	// The current row is y. It lies part of the way from the sites in upper to those in lower.
	y            int
	part         float32
	upper, lower []Site
	pushed       int
	runs, spare  []run
}

// Begin announces a frame.
func (t *Tracer) Begin(height int) {
	t.height, t.y, t.pushed, t.region = height, 0, 0, image.Rectangle{}
	t.upper, t.lower = t.upper[:0], t.lower[:0]
	t.Tally.begin()
}

// setGrid says where the sites will be.
func (t *Tracer) setGrid(region image.Rectangle, g grid) { t.region, t.grid = region, g }

// selected takes a point that is counted from the region's corner.
func (t *Tracer) selected(p image.Point) bool {
	p = p.Add(t.region.Min)
	if !p.In(t.region) {
		return false
	}
	from, to := t.Mask.NextRun(p.X, p.X+1, p.Y)
	return from < to
}

// push takes the next row of sites, and emits the frame's rows down to it.
func (t *Tracer) push(sites []Site) {
	t.upper, t.lower = t.lower, append(t.upper[:0], sites...)
	if t.pushed == 0 {
		t.upper = append(t.upper, sites...)
		t.emitEmpty(t.region.Min.Y)
	}
	position := float64(t.region.Min.Y) + t.grid.first + float64(t.pushed*t.grid.pitch)
	t.pushed++
	for t.y < t.region.Max.Y && float64(t.y) <= position {
		t.emit(float32(1 - min((position-float64(t.y))/float64(t.grid.pitch), 1)))
	}
}

// End emits the rows that are left.
func (t *Tracer) End() {
	for t.pushed > 0 && t.y < t.region.Max.Y {
		t.emit(1)
	}
	t.emitEmpty(t.height)
	t.Tally.end()
}

func (t *Tracer) emitEmpty(until int) {
	for t.runs = t.runs[:0]; t.y < until; {
		t.deliver()
	}
}

func (t *Tracer) emit(part float32) {
	t.part = part
	t.traceRuns()
	if t.Mask != nil {
		t.keepSelected()
	}
	// The nearest row of sites gives the directions.
	if part <= 0.5 {
		t.load(t.upper, max(t.pushed-2, 0), t.region.Min.X, t.grid)
	} else {
		t.load(t.lower, t.pushed-1, t.region.Min.X, t.grid)
	}
	t.deliver()
}

func (t *Tracer) deliver() {
	t.add(t.y, t.runs)
	if t.Row != nil {
		t.Row(t.y)
	}
	t.y++
}

// traceRuns finds where the interpolated score is above 0.
func (t *Tracer) traceRuns() {
	upper, lower, part := t.upper, t.lower[:len(t.upper)], t.part
	t.runs = t.runs[:0]
	from, before := t.region.Min.X, upper[0].Score+part*(lower[0].Score-upper[0].Score)
	inside := before > 0
	for i := 1; i < len(upper); i++ {
		score := upper[i].Score + part*(lower[i].Score-upper[i].Score)
		if score > 0 != inside {
			crossing := t.grid.first + float64(t.grid.pitch)*(float64(i-1)+float64(before/(before-score)))
			x := min(t.region.Min.X+int(crossing)+1, t.region.Max.X)
			if inside {
				t.addRun(from, x)
			}
			from, inside = x, !inside
		}
		before = score
	}
	if inside {
		t.addRun(from, t.region.Max.X)
	}
}

func (t *Tracer) addRun(from, to int) {
	if last := len(t.runs) - 1; last >= 0 && t.runs[last].to == from {
		t.runs[last].to = to
	} else if from < to {
		t.runs = append(t.runs, run{from, to})
	}
}

func (t *Tracer) keepSelected() {
	t.runs, t.spare = t.spare[:0], t.runs
	for _, r := range t.spare {
		for x := r.from; x < r.to; {
			from, to := t.Mask.NextRun(x, r.to, t.y)
			t.addRun(from, to)
			x = to
		}
	}
}

// Draw sets the current row's oriented pixels to 255 and the others to 0.
func (t *Tracer) Draw(mask []uint8) {
	clear(mask)
	for _, r := range t.runs {
		// Doubling copies fill faster than a loop.
		pixels := mask[r.from:r.to]
		pixels[0] = 255
		for done := 1; done < len(pixels); done *= 2 {
			copy(pixels[done:], pixels[:done])
		}
	}
}

// At describes a pixel of the current row. All three are NaN where nothing was
// tested, and the angle also where the frame is flat.
func (t *Tracer) At(x int) (angleDeg, strength, p float64) {
	at := image.Pt(x, t.y).Sub(t.region.Min)
	if len(t.upper) == 0 || !t.selected(at) {
		return math.NaN(), math.NaN(), math.NaN()
	}
	left, across := t.grid.between(at.X, len(t.upper))
	right := min(left+1, len(t.upper)-1)
	var sum vector
	var nearest *Site
	var most float32
	for _, corner := range [...]struct {
		site   *Site
		weight float32
	}{
		{&t.upper[left], (1 - across) * (1 - t.part)}, {&t.upper[right], across * (1 - t.part)},
		{&t.lower[left], (1 - across) * t.part}, {&t.lower[right], across * t.part},
	} {
		sum = sum.plus(vector{corner.site.X, corner.site.Y}, corner.weight)
		if corner.weight > most && corner.site.Samples > 0 {
			nearest, most = corner.site, corner.weight
		}
	}
	if p = 1; nearest != nil {
		p = t.grid.p(*nearest)
	}
	if sum == (vector{}) {
		return math.NaN(), 0, p
	}
	return angleOf(float64(sum.x), float64(sum.y)), math.Sqrt(float64(sum.dot(sum))), p
}

// angleOf returns θ in degrees in [0, 180), given a multiple of (cos 2θ, sin 2θ).
func angleOf(x, y float64) float64 {
	deg := math.Atan2(y, x) * (90 / math.Pi)
	if deg < 0 {
		deg += 180
	}
	if deg >= 180 {
		return 0
	}
	return deg
}
