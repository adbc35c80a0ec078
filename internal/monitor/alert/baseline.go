package alert

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"isograin/grey"
	"isograin/internal/monitor/quality"
)

// maxBaselines is how many shapes of frame and pixel sizes a source remembers.
const maxBaselines = 12

// samePixelSize allows for 5%, which changes a blur by less than any limit. 0 is the unknown size.
func samePixelSize(a, b float64) bool { return math.Abs(a-b) <= 0.05*max(a, b) }

// summary is what the rules compare of a frame, or of many.
type summary struct {
	Mean          float64 `json:"mean"`
	Quartile      float64 `json:"quartile"`
	Spread        float64 `json:"spread"`
	Noise         float64 `json:"noise"`
	Clipped       float64 `json:"clipped"`
	RowStripes    float64 `json:"row_stripes"`
	ColumnStripes float64 `json:"column_stripes"`
	// Detail is the amplitude of the coarse structures.
	Detail float64 `json:"detail"`
	// The direction's strength, times the cosine and the sine of twice its angle.
	DirectionCos   float64 `json:"direction_cos"`
	DirectionSin   float64 `json:"direction_sin"`
	DirectionError float64 `json:"direction_error"`
	// The changes since the good frame before: large where each frame shows another specimen.
	BlurStep      float64 `json:"blur_step"`
	DirectionStep float64 `json:"direction_step"`
	ContrastStep  float64 `json:"contrast_step"`

	Spectrum spectrum `json:"spectrum"`
}

func newSummary(m *quality.Measures) summary {
	s, detail := newSpectrum(m)
	return summary{
		Mean: m.Mean, Quartile: m.Quartile, Spread: m.Spread, Noise: m.Noise, Clipped: m.Clipped,
		RowStripes: m.RowStripes, ColumnStripes: m.ColumnStripes, Detail: math.Sqrt(detail),
		DirectionCos: real(m.Direction), DirectionSin: imag(m.Direction), DirectionError: m.DirectionError, Spectrum: s,
	}
}

func (l *summary) direction() complex128 { return complex(l.DirectionCos, l.DirectionSin) }

func (l *summary) figures() [14]*float64 {
	return [...]*float64{
		&l.Mean, &l.Quartile, &l.Spread, &l.Noise, &l.Clipped, &l.RowStripes, &l.ColumnStripes, &l.Detail,
		&l.DirectionCos, &l.DirectionSin, &l.DirectionError, &l.BlurStep, &l.DirectionStep, &l.ContrastStep,
	}
}

// shape tells frames that can share a baseline.
type shape struct {
	Width  int         `json:"width"`
	Height int         `json:"height"`
	Format grey.Format `json:"format"`
}

// baseline is how frames of one shape and pixel size look when all is well.
type baseline struct {
	Shape shape `json:"shape"`
	// Usual is nil until it is learnt.
	Usual *summary `json:"usual"`
	// PixelUM is 0 if unknown, and nil in a file that does not record it. The next frame then sets it.
	PixelUM *float64 `json:"pixel_um,omitempty"`
	Focus   focus    `json:"focus,omitzero"`

	// samples are the good frames that will make Usual.
	samples []summary
	// previous is the latest good frame.
	previous summary
	view     view
}

// focus is the mean of the round blur that the diagnosis gave for good frames.
type focus struct {
	BlurPx float64 `json:"blur_px"`
	// Frames counts them, until there are enough.
	Frames int `json:"frames"`
}

func (f *focus) follow(blurPx float64, learnFrames, driftFrames int) {
	if f.Frames < learnFrames {
		f.Frames++
		driftFrames = f.Frames
	}
	if driftFrames > 0 {
		f.BlurPx += (blurPx - f.BlurPx) / float64(driftFrames)
	}
}

// baselines are in the order of their last use.
type baselines []*baseline

// use returns the baseline for a shape and a pixel size. A new one displaces one that is not learnt, or else the oldest.
func (all *baselines) use(s shape, pixelUM float64) *baseline {
	list := *all
	var b *baseline
	i := slices.IndexFunc(list, func(b *baseline) bool {
		return b.Shape == s && (b.PixelUM == nil || samePixelSize(*b.PixelUM, pixelUM))
	})
	if i >= 0 {
		b = list[i]
	} else if b = (&baseline{Shape: s}); len(list) == maxBaselines {
		i = max(slices.IndexFunc(list, func(b *baseline) bool { return b.Usual == nil }), 0)
	}
	if i >= 0 {
		list = slices.Delete(list, i, i+1)
	}
	if b.PixelUM == nil {
		b.PixelUM = new(pixelUM)
	}
	*all = append(list, b)
	return b
}

func (all baselines) check() error {
	if len(all) > maxBaselines || slices.Contains(all, nil) {
		return errors.New("its list of baselines is wrong")
	}
	return nil
}

// noteSteps fills in a good frame's changes since the previous one.
func (b *baseline) noteSteps(now *summary, fitter *blurFitter, grid *quality.Grid) {
	before := &b.previous
	if fit, ok := fitter.fit(&before.Spectrum, &now.Spectrum, grid); ok {
		now.BlurStep, now.DirectionStep = fit.size(), cmplx.Abs(now.direction()-before.direction())
	}
	if *before != (summary{}) && (before.Spectrum.textured() || now.Spectrum.textured()) {
		// At most a hundredfold, as an empty frame has no contrast at all.
		now.ContrastStep = -math.Log(max(min(now.Detail, before.Detail)/max(now.Detail, before.Detail), 0.01))
	}
	b.previous = *now
}

// learn collects good frames, and makes their median the baseline once there are enough.
func (b *baseline) learn(now *summary, frames int) {
	if b.samples = append(b.samples, *now); len(b.samples) < frames {
		return
	}
	b.Usual = new(summary)
	for i, figure := range b.Usual.figures() {
		*figure = median(b.samples, func(l *summary) float64 { return *l.figures()[i] })
	}
	if textured := slices.DeleteFunc(b.samples, func(l summary) bool { return !l.Spectrum.textured() }); 2*len(textured) > frames {
		s := &b.Usual.Spectrum
		for cell := range quality.Cells {
			s.Signal[cell] = median(textured, func(l *summary) float64 { return l.Spectrum.Signal[cell] })
			s.Noise[cell] = median(textured, func(l *summary) float64 { return l.Spectrum.Noise[cell] })
		}
		// A median is worth 2/π of a mean.
		s.Patches = 2 / math.Pi * float64(len(textured)) * median(textured, func(l *summary) float64 { return l.Spectrum.Patches })
	}
	b.samples = nil
}

func median(summaries []summary, of func(*summary) float64) float64 {
	values := make([]float64, len(summaries))
	for i := range summaries {
		values[i] = of(&summaries[i])
	}
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// drift moves the baseline a little towards a good frame.
func (b *baseline) drift(now *summary, frames int) {
	if frames == 0 {
		return
	}
	share, next := 1/float64(frames), now.figures()
	for i, figure := range b.Usual.figures() {
		*figure += share * (*next[i] - *figure)
	}
	b.Usual.Spectrum.follow(&now.Spectrum, share)
}
