package tiff

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// An axis of a hyperstack has an index from 0.
type axis struct{ index, length int64 }

// number counts from 1, and is 0 if there is nothing to choose from.
func (a axis) number() int {
	if a.length <= 1 {
		return 0
	}
	return int(a.index) + 1
}

// A position is that of a page, whose pixels may hold several channels.
type position struct{ channel, slice, timePoint axis }

// place returns that of the latest directory. It is unknown for one that belongs to no OME image, or with an error.
func (d *decoder) place() (p position, known bool, err error) {
	switch plane, err := d.ome.plane(d.position); {
	case d.descriptionErr != nil:
		return p, false, d.descriptionErr
	case d.lsm != nil:
		return d.lsm.place(d.frames - 1), true, nil
	case d.ome == nil && d.imageJ == nil:
		return p, true, nil
	case d.ome == nil:
		return d.imageJ.place(d.frames - 1), true, nil
	case err != nil || plane.image == nil:
		return p, false, err
	default:
		return plane.place(), true, nil
	}
}

// previewPage is marked as a Preview only if it is in the requested channel.
func (d *decoder) previewPage() (raster.Page, error) {
	p, known, _ := d.place()
	return raster.Page{Preview: d.request.Channel == 0 || known && int64(d.request.Channel) == max(p.channel.index, 0)+1}, nil
}

// requestedPage returns the latest page. Channels are pages, samples of a pixel, or both.
func (d *decoder) requestedPage() (raster.Page, error) {
	p, wanted := d.latest, d.request.Channel
	at, known, err := d.place()
	if wanted > 0 && !known {
		return raster.Page{}, err
	}
	perPage := p.channels
	if plane, _ := d.ome.plane(d.position); p.isColour && at.channel.length > 1 && (plane.image == nil || plane.image.samples() == 1) {
		perPage = 1 // each channel is a picture in colour
	} else if d.shaped {
		perPage = p.samples
	}
	page := raster.Page{Channels: perPage * int(max(at.channel.length, 1)), PrintSized: p.printSized}
	page.Slice, page.TimePoint = at.slice.number(), at.timePoint.number()
	first, sample := perPage*int(at.channel.index), 0
	switch {
	case wanted > 0 && (wanted <= first || wanted > first+perPage):
		return page, nil
	case perPage == 1:
		page.Channel = at.channel.number()
	case wanted > 0:
		page.Channel, sample = wanted, wanted-first
	case !p.isColour:
		page.Channel = first + 1
		page.Warning = fmt.Sprintf("only the first of this page's %d channels was tested; choose another with the channel option", perPage)
	case d.shaped || perPage > raster.Colours:
		page.Warning = fmt.Sprintf("the file has %d planes, and the first three were mixed as red, green and blue; choose one with the channel option", perPage)
	}
	if page.Frame, err = d.read(sample); err == nil {
		page.Frame, err = d.finish(page.Frame)
	}
	return page, err
}

// read returns that channel of the latest page, masked by its alpha sample if that is requested.
func (d *decoder) read(channel int) (grey.Frame, error) {
	p := d.latest
	if err := p.reserve(); err != nil {
		return grey.Frame{}, err
	}
	if p.alpha == 0 || channel == p.alpha+1 || !d.request.Masked {
		return p.frame(channel), nil
	}
	// The opacity has a reader of its own.
	if err := p.reserve(); err != nil {
		return grey.Frame{}, err
	}
	stored, plane, sample := raster.Stored{Layout: p.layout, Width: p.width, Height: p.height, MayBeData: d.shaped}, 0, p.alpha
	stored.Convert = func(rows io.Reader) grey.Frame { return p.layoutOf(channel).Frame(p.width, p.height, rows) }
	if p.planar {
		plane, sample, stored.Convert = p.alpha, 0, func(io.Reader) grey.Frame { return p.frame(channel) }
	}
	stored.Open, stored.Opacity = func() (io.Reader, error) { return p.rows(plane, 0), nil }, p.layout.Alpha(sample)
	return stored.Read(true, p.ledger)
}

// countChannels notes how many of a pixel's first samples are colours or measurements, and which is its alpha.
func (p *page) countChannels(dir *directory) {
	const associatedAlpha, alpha = 1, 2
	extra := dir.values(tagExtraSamples, maxSamples)
	p.samples, p.isColour = p.layout.Samples, p.layout.Channels() > 1
	p.channels = p.samples
	if i := slices.IndexFunc(extra, func(v int64) bool { return v == alpha || v == associatedAlpha }); i >= 0 && len(extra) < p.samples {
		p.alpha = p.samples - len(extra) + i
		p.channels = p.alpha
	}
	switch {
	case p.layout.Model == raster.Indexed:
		p.channels = p.layout.Channels()
	case p.isColour && len(extra) == 0: // a fourth sample that is not described is padding or alpha
		p.channels = raster.Colours
	}
}

// hasPlanesAsColours recognises an array of three or four planes, which tifffile saves as RGB unless told otherwise.
func hasPlanesAsColours(dir *directory, description string) bool {
	var series struct{ Shape []int64 }
	return dir.value(tagPlanarConfig, 1) == separatePlanes && photometricOf(dir) == rgb &&
		json.Unmarshal([]byte(strings.TrimRight(description, "\x00")), &series) == nil && len(series.Shape) >= 3
}
