package mjpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"isograin/internal/driver"
)

const (
	// Signature starts every JPEG image.
	Signature = startOfImage + "\xff"
	// MaxBytes limits one compressed frame.
	MaxBytes = driver.MaxPixels

	markerPrefix = 0xff
	stuffedZero  = 0x00
	firstRestart = 0xd0
	lastRestart  = 0xd7
	startOfScan  = 0xda
	// From this marker on, a segment may hold anything. Those before it hold tables.
	firstApplication = 0xe0
	maxTableBytes    = 1024
	openingSize      = len(Signature) + 2
)

var (
	errBrokenHeader = errors.New("a JPEG frame breaks off in its header")
	errTooLong      = fmt.Errorf("a JPEG frame is longer than %d MiB", MaxBytes>>20)
)

// Parser cuts a stream into JPEG frames, and skips what lies between them, such as
// the headers of a multipart reply. It walks the segments, since a thumbnail
// inside one has an end marker of its own. It is a stream.Parser.
type Parser struct {
	decoder Decoder
	// at is the next byte to look at in the frame that is arriving, or 0 between frames.
	at int
	// segment is where the contents of the last segment start.
	segment int
	// scanning says that coded data, not a marker, may come next.
	scanning bool
}

// Parse implements stream.Parser.
func (p *Parser) Parse(data []byte, ended bool) (int, *driver.Capture, error) {
	if p.at == 0 {
		switch start := bytes.Index(data, []byte(Signature)); {
		case start < 0 && ended:
			return len(data), nil, nil
		case start < 0:
			return max(0, len(data)-len(Signature)+1), nil, nil
		case start > 0:
			return start, nil, nil
		}
		p.at, p.segment, p.scanning = len(startOfImage), len(startOfImage), false
	}
	end, damage := p.walk(data, ended)
	if end == 0 && len(data) > MaxBytes {
		end, damage = len(data), errTooLong
	}
	if end == 0 {
		return 0, nil, nil
	}
	p.at = 0
	return end, &driver.Capture{Damage: damage, Decode: func(into *driver.Buffer) error { return p.decoder.Decode(data[:end], into) }}, nil
}

// walk returns where the frame ends, or 0 if that has yet to arrive.
func (p *Parser) walk(data []byte, ended bool) (end int, damage error) {
	for p.at+1 < len(data) {
		if data[p.at] != markerPrefix {
			if !p.scanning {
				// The next frame may start within the length that the segment announced.
				return p.segment, errBrokenHeader
			}
			coded := bytes.IndexByte(data[p.at:], markerPrefix)
			if coded < 0 {
				coded = len(data) - p.at
			}
			p.at += coded
			continue
		}
		switch code := data[p.at+1]; {
		case code == markerPrefix:
			p.at++
		case code == stuffedZero, firstRestart <= code && code <= lastRestart:
			p.at += 2
		case code == endOfImage[1]:
			return p.at + 2, nil
		case code == startOfImage[1]:
			return p.at, nil // the decoder tells a cut frame from one that lacks only its end marker
		case p.at+4 > len(data):
			return 0, nil
		default:
			next := p.at + 2 + int(binary.BigEndian.Uint16(data[p.at+2:]))
			if code < firstApplication {
				reach := min(next, p.at+maxTableBytes) + openingSize - 1
				if start := findOpening(data[p.at:min(reach, len(data))]); start > 0 {
					return p.at + start, errBrokenHeader
				}
				if reach > len(data) && !ended {
					return 0, nil
				}
			}
			p.at, p.segment, p.scanning = next, p.at+2, code == startOfScan
		}
	}
	return 0, nil
}

// findOpening finds the start of a frame in a table that was cut: the signature, a
// marker's code, and the zero of a short length, which no quantisation table holds.
func findOpening(table []byte) int {
	for at := 0; at+openingSize <= len(table); at++ {
		if table[at+openingSize-1] == 0 && bytes.HasPrefix(table[at:], []byte(Signature)) {
			return at
		}
	}
	return -1
}
