package tiff

import (
	"slices"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// Channel implements raster.Stack. Channels are pages, samples of a pixel, or both.
func (d *decoder) Channel(index int) (grey.Frame, int, error) {
	if d.descriptionErr != nil {
		return grey.Frame{}, 0, d.descriptionErr
	}
	first, pages, perPage := d.imageJ.channel(d.frames-1), int(d.imageJ.count("channels")), d.latest.greyChannels
	if d.ome != nil {
		plane, err := d.ome.plane(d.position)
		if err != nil || plane.image == nil {
			return grey.Frame{}, 0, err
		}
		if d.latest.layout.Model == raster.RGB && plane.image.samples() > 1 {
			perPage = 3
		}
		first, pages = int(plane.channel), int(plane.image.pageChannels())
	}
	sample := index - first*perPage
	if sample < 0 || sample >= perPage {
		return grey.Frame{}, pages * perPage, nil
	}
	p := *d.latest
	if perPage > 1 {
		p.layout.Model, p.planes = raster.Grey, 1
	}
	frame, err := d.finish(p.frame(sample))
	return frame, pages * perPage, err
}

// countGreyChannels returns how many of a pixel's first samples are measurements of their own.
func countGreyChannels(dir *directory, layout raster.Layout) int {
	const associatedAlpha, alpha = 1, 2
	if photometric := photometricOf(dir); photometric > minIsBlack || layout.Samples == 1 {
		return 1
	}
	if i := slices.IndexFunc(dir.values(tagExtraSamples, maxSamples), func(v int64) bool { return v == alpha || v == associatedAlpha }); i >= 0 {
		return min(1+i, layout.Samples)
	}
	return layout.Samples
}
