// Package stream cuts frames out of a stream of bytes. Its buffer grows with the
// bytes that arrive, never with a length that they announce.
package stream

import (
	"context"
	"errors"
	"time"

	"isograin/internal/driver"
)

const (
	// pollInterval is how often a silent input looks at the context and the clock.
	pollInterval = 100 * time.Millisecond
	minRead      = 32 << 10
)

var errCutShort = errors.New("the stream ends inside a frame")

// Parser knows one format. It bounds the bytes that it leaves unused.
type Parser interface {
	// Parse is given the bytes that it has not yet used; ended says that no more
	// follow. It waits for more by using none and returning no capture. A capture may
	// refer to data. After an error the stream cannot be followed any further.
	Parse(data []byte, ended bool) (used int, capture *driver.Capture, err error)
}

// Reader yields the frames of an input.
type Reader struct {
	input  driver.Input
	parser Parser
	// buffer[start:] is yet to be used.
	buffer []byte
	start  int
	// needed is how much of the buffer the last frame took.
	needed int
	// ended is the input's error, which waits until the frames before it are out.
	ended error
	heard bool
}

// NewReader returns a reader of the parser's format.
func NewReader(input driver.Input, parser Parser) *Reader {
	return &Reader{input: input, parser: parser}
}

// Next is that of driver.Device.
func (r *Reader) Next(ctx context.Context) (driver.Capture, error) {
	for ctx.Err() == nil {
		pending := r.buffer[r.start:]
		used, capture, err := r.parser.Parse(pending, r.ended != nil)
		r.start += used
		switch {
		case err != nil:
			return driver.Capture{}, err
		case capture != nil:
			r.needed, r.heard = len(pending), r.heard && capture.Damage != nil
			return *capture, nil
		case used > 0:
		case r.ended == nil:
			r.read()
		case len(pending) > 0:
			r.start = len(r.buffer)
			return driver.Capture{Damage: errCutShort}, nil
		default:
			return driver.Capture{}, r.ended
		}
	}
	return driver.Capture{}, ctx.Err()
}

// Heard reports whether any byte has arrived since the last intact frame.
func (r *Reader) Heard() bool { return r.heard }

func (r *Reader) read() {
	if r.start == len(r.buffer) || cap(r.buffer)-len(r.buffer) < minRead {
		r.makeRoom()
	}
	n, err := r.input.ReadWithin(r.buffer[len(r.buffer):cap(r.buffer)], pollInterval)
	r.buffer, r.ended, r.heard = r.buffer[:len(r.buffer)+n], err, r.heard || n > 0
}

// makeRoom leaves room in proportion to the bytes that it moves, which keeps the copying linear.
func (r *Reader) makeRoom() {
	pending := r.buffer[r.start:]
	least := len(pending) + len(pending)/4 + minRead
	if oversized := cap(r.buffer)/8 > max(least, r.needed); oversized || cap(r.buffer) < least {
		r.buffer = make([]byte, 0, least)
	}
	r.buffer, r.start = append(r.buffer[:0], pending...), 0
}
