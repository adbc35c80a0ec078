package dicom

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"isograin/internal/codec/raster"
)

const (
	maxNesting = 64
	// maxWords holds a palette, in bytes, and maxText a UID or two numbers.
	maxWords, maxText = 128 << 10, 256
)

// A dataSet is what a file says before its pixels.
type dataSet struct {
	top      attributes
	shared   geometry
	perFrame []geometry
	regions  ultrasoundRegions
	pixels   element
}

// readMeta reads group 2, which is little-endian whatever follows.
func (d *dataSet) readMeta(r *reader) error {
	r.sniff()
	for {
		// Deflated data can be shorter than an element.
		group, err := r.peek(2)
		if err != nil || group[0] != 2 || group[1] != 0 {
			return err
		}
		e, err := r.element()
		if err == nil {
			err = d.readValue(r, e, d.top, 0)
		}
		if err != nil {
			return err
		}
	}
}

// readToPixels stops at the value of the pixel data. That of an icon lies
// within a sequence, and is skipped with it.
func (d *dataSet) readToPixels(r *reader) error {
	for r.sniff(); !r.atEnd(); {
		e, err := r.element()
		switch {
		case err != nil:
			return err
		case e.tag == tagPixels, e.tag == tagFloatPixels, e.tag == tagDoublePixels:
			d.pixels, d.shared = e, d.shared.or(readGeometry(d.top))
			return nil
		case e.tag == 0 && e.length == 0:
			return damaged("there are zeros in place of its elements")
		}
		if err := d.readValue(r, e, d.top, 0); err != nil {
			return err
		}
	}
	if d.needsPixels() {
		return fmt.Errorf("%w: it ends before its pixels", raster.ErrTruncated)
	}
	return raster.ErrNoPixels
}

// needsPixels tells an image that was cut between two elements from another kind of object.
func (d *dataSet) needsPixels() bool {
	// Radiography, CT, ultrasound, MR, captures, angiography, tomosynthesis,
	// nuclear medicine, photography, PET and radiotherapy images (PS3.4 B.5).
	images := strings.Fields("1 2 3 4 6 7 12 13 20 77.1 128 130 481.1")
	const storage, spectroscopy = "1.2.840.10008.5.1.4.1.1.", "4.2"
	class := d.top.text(tagClass)
	if class == "" {
		class = d.top.text(tagStoredClass)
	}
	isImage := slices.ContainsFunc(images, func(image string) bool { return strings.HasPrefix(class+".", storage+image+".") })
	return class != storage+spectroscopy && (class == "" || isImage || d.top[tagRows] != nil)
}

// readValue keeps what matters of a value in into, which is nil where nothing does.
func (d *dataSet) readValue(r *reader, e element, into attributes, depth int) error {
	keep, size := kept(e.tag)
	switch {
	case depth == 0 && (e.tag == tagSharedGroups || e.tag == tagPerFrameGroups):
		return d.readGroups(r, e)
	case depth == 0 && e.tag == tagRegions:
		item := attributes{}
		return d.readItems(r, e, item, 1, func() { d.regions.add(item); clear(item) })
	case depth == 1 && into != nil && slices.Contains([]tag{tagMeasuresMacro, tagPropertiesMacro, tagShutterMacro, tagCollimatorMacro}, e.tag):
		return d.readItems(r, e, into, depth+1, nil)
	case e.length == undefinedLength:
		return d.readItems(r, e, nil, depth+1, nil)
	case !keep || into == nil || e.length > maxWords || size == 0 && e.length > maxText:
		return r.skip(e.length)
	}
	var value []byte
	var err error
	if e.length > windowSize {
		value, err = r.src.Bytes(r.offset, e.length)
	} else {
		value, err = r.peek(int(e.length))
		value = slices.Clone(value)
	}
	if err != nil {
		return err
	}
	if into[e.tag] = value; size > 0 && r.bigEndian {
		raster.ReverseEach(value, size)
	}
	return r.skip(e.length)
}

// readGroups reads functional groups, which describe the frames of enhanced objects (PS3.3 C.7.6.16).
func (d *dataSet) readGroups(r *reader, e element) error {
	item := attributes{}
	return d.readItems(r, e, item, 1, func() {
		if e.tag == tagSharedGroups {
			d.shared = readGeometry(item)
		} else if len(d.perFrame) < raster.MaxPages {
			d.perFrame = append(d.perFrame, readGeometry(item))
		}
		clear(item)
	})
}

// readItems reads a sequence, or the fragments of an icon, and calls done after each item.
func (d *dataSet) readItems(r *reader, sequence element, into attributes, depth int, done func()) error {
	if depth > maxNesting {
		return fmt.Errorf("the DICOM file is over the limit of %d sequences within each other", maxNesting)
	}
	if sequence.vr == "UN" { // always implicit and little-endian within (PS3.5 6.2.2)
		defer func(outer encoding) { r.encoding = outer }(r.encoding)
		r.encoding = encoding{}
	}
	return r.each(sequence, tagSequenceEnd, func(item element) (err error) {
		switch {
		case item.tag != tagItem:
			return damaged("a sequence holds something other than items")
		case into == nil && item.length != undefinedLength:
			return r.skip(item.length)
		}
		err = r.each(item, tagItemEnd, func(e element) error { return d.readValue(r, e, into, depth) })
		if done != nil {
			done()
		}
		return err
	})
}

// each visits the elements within parent, up to its length or to the delimiter.
func (r *reader) each(parent element, delimiter tag, visit func(element) error) error {
	end := r.offset + parent.length
	if parent.length == undefinedLength {
		end = math.MaxInt64
	}
	for r.offset < end {
		e, err := r.element()
		if err != nil || e.tag == delimiter {
			return err
		}
		if err := visit(e); err != nil {
			return err
		}
	}
	return nil
}
