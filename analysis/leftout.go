package analysis

import (
	"cmp"
	"image"

	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/repair/lettering"
	"isograin/grey"
)

// AreaKind says why an area was left out. Later releases may add kinds.
type AreaKind string

// The kinds.
const (
	// DataBar is a written strip across the frame.
	DataBar AreaKind = AreaKind(lettering.DataBar)
	// ScaleBar is a scale bar with its label.
	ScaleBar AreaKind = AreaKind(lettering.ScaleBar)
	// Text is written over the picture.
	Text AreaKind = AreaKind(lettering.Text)
	// Marker is a lone letter, such as a radiograph's L or R.
	Marker AreaKind = AreaKind(lettering.Marker)
	// Declared lies outside the frame's Picture.
	Declared AreaKind = "declared"
)

// Area is a part of a frame that was left out. A Result lists at most 68.
type Area struct {
	Kind AreaKind
	Box  image.Rectangle
}

// describeLeftOut says what the frame's Picture and the repair took from the region that was asked for.
func (a *Analyzer) describeLeftOut(frame grey.Frame, region image.Rectangle, sums *pyramid.Sums, result *Result) {
	asked := cmp.Or(a.options.ROI, image.Rect(0, 0, frame.Width, frame.Height))
	var mask *pyramid.Mask
	if a.options.Mask != nil {
		mask = &a.options.Mask.bits
		asked = asked.Intersect(mask.Bounds)
	}
	if region.Empty() {
		return
	}
	for _, side := range [...]image.Rectangle{
		image.Rect(asked.Min.X, asked.Min.Y, asked.Max.X, region.Min.Y), image.Rect(asked.Min.X, region.Min.Y, region.Min.X, region.Max.Y),
		image.Rect(region.Max.X, region.Min.Y, asked.Max.X, region.Max.Y), image.Rect(asked.Min.X, region.Max.Y, asked.Max.X, asked.Max.Y),
	} {
		if !side.Empty() {
			result.LeftOut = append(result.LeftOut, Area{Declared, side})
		}
	}
	// Published methods alone get the frame as it is stored.
	if a.builder.TapsOnly && !a.builder.CleanTaps {
		return
	}
	for _, area := range a.builder.Cleaner.Lettering() {
		result.LeftOut = append(result.LeftOut, Area{AreaKind(area.Kind), area.Box.Add(region.Min)})
	}
	pixels := mask.CountIn(asked)
	if frame.Cutout {
		pixels -= sums.Selected - sums.Finite
	}
	if pixels > 0 {
		result.LeftOutFraction = 1 - float64(sums.Used)/float64(pixels)
	}
	result.DeadRows, result.DeadColumns = a.builder.Cleaner.DeadLines()
}
