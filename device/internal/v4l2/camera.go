package v4l2

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"isograin/device/internal/devnode"
	"isograin/internal/driver"
)

const (
	// bufferCount leaves the driver three buffers while one is converted.
	bufferCount = 4
	// pollInterval bounds how long Next takes to notice that its context has ended.
	pollInterval = 100 * time.Millisecond
)

var errFlagged = errors.New("the driver marks the frame as corrupt")

// Camera is a streaming camera, and a driver.Device.
type Camera struct {
	node
	mode      Mode
	converter *converter
	// frameWarning goes with every frame.
	frameWarning string
	// mapped holds each buffer's first plane, which has all of the luma.
	mapped [][]byte
	// held is the buffer that the caller may still be reading, or -1. It goes back to the driver only at the next frame.
	held    int
	started time.Time

	// The kernel is given the planes' address as a number, so they are pinned.
	planes *[maxPlanes]plane
	pinner runtime.Pinner
}

// Open applies the settings and starts the stream.
func Open(path string, settings Settings) (*Camera, error) {
	n, err := openNode(path)
	if err != nil {
		return nil, err
	}
	c := &Camera{node: n, held: -1, planes: new([maxPlanes]plane)}
	c.pinner.Pin(c.planes)
	if err = c.configure(settings); err == nil {
		err = c.start()
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Mode returns what the camera delivers.
func (c *Camera) Mode() Mode { return c.mode }

func (c *Camera) newBuffer(index int) buffer {
	b := buffer{Index: uint32(index), Type: c.bufferType, Memory: memoryMmap}
	if c.bufferType == typeCaptureMplane {
		*c.planes = [maxPlanes]plane{}
		b.M, b.Length = uintptr(unsafe.Pointer(c.planes)), maxPlanes
	}
	return b
}

// firstPlane gives both interfaces one form.
func (c *Camera) firstPlane(b buffer) plane {
	if c.bufferType == typeCaptureMplane {
		return c.planes[0]
	}
	return plane{BytesUsed: b.BytesUsed, Length: b.Length, Offset: b.M}
}

func (c *Camera) start() error {
	request := requestbuffers{Count: bufferCount, Type: c.bufferType, Memory: memoryMmap}
	if err := requestBuffers.Do(c.fd, &request); err != nil {
		return c.explain("getting buffers", err)
	}
	for i := range int(request.Count) {
		b := c.newBuffer(i)
		if err := queryBuffer.Do(c.fd, &b); err != nil {
			return c.explain("finding a buffer", err)
		}
		p := c.firstPlane(b)
		memory, err := unix.Mmap(c.fd, int64(uint32(p.Offset)), int(p.Length), unix.PROT_READ, unix.MAP_SHARED)
		if err != nil {
			return c.explain("mapping a buffer", err)
		}
		c.mapped = append(c.mapped, memory)
		if err := c.queue(i); err != nil {
			return err
		}
	}
	c.started = time.Now()
	return c.explain("starting the stream", streamOn.Do(c.fd, &c.bufferType))
}

func (c *Camera) queue(index int) error {
	b := c.newBuffer(index)
	return c.explain("streaming", queueBuffer.Do(c.fd, &b))
}

// Next implements driver.Device.
func (c *Camera) Next(ctx context.Context) (driver.Capture, error) {
	if held := c.held; held >= 0 {
		c.held = -1
		if err := c.queue(held); err != nil {
			return driver.Capture{}, err
		}
	}
	for ctx.Err() == nil {
		events, err := devnode.Wait(c.fd, pollInterval)
		if err != nil {
			return driver.Capture{}, c.explain("waiting for a frame", err)
		}
		// It is tried after a timeout too, since not every driver wakes a waiter when it is unplugged.
		b := c.newBuffer(0)
		switch err := dequeueBuffer.Do(c.fd, &b); {
		case err == nil && b.Index < uint32(len(c.mapped)):
			c.held = int(b.Index)
			return c.capture(b), nil
		case err == unix.EAGAIN && events&(unix.POLLERR|unix.POLLHUP) == 0:
		case err == nil || err == unix.EAGAIN:
			return driver.Capture{}, c.explain("streaming", unix.EIO)
		default:
			return driver.Capture{}, c.explain("streaming", err)
		}
	}
	return driver.Capture{}, fmt.Errorf("%s sends nothing usable; check its cable and signal, or raise timeout_s for long exposures", c.path)
}

func (c *Camera) capture(b buffer) driver.Capture {
	capture := driver.Capture{Counter: b.Sequence, Counted: true, Time: c.captureTime(b), Warning: c.frameWarning}
	memory, p := c.mapped[b.Index], c.firstPlane(b)
	switch {
	case b.Flags&bufferError != 0:
		capture.Damage = errFlagged
	case p.DataOffset >= p.BytesUsed || p.BytesUsed > uint32(len(memory)):
		capture.Damage = fmt.Errorf("the driver puts the frame at bytes %d to %d of %d", p.DataOffset, p.BytesUsed, len(memory))
	default:
		data := memory[p.DataOffset:p.BytesUsed]
		capture.Damage = c.converter.check(data)
		capture.Decode = func(into *driver.Buffer) error { return c.converter.convert(data, into) }
	}
	return capture
}

// captureTime is the driver's time stamp, if it is on a known clock and could be true, and otherwise now.
func (c *Camera) captureTime(b buffer) time.Time {
	at, now := devnode.Time(time.Duration(b.Timestamp.Nano())), time.Now()
	if b.Flags&bufferClockMask != bufferMonotonic || at.Before(c.started) || at.After(now) {
		return now
	}
	return at
}

// Close implements driver.Device.
func (c *Camera) Close() error {
	if len(c.mapped) > 0 {
		streamOff.Do(c.fd, &c.bufferType) // fails if the camera is gone; closing stops it anyway
	}
	for _, memory := range c.mapped {
		unix.Munmap(memory)
	}
	c.mapped = nil
	c.pinner.Unpin()
	return unix.Close(c.fd)
}
