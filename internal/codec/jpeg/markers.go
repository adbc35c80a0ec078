package jpeg

import (
	"bytes"
	"errors"
	"fmt"

	"isograin/internal/codec/raster"
)

// Marker codes, from table B.1 of T.81 and table C.1 of T.87.
const (
	baselineFrame    = 0xc0
	extendedFrame    = 0xc1
	progressiveFrame = 0xc2
	losslessFrame    = 0xc3
	huffmanTables    = 0xc4
	firstRestart     = 0xd0
	startOfImage     = 0xd8
	endOfImage       = 0xd9
	startOfScan      = 0xda
	quantTables      = 0xdb
	numberOfLines    = 0xdc
	restartInterval  = 0xdd
	firstApplication = 0xe0
	lastApplication  = 0xef
	lsFrame          = 0xf7
	lsParameters     = 0xf8
)

// maxScans bounds the work: a scan of a few bytes can visit every block.
const maxScans = 256

var unsupportedFrames = map[byte]string{
	0xc5: "hierarchical JPEG", 0xc6: "hierarchical JPEG", 0xc7: "hierarchical JPEG",
	0xc9: "arithmetic-coded JPEG", 0xca: "arithmetic-coded JPEG", 0xcb: "arithmetic-coded JPEG",
	0xcd: "hierarchical JPEG", 0xce: "hierarchical JPEG", 0xcf: "hierarchical JPEG",
	0xf9: "extended JPEG-LS",
}

// A picture is a whole JPEG, checked up to its coded data.
type picture struct {
	data          []byte
	process       byte // the frame's marker
	precision     int
	width, height int
	components    []*component
	across, down  int // the largest sampling factors
	scans         []*scan
	tables        tables

	hasJFIF     bool
	colours     Colours
	spacing     raster.Spacing
	orientation raster.Orientation
}

// tables may be defined again between scans, so each scan has a copy.
type tables struct {
	huffman  [2][4][]byte // DC, then AC: 16 counts and the symbols
	quant    [4]*[64]int32
	interval int // between restart markers, or 0
	presets  lsPresets
}

type scan struct {
	tables
	components []*component
	selectors  []byte
	// first and last bound the coefficients. In lossless JPEG, first is the
	// predictor; in JPEG-LS they are the error bound and the interleaving.
	first, last    int
	pointTransform uint
	coded          []byte
}

func (p *picture) usesDCT() bool { return p.process <= progressiveFrame }

// parse walks the markers to the last one, so that a cut is told from damage
// before any pixel is delivered.
func parse(data []byte) (*picture, error) {
	p := &picture{data: data}
	for {
		data = data[markerIndex(data):]
		if len(data) >= 2 && data[1] == endOfImage {
			return p, p.check()
		}
		if len(data) >= 2 && data[1] == startOfImage {
			data = data[2:]
			continue
		}
		if len(data) < 4 || len(data) < 2+word(data[2:]) {
			return nil, raster.ErrTruncated
		}
		marker, end := data[1], 2+max(2, word(data[2:]))
		segment := data[4:end]
		data = data[end:]
		if err := p.read(marker, segment); err != nil {
			return nil, err
		}
		if marker == startOfScan {
			end = markerIndex(data)
			p.scans[len(p.scans)-1].coded, data = data[:end], data[end:]
		}
	}
}

// markerIndex skips coded data, restart markers and fill bytes. It returns len(data) if no marker follows.
func markerIndex(data []byte) int {
	for i := 0; ; i++ {
		skipped := bytes.IndexByte(data[i:], 0xff)
		if i += skipped; skipped < 0 || i+1 == len(data) {
			return len(data)
		}
		if code := data[i+1]; code >= 0x80 && code != 0xff && code&^7 != firstRestart {
			return i
		}
	}
}

func word(p []byte) int { return int(p[0])<<8 | int(p[1]) }

