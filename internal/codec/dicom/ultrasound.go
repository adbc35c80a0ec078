package dicom

import (
	"cmp"
	"image"
	"math"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// ultrasoundRegions sums up the parts of a screen that show tissue in two dimensions (PS3.3 C.8.5.5).
// The rest holds lettering, and traces over time.
type ultrasoundRegions struct {
	area    image.Rectangle
	spacing raster.Spacing
	// disagree is for regions with different scales, such as a view and its enlargement.
	disagree bool
}

func (u *ultrasoundRegions) add(a attributes) {
	const twoDimensional, centimetres = 1, 3
	if a.word(tagRegionFormat, 0, twoDimensional) != twoDimensional || a.word(tagRegionUnit, 0, 0) != centimetres || a.word(tagRegionUnit+2, 0, 0) != centimetres {
		return
	}
	edge := func(i tag) int { return int(min(raster.Uint(a[tagRegionLeft+2*i], false), raster.MaxSide)) }
	step := func(t tag) float64 {
		return math.Abs(math.Float64frombits(raster.Uint(a[t], false))) * raster.Centimetre
	}
	if edge(2) > edge(0) && edge(3) > edge(1) {
		u.area = u.area.Union(image.Rect(edge(0), edge(1), edge(2)+1, edge(3)+1))
	}
	const tolerance = 1e-3
	spacing := raster.Sides(step(tagRegionStep), step(tagRegionStep+2))
	u.spacing = cmp.Or(u.spacing, spacing)
	u.disagree = u.disagree || math.Abs(spacing.WidthUM/u.spacing.WidthUM-1) > tolerance || math.Abs(spacing.Aspect/u.spacing.Aspect-1) > tolerance
}

// declare says nothing if the regions do not fit the frame, which was then resized or cropped.
func (u ultrasoundRegions) declare(frame *grey.Frame) {
	whole := image.Rect(0, 0, frame.Width, frame.Height)
	// Some devices count the last pixel from 1. A frame whose right edge is still a region's has only lost rows.
	keptWidth := u.area.Max.X == frame.Width || u.area.Max.X == frame.Width+1
	if !keptWidth && !u.area.In(whole.Inset(-1)) {
		return
	}
	if frame.PixelWidthUM == 0 && u.spacing.WidthUM > 0 && !u.disagree {
		u.spacing.Declare(frame)
	}
	if area := u.area.Intersect(whole); frame.Picture.Empty() && area != whole {
		frame.Picture = area
	}
}
