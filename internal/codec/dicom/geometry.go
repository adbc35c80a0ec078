package dicom

import (
	"cmp"
	"image"
	"strings"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// geometry is what attributes say of a frame's pixels and edges. Zero means nothing.
type geometry struct {
	spacing, detectorSpacing raster.Spacing
	shutter, collimator      image.Rectangle
}

func readGeometry(a attributes) geometry {
	// Each pair gives the distance between rows first, which is a pixel's height.
	spacing := func(t tag) raster.Spacing {
		return raster.Sides(a.decimal(t, 1)*raster.Millimetre, a.decimal(t, 0)*raster.Millimetre)
	}
	return geometry{
		spacing: spacing(tagSpacing),
		detectorSpacing: cmp.Or(spacing(tagImagerSpacing), spacing(tagScannedSpacing), spacing(tagPlaneSpacing),
			raster.Shape(a.decimal(tagAspectRatio, 1), a.decimal(tagAspectRatio, 0))),
		// A shutter's edges are the last pixels shown, a collimator's the first fully covered.
		shutter: opening(a, tagShutter, 0), collimator: opening(a, tagCollimator, 1),
	}
}

// opening returns the rectangle within four edges, which count from 1.
func opening(a attributes, shape tag, inset int) image.Rectangle {
	if !strings.Contains(a.text(shape), "RECTANGULAR") {
		return image.Rectangle{}
	}
	edge := func(i tag) int { return int(min(max(a.decimal(shape+2*i, 0), -raster.MaxSide), raster.MaxSide)) }
	r := image.Rectangle{Min: image.Pt(edge(1)-1+inset, edge(3)-1+inset), Max: image.Pt(edge(2)-inset, edge(4)-inset)}
	if r.Empty() {
		return image.Rectangle{}
	}
	return r
}

func (d *dataSet) geometryOf(frame int64) geometry {
	if frame < int64(len(d.perFrame)) {
		return d.perFrame[frame].or(d.shared)
	}
	return d.shared
}

func (g geometry) or(other geometry) geometry {
	return geometry{
		cmp.Or(g.spacing, other.spacing), cmp.Or(g.detectorSpacing, other.detectorSpacing),
		cmp.Or(g.shutter, other.shutter), cmp.Or(g.collimator, other.collimator),
	}
}

func (g geometry) declare(frame *grey.Frame) {
	cmp.Or(g.spacing, g.detectorSpacing).Declare(frame)
	whole := image.Rect(0, 0, frame.Width, frame.Height)
	// An edge out of sight should be declared just outside the frame. One far outside
	// shows that all four refer to something else, such as the detector before cropping.
	const slackDivisor = 20
	plausible, picture := whole.Inset(-1-max(frame.Width, frame.Height)/slackDivisor), whole
	for _, opening := range []image.Rectangle{g.shutter, g.collimator} {
		if opening.Overlaps(picture) && opening.In(plausible) {
			picture = picture.Intersect(opening)
		}
	}
	if picture != whole {
		frame.Picture = picture
	}
}