func (p *picture) read(marker byte, segment []byte) error {
	switch {
	case unsupportedFrames[marker] != "":
		return fmt.Errorf("%s is not supported", unsupportedFrames[marker])
	case marker >= baselineFrame && marker <= losslessFrame, marker == lsFrame:
		return p.readFrame(marker, segment)
	case marker == startOfScan:
		return p.readScan(segment)
	case marker == huffmanTables:
		return p.tables.readHuffman(segment)
	case marker == quantTables:
		return p.tables.readQuant(segment)
	case marker == lsParameters:
		return p.tables.presets.read(segment)
	case marker == restartInterval && len(segment) <= 4:
		p.tables.interval = int(min(raster.Uint(segment, true), raster.MaxPixels))
	case marker == numberOfLines && len(segment) == 2 && p.height == 0:
		p.height = word(segment)
	case marker >= firstApplication && marker <= lastApplication:
		return p.readApplication(marker-firstApplication, segment)
	}
	return nil
}

var errNotOneImage = damaged("it does not hold exactly one image")

func (p *picture) readFrame(marker byte, segment []byte) error {
	if p.process != 0 {
		return errNotOneImage
	}
	if len(segment) < 9 || len(segment) != 6+3*int(segment[5]) {
		return damaged("its frame header has the wrong length")
	}
	p.process, p.precision, p.height, p.width = marker, int(segment[0]), word(segment[1:]), word(segment[3:])
	if p.precision < 2 || p.precision > 16 || p.usesDCT() && p.precision != 8 && p.precision != 12 {
		return fmt.Errorf("%d-bit JPEG of this kind is not supported", p.precision)
	}
	if count := segment[5]; count == 2 || count > 4 {
		return fmt.Errorf("JPEG with %d components is not supported", count)
	}
	for fields := segment[6:]; len(fields) > 0; fields = fields[3:] {
		c := &component{id: fields[0], across: int(fields[1] >> 4), down: int(fields[1] & 15), quantTable: fields[2] & 3}
		if c.across < 1 || c.across > 4 || c.down < 1 || c.down > 4 {
			return damaged("a sampling factor is not from 1 to 4")
		}
		p.components, p.across, p.down = append(p.components, c), max(p.across, c.across), max(p.down, c.down)
	}
	return nil
}

func (p *picture) readScan(segment []byte) error {
	switch {
	case p.process == 0:
		return errNotOneImage
	case len(p.scans) == maxScans:
		return fmt.Errorf("the JPEG is over the limit of %d scans", maxScans)
	case len(segment) < 6 || len(segment) != 4+2*int(segment[0]):
		return damaged("a scan header has the wrong length")
	}
	fields, tail := segment[1:len(segment)-3], segment[len(segment)-3:]
	s := &scan{tables: p.tables, first: int(tail[0]), last: int(tail[1]), pointTransform: uint(tail[2] & 15)}
	// A scan lists its components in the order of the frame.
	for _, c := range p.components {
		if len(fields) > 0 && fields[0] == c.id {
			s.components, s.selectors, fields = append(s.components, c), append(s.selectors, fields[1]), fields[2:]
		}
	}
	if len(fields) > 0 {
		return damaged("a scan names an unknown component")
	}
	p.scans = append(p.scans, s)
	return nil
}

func (p *picture) readApplication(number byte, segment []byte) error {
	is := func(n byte, name string, size int) bool {
		return number == n && len(segment) >= size && bytes.HasPrefix(segment, []byte(name))
	}
	switch {
	case is(0, "JFIF\x00", 12):
		unit := map[byte]float64{1: raster.Inch, 2: raster.Centimetre}[segment[7]]
		p.hasJFIF, p.spacing = true, raster.Density(float64(word(segment[8:])), float64(word(segment[10:])), unit)
	case is(1, "Exif\x00", 6) && p.orientation == 0:
		p.orientation = raster.EXIFOrientation(segment[6:])
	case is(8, "mrfx", 5) && segment[4] != 0:
		return errors.New("JPEG-LS with a colour transform is not supported")
	case is(14, "Adobe", 12):
		if p.colours = YCbCr; segment[11] == 0 {
			p.colours = RGB
		}
	}
	return nil
}

func (p *picture) check() error {
	if len(p.scans) == 0 {
		return errNotOneImage
	}
	width, height := int64(p.width), int64(p.height)
	if err := raster.CheckSize(width, height); err != nil {
		return err
	}
	// Only the runs of JPEG-LS can cover more.
	if p.process != lsFrame && width*height > int64(len(p.data))*MaxRatio {
		return damaged("too little data for %d×%d pixels", width, height)
	}
	return nil
}
