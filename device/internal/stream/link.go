package stream

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"isograin/device/internal/isg1"
	"isograin/internal/driver"
)

// Port is an open serial line.
type Port interface {
	driver.Input
	io.Closer
}

// isg1Link listens to a sender of ISG1 frames.
type isg1Link struct {
	Port
	baud     int
	progress func()
	parser   isg1.Parser
	frames   *Reader
	damage   error
}

// NewLink returns the device of an ISG1 sender on a port, and calls progress while a frame arrives.
func NewLink(port Port, baud int, progress func()) driver.Device {
	link := &isg1Link{Port: port, baud: baud, progress: progress}
	link.frames = NewReader(link, &link.parser)
	return link
}

// ReadWithin keeps a frame that takes longer than the timeout from counting as a stall.
func (l *isg1Link) ReadWithin(p []byte, limit time.Duration) (int, error) {
	n, err := l.Port.ReadWithin(p, limit)
	if n > 0 && l.parser.Receiving() {
		l.progress()
	}
	return n, err
}

func (l *isg1Link) Next(ctx context.Context) (driver.Capture, error) {
	capture, err := l.frames.Next(ctx)
	if errors.Is(capture.Damage, isg1.ErrNoise) {
		capture.Damage = fmt.Errorf("%w; if that lasts, check that the sender's baud rate is %d", capture.Damage, l.baud)
	}
	switch {
	case err == nil:
		l.damage = capture.Damage
	case err != ctx.Err():
	case l.damage != nil:
		err = l.damage
	case l.frames.Heard():
		err = errors.New("the sender stopped in the middle of a frame")
	default:
		err = fmt.Errorf("nothing arrives; check that the sender runs, the wiring, and that its baud rate is %d, or raise timeout_s", l.baud)
	}
	return capture, err
}
