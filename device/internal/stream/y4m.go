package stream

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"isograin/grey"
	"isograin/internal/driver"
)

const (
	y4mSignature = "YUV4MPEG2 "
	y4mFrame     = "FRAME"
	// maxHeader limits the text before a frame.
	maxHeader = 4096
)

// subsampling gives the planes after the luma, and how many pixels share a sample in them.
type subsampling struct{ planes, across, down int }

var (
	subsamplings = map[string]subsampling{
		"mono": {0, 1, 1}, "411": {2, 4, 1}, "420": {2, 2, 2}, "422": {2, 2, 1}, "444": {2, 1, 1}, "444alpha": {3, 1, 1},
	}
	colourSpace = regexp.MustCompile(`^(mono|411|420|422|444|444alpha)(?:jpeg|mpeg2|paldv|p?(9|1[0-6]))?$`)
	// The second letter of a frame's I tag says whether its fields were sampled at different times.
	interlacedFrame = regexp.MustCompile(` I.i`)

	errNotY4M    = errors.New("the output is not a Y4M stream")
	errOutOfStep = errors.New("the Y4M stream is out of step: a frame is not of the size that its header gives; " +
		"if the program pads its rows, choose a width that is a multiple of 8")
)

// y4m parses YUV4MPEG2: a line of tags, then frames that each have a line and their planes.
type y4m struct {
	shape grey.Frame
	// interlacing is the header's I tag: p for none, t or b for the first field, m if each frame tells.
	interlacing string
	// After the luma come chroma bytes, then perhaps as many as doubtful.
	chroma, doubtful   int
	skip, skipDoubtful int
}

// NewY4M returns the parser of YUV4MPEG2. One stream may follow another.
func NewY4M() Parser { return new(y4m) }

func (y *y4m) Parse(data []byte, ended bool) (int, *driver.Capture, error) {
	if y.skip > 0 {
		return discard(data, &y.skip), nil, nil
	}
	isFrame, isHeader := couldBe(data, y4mFrame) && y.shape.Width > 0, couldBe(data, y4mSignature)
	if !isFrame && !isHeader {
		if y.skip, y.skipDoubtful = y.skipDoubtful, 0; y.skip > 0 {
			return y.Parse(data, ended)
		}
		if y.shape.Width == 0 {
			return 0, nil, errNotY4M
		}
		return 0, nil, errOutOfStep
	}
	line, _, complete := bytes.Cut(data[:min(len(data), maxHeader)], []byte("\n"))
	switch {
	case len(line) == maxHeader:
		return 0, nil, fmt.Errorf("a Y4M header is longer than %d bytes", maxHeader)
	case !complete:
		return 0, nil, nil
	case isHeader:
		return len(line) + 1, nil, y.readTags(string(line[len(y4mSignature):]))
	}
	used, capture := plane(data, len(line)+1, y.shape)
	if capture != nil {
		y.skip, y.skipDoubtful = y.chroma, y.doubtful
		if y.interlacing == "t" || y.interlacing == "b" || y.interlacing == "m" && interlacedFrame.Match(line) {
			capture.Warning = driver.Interlaced
		}
	}
	return used, capture, nil
}

// couldBe reports whether data starts with the word, as far as it has arrived.
func couldBe(data []byte, word string) bool {
	return strings.HasPrefix(word, string(data[:min(len(data), len(word))]))
}

func (y *y4m) readTags(tags string) error {
	shape, space, interlacing := grey.Frame{Format: grey.Uint8, Bits: 8}, "420", ""
	for tag := range strings.FieldsSeq(tags) {
		// A number that cannot be read is 0 or huge, which the check of the size refuses.
		switch value := tag[1:]; tag[0] {
		case 'W':
			shape.Width, _ = strconv.Atoi(value)
		case 'H':
			shape.Height, _ = strconv.Atoi(value)
		case 'C':
			space = value
		case 'I':
			interlacing = value
		case 'A':
			shape.PixelAspect = ratio(value)
		}
	}
	if err := driver.CheckSize(shape.Width, shape.Height); err != nil {
		return fmt.Errorf("the Y4M header: %w", err)
	}
	match := colourSpace.FindStringSubmatch(space)
	if match == nil {
		return fmt.Errorf("the Y4M colour space %.20q is not supported; use mono, 420, 422 or 444", space)
	}
	if bits, err := strconv.Atoi(match[2]); err == nil {
		shape.Format, shape.Bits = grey.Uint16LE, bits
	}
	// ffmpeg 5.1 rounds a chroma row up to a byte, not a sample, so that of an odd width is a byte short.
	s, size := subsamplings[match[1]], shape.Format.Size()
	rows, shortRow := s.planes*divideUp(shape.Height, s.down), divideUp(shape.Width*size, s.across)
	*y = y4m{shape: shape, interlacing: interlacing, chroma: rows * shortRow, doubtful: rows * (divideUp(shape.Width, s.across)*size - shortRow)}
	return nil
}

// ratio reads "4:3", and gives 0 for one that is unknown.
func ratio(text string) float64 {
	var over, under uint32
	if _, err := fmt.Sscanf(text, "%d:%d", &over, &under); err != nil || under == 0 {
		return 0
	}
	return float64(over) / float64(under)
}
