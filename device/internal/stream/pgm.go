package stream

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"regexp"
	"strconv"

	"isograin/grey"
	"isograin/internal/driver"
)

const (
	pgmSignature = "P5"
	pgmSpaces    = " \t\r\n"
	pgmNumber    = `(?:\s|#[^\r\n]*[\r\n])+(\d+)`
)

var (
	pgmHeader = regexp.MustCompile(`^` + pgmSignature + pgmNumber + pgmNumber + pgmNumber + `\s`)

	errNotPGM = errors.New("a frame does not start with a binary PGM header (P5); the program must write nothing else to its output")
)

// pgm parses binary PGM images that follow one another.
type pgm struct {
	// headerSize is 0 until the header of the frame that is arriving has been read.
	headerSize int
	shape      grey.Frame
}

// NewPGM returns the parser of binary PGM.
func NewPGM() Parser { return new(pgm) }

func (p *pgm) Parse(data []byte, _ bool) (int, *driver.Capture, error) {
	if spaces := len(data) - len(bytes.TrimLeft(data, pgmSpaces)); spaces > 0 {
		return spaces, nil, nil
	}
	if p.headerSize == 0 {
		if err := p.readHeader(data); err != nil || p.headerSize == 0 {
			return 0, nil, err
		}
	}
	used, capture := plane(data, p.headerSize, p.shape)
	if capture != nil {
		p.headerSize = 0
	}
	return used, capture, nil
}

func (p *pgm) readHeader(data []byte) error {
	match := pgmHeader.FindSubmatch(data[:min(len(data), maxHeader)])
	if match == nil {
		if len(data) >= maxHeader || !couldBe(data, pgmSignature) {
			return errNotPGM
		}
		return nil
	}
	var numbers [3]int
	for i := range numbers {
		numbers[i], _ = strconv.Atoi(string(match[i+1])) // too many digits give the largest int
	}
	width, height, maxval := numbers[0], numbers[1], numbers[2]
	if err := driver.CheckSize(width, height); err != nil {
		return fmt.Errorf("the PGM header: %w", err)
	}
	if maxval < 1 || maxval > math.MaxUint16 {
		return fmt.Errorf("the PGM header: maxval %d is not from 1 to %d", maxval, math.MaxUint16)
	}
	p.headerSize, p.shape = len(match[0]), grey.Frame{Width: width, Height: height, Format: grey.Uint8, Bits: bits.Len(uint(maxval))}
	if maxval > math.MaxUint8 {
		p.shape.Format = grey.Uint16BE
	}
	return nil
}
