// Package serialcam drives cameras that are asked for each picture over a serial
// line. README.md gives the facts of their protocols.
package serialcam

import (
	"bytes"
	"context"
	"errors"
	"io"
	"time"

	"isograin/internal/driver"
)

const (
	// replyTimeout is five times the slowest reply that the data sheets allow.
	replyTimeout = time.Second
	// quietTime of silence ends a reply, even through a USB adapter, which holds bytes back for 16 ms.
	quietTime = 50 * time.Millisecond
	// maxDrain bounds the wait for a line that never falls quiet.
	maxDrain     = 3 * time.Second
	pollInterval = 100 * time.Millisecond
	// maxNoise is how many stray bytes may come before a reply.
	maxNoise = 256
	// tries is how often a request is made before it counts as failed.
	tries = 3
	// maxPicture limits a picture's announced length: three bytes for each pixel of VGA.
	maxPicture = 640 * 480 * 3
)

// Port is an open serial line.
type Port interface {
	driver.Input
	io.WriteCloser
	SetBaud(baud int) error
}

// glitch is a fault of one exchange, after which the port is still of use.
type glitch struct{ error }

func (g glitch) Unwrap() error { return g.error }

func isGlitch(err error) bool { return errors.As(err, new(glitch)) }

var (
	errSilent  = glitch{errors.New("the camera does not answer")}
	errGarbled = glitch{errors.New("the camera's answer is garbled")}
)

// link holds the steps that both protocols are made of.
type link struct{ Port }

func (l link) send(request ...byte) error {
	_, err := l.Write(request)
	return err
}

// fill reads len(p) bytes, with no gap longer than patience.
func (l link) fill(ctx context.Context, p []byte, patience time.Duration) error {
	for left := patience; len(p) > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		if left <= 0 {
			return errSilent
		}
		n, err := l.ReadWithin(p, min(left, pollInterval))
		if err != nil {
			return err
		}
		if p, left = p[n:], left-pollInterval; n > 0 {
			left = patience
		}
	}
	return nil
}

// find skips noise until the last len(window) bytes are accepted.
func (l link) find(ctx context.Context, window []byte, patience time.Duration, accept func() bool) error {
	err := l.fill(ctx, window, patience)
	for skipped := 0; err == nil && !accept(); skipped++ {
		copy(window, window[1:])
		if err = l.fill(ctx, window[len(window)-1:], patience); err == errSilent || skipped == maxNoise {
			return errGarbled
		}
	}
	return err
}

// skipPast reads up to the end of a text.
func (l link) skipPast(ctx context.Context, text []byte, patience time.Duration) error {
	window := make([]byte, len(text))
	return l.find(ctx, window, patience, func() bool { return bytes.Equal(window, text) })
}

// drain discards bytes until the line is quiet, and reports whether there were any.
func (l link) drain(ctx context.Context) (stray bool, err error) {
	var scrap [256]byte
	for start := time.Now(); ctx.Err() == nil && time.Since(start) < maxDrain; stray = true {
		if n, err := l.ReadWithin(scrap[:], quietTime); n == 0 || err != nil {
			return stray, err
		}
	}
	return stray, ctx.Err()
}

// persist repeats an exchange that has a glitch.
func (l link) persist(ctx context.Context, exchange func() error) error {
	for try := 1; ; try++ {
		err := exchange()
		if !isGlitch(err) {
			return err
		}
		if _, fault := l.drain(ctx); fault != nil {
			return fault
		}
		if try == tries {
			return err
		}
	}
}
