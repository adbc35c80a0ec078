package pnm

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"isograin/internal/codec/raster"
)

type header struct {
	kind                         byte // the character after "P"
	width, height, depth, maxval int64
	layout                       raster.Layout
	hasAlpha                     bool
}

func (h header) isPlain() bool { return '1' <= h.kind && h.kind <= '3' }
func (h header) isFloat() bool { return h.kind == 'f' || h.kind == 'F' }

// readHeader starts after the "P" and stops at the first sample.
func readHeader(s *scanner) (header, error) {
	magic, err := s.word()
	if err != nil {
		return header{}, err
	}
	if len(magic) != 1 || !strings.Contains("1234567fF", string(magic)) {
		return header{}, errTrailingData
	}
	h := header{kind: magic[0], depth: 1, maxval: 1, layout: raster.Layout{BigEndian: true}}
	crlf := s.skipLineFeed()
	if h.kind == '3' || h.kind == '6' || h.kind == 'F' {
		h.depth, h.layout.Model = 3, raster.RGB
	}
	if h.kind == '7' {
		err = h.readKeywords(s)
	} else {
		err = h.readNumbers(s)
	}
	if err != nil {
		return h, err
	}
	// One space ends the header, but Windows programs write theirs as two bytes.
	if crlf {
		s.skipLineFeed()
	}
	return h, h.finish()
}

func (h *header) readNumbers(s *scanner) (err error) {
	fields := []*int64{&h.width, &h.height, &h.maxval}
	if h.kind == '1' || h.kind == '4' || h.isFloat() {
		fields = fields[:2]
	}
	for _, field := range fields {
		if *field, err = s.number(); err != nil {
			return err
		}
	}
	if !h.isFloat() {
		return nil
	}
	word, err := s.word()
	if err != nil {
		return err
	}
	scale, err := strconv.ParseFloat(string(word), 64)
	if err != nil || scale == 0 {
		return fmt.Errorf("damaged PFM: %q is not a scale", word)
	}
	h.layout.BigEndian = scale > 0
	return nil
}

// readKeywords reads the header of a PAM file.
func (h *header) readKeywords(s *scanner) error {
	h.depth, h.maxval = 0, 0
	fields := map[string]*int64{"WIDTH": &h.width, "HEIGHT": &h.height, "DEPTH": &h.depth, "MAXVAL": &h.maxval}
	for {
		word, err := s.word()
		switch keyword := string(word); {
		case err != nil:
		case keyword == "ENDHDR":
			if h.depth >= 3 {
				h.layout.Model = raster.RGB
			}
			return nil
		case keyword == "TUPLTYPE":
			err = h.readTupleType(s)
		case fields[keyword] != nil:
			*fields[keyword], err = s.number()
		default:
			err = fmt.Errorf("PAM keyword %q is not supported", keyword)
		}
		if err != nil {
			return err
		}
	}
}

func (h *header) readTupleType(s *scanner) error {
	word, err := s.word()
	if err != nil {
		return err
	}
	var name string
	switch name, h.hasAlpha = strings.CutSuffix(string(word), "_ALPHA"); name {
	case "BLACKANDWHITE", "GRAYSCALE", "RGB":
		return nil
	}
	return fmt.Errorf("PAM tuple type %q is not supported", word)
}

// finish checks the fields and completes the layout.
func (h *header) finish() error {
	if h.maxval < 1 || h.maxval > 65535 {
		return fmt.Errorf("damaged PNM: maxval %d is not between 1 and 65535", h.maxval)
	}
	if h.depth < 1 || h.depth > 4 {
		return errors.New("only PAM files with 1 to 4 channels are supported")
	}
	h.layout.Samples = int(h.depth)
	switch {
	case h.isFloat():
		h.layout.Bits, h.layout.Kind = 32, raster.Float
	case h.kind == '4':
		h.layout.Bits = 1
	case h.maxval > 255:
		h.layout.Bits = 16
	default:
		h.layout.Bits = 8
	}
	return raster.CheckSize(h.width, h.height)
}
