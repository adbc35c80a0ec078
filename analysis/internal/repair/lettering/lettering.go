// Package lettering finds what was written into a picture: data bars, scale bars, text and
// radiographic markers. It sees one window of rows after another, and looks closely only
// at a few places in each. The README.md of package repair gives the rules.
//
// Every limit is a ratio or a size in pixels. Unless its comment derives it, it is
// empirical: set on real micrographs and radiographs, with and without lettering.
package lettering

import (
	"image"
	"math"
	"slices"

	"isograin/analysis/internal/kernel"
)

// Kind says what an area holds.
type Kind string

// The kinds.
const (
	DataBar  Kind = "data_bar"
	ScaleBar Kind = "scale_bar"
	Text     Kind = "text"
	Marker   Kind = "marker"
)

// Area is a part of the frame that holds lettering, with a margin.
type Area struct {
	Kind Kind
	Box  image.Rectangle
}

const (
	// MaxAreas bounds the list of a frame. Further lettering stays in the picture.
	MaxAreas = 64
	// minSide is the least frame that has room for lettering and a picture.
	minSide = 96
)

// Window is the rows that can be read, with NaN for what is already left out.
type Window struct {
	// Rows begins at the frame's row First. Those above Top were searched with the window before.
	Rows       [][]float32
	First, Top int
	// Blocks surveys the rows from First on, and MeanL is their mean |L|.
	Blocks []kernel.Block
	MeanL  float32
	// Low and High are the range of a sample of the frame so far.
	Low, High float32
	// Repeating lists the rows, of one in eight, in which some neighbours are equal.
	Repeating []int
}

// Finder gathers the lettering of one frame.
type Finder struct {
	Areas []Area

	Window
	frame image.Rectangle
	// bounds is the part of the frame that the window holds.
	bounds image.Rectangle
	seeds  []seed
	tracer tracer
	group  group
	doubts doubts
}

// Reset prepares for a frame whose windows have up to the given number of rows.
func (f *Finder) Reset(width, height, rows int) {
	f.frame = image.Rect(0, 0, width, height)
	f.Areas = slices.Grow(f.Areas[:0], MaxAreas)
	f.seeds = slices.Grow(f.seeds[:0], maxSeeds)
	f.tracer.reset(width, rows)
	f.group.shapes = slices.Grow(f.group.shapes[:0], maxShapes)
	f.doubts.reset()
}

// Search adds the window's lettering to Areas. An area may grow with later windows.
func (f *Finder) Search(w Window) {
	if min(f.frame.Dx(), f.frame.Dy()) < minSide || !(w.High > w.Low) {
		return
	}
	f.Window, f.bounds = w, image.Rect(0, w.First, f.frame.Dx(), w.First+len(w.Rows))
	f.findDataBars()
	f.findSeeds()
	// Tracing may cost a fraction of the analysis. Lettering is sharp, so it comes early.
	const leastWork, pixelsPerStep = 1 << 18, 4
	budget := leastWork + f.bounds.Dx()*f.bounds.Dy()/pixelsPerStep
	for _, s := range f.seeds {
		if f.tracer.work = 0; budget > 0 && !f.covered(s.centre()) && !f.examine(s) {
			budget -= f.tracer.work
		}
	}
	f.settle()
}

var nan = float32(math.NaN())

// at returns NaN outside the window.
func (w *Window) at(x, y int) float32 {
	if y -= w.First; uint(y) < uint(len(w.Rows)) {
		if row := w.Rows[y]; uint(x) < uint(len(row)) {
			return row[x]
		}
	}
	return nan
}

func (w *Window) row(y int) []float32 { return w.Rows[y-w.First] }

func (f *Finder) covered(p image.Point) bool {
	return slices.ContainsFunc(f.Areas, func(a Area) bool { return p.In(a.Box) })
}

// precedence orders the kinds: joined areas take the earliest.
var precedence = []Kind{DataBar, ScaleBar, Text, Marker}

// add lists an area, joined with those that it overlaps unless that takes in much of the picture.
func (f *Finder) add(area Area) {
	area.Box = area.Box.Intersect(f.frame)
	for i := 0; i < len(f.Areas); i++ {
		other := f.Areas[i]
		both := area.Box.Union(other.Box)
		if !area.Box.Overlaps(other.Box) || 4*size(both) > 5*(size(area.Box)+size(other.Box)) {
			continue
		}
		if area.Box = both; slices.Index(precedence, other.Kind) < slices.Index(precedence, area.Kind) {
			area.Kind = other.Kind
		}
		f.Areas, i = slices.Delete(f.Areas, i, i+1), -1
	}
	if len(f.Areas) < MaxAreas {
		f.Areas = append(f.Areas, area)
	}
}

func size(r image.Rectangle) int64 { return int64(r.Dx()) * int64(r.Dy()) }

func grown(r image.Rectangle, x, y int) image.Rectangle {
	return image.Rect(r.Min.X-x, r.Min.Y-y, r.Max.X+x, r.Max.Y+y)
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func share(part, total int) float32 { return float32(part) / float32(total) }
