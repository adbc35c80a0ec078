package dicom

import (
	"fmt"
	"slices"
	"strings"

	"isograin/internal/codec/raster"
)

const (
	undefinedLength = 0xffffffff
	maxElements     = 1 << 24
	windowSize      = 8 << 10
)

// The value representations, by the size of their length field (PS3.5 7.1.2).
var (
	shortVRs = strings.Fields("US CS DS IS UI LO SH UL AE AS AT DA DT FD FL LT PN SL SS ST TM")
	longVRs  = strings.Fields("SQ OB OW UN OD OF OL OV SV UC UR UT UV")
)

// knownVR returns "" unless p starts with a value representation.
func knownVR(p []byte) (vr string, long bool) {
	for i, list := range [][]string{shortVRs, longVRs} {
		if at := slices.Index(list, string(p[:2])); at >= 0 {
			return list[at], i == 1
		}
	}
	return "", false
}

// An element is the header of a value.
type element struct {
	tag    tag
	vr     string // "" where it is implicit
	length int64
}

type encoding struct{ explicit, bigEndian bool }

// A reader walks the elements of a file through a small window.
type reader struct {
	encoding
	src      raster.Source
	offset   int64
	window   []byte // the bytes at offset
	buffer   [windowSize]byte
	elements int
}

func newReader(src raster.Source, offset int64) *reader { return &reader{src: src, offset: offset} }

// peek returns the next n bytes, at most windowSize.
func (r *reader) peek(n int) ([]byte, error) {
	if len(r.window) < n {
		size := max(int64(n), min(windowSize, r.src.Size()-r.offset))
		if err := r.src.Fill(r.buffer[:size], r.offset); err != nil {
			r.window = nil
			return nil, err
		}
		r.window = r.buffer[:size]
	}
	return r.window[:n], nil
}

func (r *reader) skip(n int64) error {
	if err := r.src.Check(r.offset, n); err != nil {
		return err
	}
	r.offset, r.window = r.offset+n, r.window[min(n, int64(len(r.window))):]
	return nil
}

func (r *reader) atEnd() bool { return r.offset == r.src.Size() }

func (r *reader) number(p []byte) int64 { return int64(raster.Uint(p, r.bigEndian)) }

// sniff takes the encoding from the next element, whose group is a small number.
func (r *reader) sniff() {
	if p, err := r.peek(6); err == nil {
		vr, _ := knownVR(p[4:])
		r.encoding = encoding{explicit: vr != "", bigEndian: vr != "" && p[0] == 0 && p[1] != 0}
	}
}

// element moves to the value of the next element.
func (r *reader) element() (e element, err error) {
	if r.elements++; r.elements > maxElements {
		return e, fmt.Errorf("the DICOM file is over the limit of %d elements", maxElements)
	}
	p, err := r.peek(8)
	if err != nil {
		return e, err
	}
	e.tag, e.length = tag(r.number(p[:2])<<16|r.number(p[2:4])), r.number(p[4:])
	// Some writers put implicit elements among explicit ones.
	var long bool
	if r.explicit && e.tag.group() != tagItem.group() {
		e.vr, long = knownVR(p[4:])
	}
	if long {
		if p, err = r.peek(12); err != nil {
			return e, err
		}
		e.length = r.number(p[8:])
	} else if e.vr != "" {
		e.length = r.number(p[6:])
	}
	return e, r.skip(int64(len(p)))
}
