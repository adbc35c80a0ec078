// Package dicom reads the frames of DICOM files, as PS3.5 and PS3.10 of the
// standard encode them.
//
// It keeps only the attributes that describe pixels, and skips all others
// unread. Its errors quote no text from the file but a transfer syntax's number.
package dicom

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

const (
	preambleSize = 128
	magic        = "DICM"
)

func damaged(format string, args ...any) error {
	return fmt.Errorf("damaged DICOM: "+format, args...)
}

type decoder struct {
	pixelFormat
	request raster.Request
	data    *dataSet
	syntax  syntax
	// reader stands at the first pixel, or at the next fragment.
	reader        *reader
	frames, index int64
	compressed    []byte
	openings      openingCheck
	// byWords is for big-endian files whose bytes are swapped in pairs, whatever the size of a sample.
	byWords bool
}

// Open returns the decoder of a DICOM file, with or without its preamble and
// its meta information. Any other file gives raster.ErrNotImage.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	d, err := open(src, request)
	if err != nil {
		return nil, err
	}
	return d, nil
}

func open(src raster.Source, request raster.Request) (*decoder, error) {
	start, err := findStart(src)
	if err != nil {
		return nil, err
	}
	d := &decoder{request: request, data: &dataSet{top: attributes{}}, reader: newReader(src, start), openings: openingCheck{src: src, request: request}}
	if err := d.data.readMeta(d.reader); err != nil {
		return nil, err
	}
	// An object without pixels is no failure, whatever its transfer syntax.
	var unsupported error
	d.syntax, unsupported = syntaxOf(d.data.top.text(tagTransferSyntax))
	if d.syntax.deflated {
		if src, err = inflate(src, d.reader.offset); err != nil {
			return nil, err
		}
		d.reader = newReader(src, 0)
	}
	switch err = d.data.readToPixels(d.reader); {
	case unsupported != nil && !errors.Is(err, raster.ErrNoPixels):
		return nil, unsupported
	case err != nil:
		return nil, err
	}
	if d.pixelFormat, err = readPixelFormat(d.data.top, d.data.pixels.tag); err != nil {
		return nil, err
	}
	if request.Channel <= d.cells.Channels() {
		d.cells.Colour = request.Channel
	}
	if d.frames = int64(max(1, min(d.data.top.decimal(tagFrames, 0), raster.MaxPages+1))); d.frames > raster.MaxPages {
		return nil, raster.ErrTooManyPages
	}
	encapsulated := d.data.pixels.length == undefinedLength
	if encapsulated != (d.syntax.readFragments != nil) || encapsulated && d.data.pixels.tag != tagPixels {
		return nil, damaged("its pixels are not stored as its transfer syntax says")
	}
	return d, d.findByteOrder()
}

func (d *decoder) Next() (raster.Page, error) {
	page, err := d.nextPage()
	if err != nil || page.Picture.Empty() {
		return page, err
	}
	g := d.data.geometryOf(d.index - 1)
	if cmp.Or(g.shutter, g.collimator) != (image.Rectangle{}) && d.openings.contradicts(d.index-1, page.Picture) {
		page.Picture = image.Rectangle{}
	}
	return page, nil
}

// nextPage believes what the attributes declare.
func (d *decoder) nextPage() (_ raster.Page, err error) {
	var frame grey.Frame
	if d.index == d.frames {
		return raster.Page{}, io.EOF
	}
	if d.syntax.readFragments == nil {
		frame, err = d.nativeFrame()
	} else {
		frame, err = d.syntax.readFragments(d)
	}
	if err != nil {
		return raster.Page{}, err
	}
	frame.Lossy = frame.Lossy || d.data.top.text(tagLossy) == "01"
	d.data.top.declarePolarity(&frame)
	d.data.geometryOf(d.index).declare(&frame)
	d.data.regions.declare(&frame)
	d.index++
	page := d.request.Page(frame, d.cells.Channels())
	if d.pairedLuma && d.cells.Colour > 0 && d.syntax.readFragments == nil {
		page.Warning = "the colours are stored at half the width, which can give this channel a direction of 90°"
	}
	return page, nil
}

// findStart returns where the elements start.
func findStart(src raster.Source) (int64, error) {
	var found [len(magic)]byte
	for _, offset := range []int64{preambleSize, 0} {
		if src.Fill(found[:], offset) == nil && string(found[:]) == magic {
			return offset + int64(len(magic)), nil
		}
	}
	if !startsWithElements(newReader(src, 0)) {
		return 0, raster.ErrNotImage
	}
	return 0, nil
}

// startsWithElements recognises a bare data set by a few elements in rising
// order, the first of a group that comes before the pixels' own.
func startsWithElements(r *reader) bool {
	const needed, lastGroup, maxLength = 3, 0x0028, 1024
	r.sniff()
	var previous tag
	for i := range needed {
		e, err := r.element()
		if i > 0 && err == raster.ErrTruncated && r.explicit {
			return true
		}
		if group := e.tag.group(); err != nil || e.tag <= previous || i == 0 && (group < 2 || group > lastGroup || group%2 != 0) {
			return false
		}
		if e.length == undefinedLength {
			return i > 0 || e.vr == "SQ"
		}
		if e.length > maxLength {
			return i > 1
		}
		if previous = e.tag; r.skip(e.length) != nil {
			return i > 0 || e.vr != ""
		}
	}
	return true
}
