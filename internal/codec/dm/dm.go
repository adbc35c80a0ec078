// Package dm reads the images and stacks in Gatan DigitalMicrograph's DM3 and DM4 files.
//
// A file is a tree of tags. Each entry of its group ImageList is an array with a
// calibration, and its group Thumbnails says which of them are only previews.
package dm

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"isograin/internal/codec/raster"
)

const maxDataSets = 1 << 12

type decoder struct {
	src       raster.Source
	request   raster.Request
	bigEndian bool
	// images are those still to come, and frame is the next one within the first.
	images  []*dataSet
	frame   int64
	warning string
}

// Open returns the decoder of a file that starts with the version 3 or 4. That is weak
// evidence, so it gives raster.ErrNotImage if the rest of the header makes no sense.
func Open(src raster.Source, request raster.Request) (raster.Decoder, error) {
	w := &walker{src: src, r: bufio.NewReader(src.Section(0, src.Size())), wordSize: 4}
	if err := w.header(); err != nil {
		return nil, err
	}
	sets, err := readDataSets(w)
	if err != nil {
		return nil, err
	}
	d := &decoder{src: src, request: request, bigEndian: w.bigEndian}
	var firstRefusal error
	for _, s := range sets {
		if refusal := s.refusal(); refusal == nil {
			d.images = append(d.images, s)
		} else {
			firstRefusal = cmp.Or(firstRefusal, refusal)
		}
	}
	if len(d.images) == 0 {
		return nil, cmp.Or(firstRefusal, errors.New("the DigitalMicrograph file holds no image"))
	}
	if others := len(sets) - len(d.images); others > 0 {
		d.warning = fmt.Sprintf("left out as spectra or other data that are no images: %d of the file's %d data sets", others, len(sets))
	}
	return d, nil
}

// header leaves the walker at the root group.
func (w *walker) header() error {
	if w.integer(4) == 4 {
		w.wordSize = 8
	}
	w.skip(int64(w.wordSize)) // the file's size, which writers count differently
	order := w.integer(4)
	root, err := w.r.Peek(2 + w.wordSize + 1)
	if w.fail(raster.EndIsTruncation(err)); w.err != nil {
		return w.err
	}
	const maxRootEntries = 1 << 10
	count, first := raster.Uint(root[2:][:w.wordSize], true), root[len(root)-1]
	if w.bigEndian = order == 0; order > 1 || count == 0 || count > maxRootEntries || first != groupEntry && first != valueEntry {
		return raster.ErrNotImage
	}
	return nil
}

// readDataSets returns those that are not thumbnails.
func readDataSets(w *walker) ([]*dataSet, error) {
	var sets []*dataSet
	at := func(index int) *dataSet {
		if index < 0 || index >= maxDataSets {
			w.fail(fmt.Errorf("the file is over the limit of %d data sets", maxDataSets))
			return new(dataSet)
		}
		for len(sets) <= index {
			sets = append(sets, new(dataSet))
		}
		return sets[index]
	}
	listsThumbnails := false
	w.group(nil, func(path []string, v value) {
		if len(path) < 3 {
			return
		}
		if index, err := strconv.Atoi(path[1]); err == nil && path[0] == "ImageList" {
			at(index).note(w, path[2:], v)
		} else if path[0] == "Thumbnails" && path[2] == "ImageIndex" {
			at(int(min(w.number(v), maxDataSets))).isThumbnail, listsThumbnails = true, true
		}
	})
	if !listsThumbnails && len(sets) > 1 && sets[0].dataType == packedColour {
		sets[0].isThumbnail = true
	}
	return slices.DeleteFunc(sets, func(s *dataSet) bool { return s.isThumbnail || s.data == value{} }), w.err
}

func (d *decoder) Next() (raster.Page, error) {
	if len(d.images) == 0 {
		return raster.Page{}, io.EOF
	}
	s := d.images[0]
	layout, width, height := layouts[s.dataType], int(s.axes[0].length), int(s.axes[1].length)
	if layout.BigEndian, layout.Colour = d.bigEndian, d.request.Channel; d.bigEndian && layout.Model == raster.BGR {
		layout.Model, layout.Chosen = raster.RGB, 1 // a colour is one 32-bit number
	}
	size := layout.RowSize(width) * int64(height)
	if (d.frame+1)*size > s.data.size {
		return raster.Page{}, damaged("it holds fewer pixels than it announces")
	}
	page := d.request.Page(layout.Frame(width, height, d.src.Section(s.data.offset+d.frame*size, size)), layout.Channels())
	s.spacing().Declare(&page.Frame)
	page.Warning = d.warning
	if d.frame++; d.frame == s.frames() {
		d.images, d.frame = d.images[1:], 0
	}
	return page, nil
}
