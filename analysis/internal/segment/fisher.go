package segment

import (
	"image"
	"math"

	"isograin/analysis/internal/fisher"
	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/reuse"
)

// MinFisherWindow leaves 12×12 pixels at which every stencil of the paper's lags fits.
const MinFisherWindow = 32

// windowTest is the test of one window.
type windowTest struct {
	direction vector
	f         float32
	// tested and rejected are 0 or 1.
	tested, rejected int8
}

// votes counts windowTests, and sums their directions in units of voteUnit.
type votes struct{ tested, rejected, x, y int32 }

// voteUnit keeps the sum over the 512×512 windows that can hold a pixel within 31 bits.
const voteUnit = 1.0 / (1 << 12)

// Fisher is the procedure of Richard (2016, section 5). Each window is tested as an image
// of its own, and a pixel is oriented if more than half of the windows that hold it
// reject, which is when their median p is below α. It is a pyramid.Tap, and a
// pyramid.CellTap only so as to learn the region.
type Fisher struct {
	tracer           *Tracer
	design           *fisher.Design
	wantedSide, step int
	alpha            float64

	// side is that of the windows, or 0 if the region is too small.
	side  int
	batch *fisher.Batch
	sums  windowSums
	size  image.Point
	// lefts holds the first column of each window. Their top rows follow the same rule.
	lefts    []int
	received int
	// tests holds the rows of windows from number oldest up to testedRows, and byWindow their totals.
	tests              ring[windowTest]
	oldest, testedRows int
	byWindow           []votes
	byColumn           []votes
	out                []Site
}

// NewFisher returns a segmentation whose windows lie step pixels apart.
func NewFisher(tracer *Tracer, design *fisher.Design, windowPx, step int, alpha float64) *Fisher {
	return &Fisher{tracer: tracer, design: design, wantedSide: windowPx, step: step, alpha: alpha}
}

// WindowPx returns the side of the windows, which is less than was asked for in a small region.
func (f *Fisher) WindowPx() int { return max(f.side, MinFisherWindow) }

// start returns where window i begins along a side. The last one ends at the border, whatever the step.
func (f *Fisher) start(i, length int) int { return min(i*min(f.step, f.side), length-f.side) }

func (f *Fisher) count(length int) int { return ceilDiv(length-f.side, min(f.step, f.side)) + 1 }

// nearest returns the window whose centre is nearest to a pixel.
func (f *Fisher) nearest(pixel, length int) int {
	step := min(f.step, f.side)
	return min(max(pixel-f.side/2+step/2, 0)/step, f.count(length)-1)
}

// Begin implements pyramid.CellTap.
func (f *Fisher) Begin(region image.Rectangle, _ pyramid.Squares, _ int) {
	f.size, f.received, f.oldest, f.testedRows = region.Size(), 0, 0, 0
	f.tracer.setGrid(region, grid{pitch: 1, p: func(s Site) float64 { return f.design.P(float64(s.F)) }})
	side := min(f.wantedSide, f.size.X, f.size.Y)
	if side < MinFisherWindow {
		f.side = 0
		return
	}
	interior := f.design.Interior(side, side)
	if side != f.side {
		f.side, f.batch = side, fisher.NewBatch(f.design, interior, f.alpha)
	}
	f.sums.reset(f.design, f.size.X, side)
	f.lefts = f.lefts[:0]
	for i := range f.count(f.size.X) {
		f.lefts = append(f.lefts, f.start(i, f.size.X))
	}
	f.tests.reset(len(f.lefts), side/min(f.step, side)+3)
	f.byWindow, f.out = reuse.Zeroed(f.byWindow, len(f.lefts)), reuse.Zeroed(f.out, f.size.X)
}

// Rows, Cells, Gradients and Rescale implement pyramid.CellTap.
func (f *Fisher) Rows(int, int, float64)                        {}
func (f *Fisher) Cells(int, int, int, []kernel.Cell)            {}
func (f *Fisher) Gradients(int, int, int, []float32, []float32) {}
func (f *Fisher) Rescale(float32)                               {}

// Row implements pyramid.Tap.
func (f *Fisher) Row(row []float32) {
	if f.side == 0 {
		return
	}
	f.sums.push(row)
	f.received++
	top := f.received - f.side
	if top < 0 {
		return
	}
	if top == f.start(f.testedRows, f.size.Y) {
		f.testWindows(f.tests.row(f.testedRows))
		f.tallyRow(f.testedRows, 1)
		f.testedRows++
	}
	f.decide(top)
}

// End finishes the frame, once all its rows have come.
func (f *Fisher) End() {
	for y := f.size.Y - f.side + 1; f.side > 0 && y < f.size.Y; y++ {
		f.decide(y)
	}
}

func (f *Fisher) testWindows(tests []windowTest) {
	f.sums.eachWindow(f.lefts, func(i int, variations []float64, state windowState) {
		tests[i] = windowTest{}
		if state != untestable {
			tests[i].tested = 1
		}
		if state == textured {
			ratio, rejected := f.batch.Test(variations)
			if tests[i].f, tests[i].direction = float32(ratio), f.direction(variations); rejected {
				tests[i].rejected = 1
			}
		}
	})
}

// direction averages the contrasts of the lags that are a quarter turn apart. The
// design lists them alike for 0° and 45°, and then for 90° and 135°.
func (f *Fisher) direction(variations []float64) vector {
	var sum, pairs [2]float64
	half := len(variations) / 2
	for k, lag := range f.design.Lags[:half] {
		if along, across := variations[k], variations[half+k]; along+across > 0 {
			sum[lag.Direction] += (across - along) / (across + along)
		}
		pairs[lag.Direction]++
	}
	return vector{float32(strengthScale * sum[0] / pairs[0]), float32(strengthScale * sum[1] / pairs[1])}
}

func (f *Fisher) tallyRow(number int, sign int32) {
	for i, b := range f.tests.row(number) {
		f.byWindow[i].add(votes{int32(b.tested), int32(b.rejected), int32(b.direction.x / voteUnit), int32(b.direction.y / voteUnit)}, sign)
	}
}

func (v *votes) add(u votes, sign int32) {
	*v = votes{v.tested + sign*u.tested, v.rejected + sign*u.rejected, v.x + sign*u.x, v.y + sign*u.y}
}

// decide counts the votes for row y, all of whose windows have been tested.
func (f *Fisher) decide(y int) {
	for ; f.start(f.oldest, f.size.Y)+f.side <= y; f.oldest++ {
		f.tallyRow(f.oldest, -1)
	}
	// Each column holds its difference from the one before.
	f.byColumn = reuse.Zeroed(f.byColumn, f.size.X+1)
	for i, left := range f.lefts {
		f.byColumn[left].add(f.byWindow[i], 1)
		f.byColumn[left+f.side].add(f.byWindow[i], -1)
	}
	centred := f.tests.row(min(max(f.nearest(y, f.size.Y), f.oldest), f.testedRows-1))
	pixels := f.sums.pixels.row(y)
	var all votes
	for x := range f.out {
		all.add(f.byColumn[x], 1)
		b := centred[f.nearest(x, f.size.X)]
		if b.direction == (vector{}) && all.tested > 0 {
			b.direction = vector{float32(all.x), float32(all.y)}.times(voteUnit / float32(all.tested))
		}
		f.out[x] = Site{Score: -1, X: b.direction.x, Y: b.direction.y, F: b.f, Samples: float32(b.tested)}
		if 2*all.rejected > all.tested && !math.IsNaN(pixels[x]) {
			f.out[x].Score = 1
		}
	}
	f.tracer.push(f.out)
}
