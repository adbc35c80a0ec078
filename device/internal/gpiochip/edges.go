package gpiochip

import (
	"slices"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"

	"isograin/device/internal/devnode"
)

const (
	// kernelQueue is how many edges the kernel keeps, and the most that it allows. It then drops the oldest.
	kernelQueue = 1024
	// haltCheckInterval is how long WaitForEdge can take to notice Halt or In.
	haltCheckInterval = 200 * time.Millisecond
)

// WaitForEdge implements gpio.PinIO. It returns false at once if the line cannot be read.
func (p *Pin) WaitForEdge(timeout time.Duration) bool {
	deadline, waitingFor := time.Now().Add(timeout), p.current()
	for {
		p.mu.Lock()
		works := waitingFor != nil && p.claim == waitingFor && waitingFor.readEdges() == nil
		found := works && waitingFor.unreported
		if found {
			waitingFor.unreported = false
		}
		p.mu.Unlock()
		limit := haltCheckInterval
		if timeout >= 0 {
			limit = min(limit, time.Until(deadline))
		}
		if found || !works || limit <= 0 {
			return found
		}
		// poll counts whole milliseconds.
		if _, err := devnode.Wait(waitingFor.fd, max(limit, time.Millisecond)); err != nil {
			return false
		}
	}
}

// Edges yields the changes since its last call, each with the kernel's time for it, and returns the
// level after them. It does not wait, and fails once the chip is gone.
func (p *Pin) Edges(yield func(level gpio.Level, at time.Time)) (gpio.Level, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	// This level stands only if no edge is on record.
	level, err := p.level()
	if err == nil {
		err = p.explain(p.claim.readEdges())
	}
	if err != nil || len(p.claim.edges) == 0 {
		return level, err
	}
	boot := devnode.Time(0)
	for _, event := range p.claim.edges {
		level = event.Id == eventRising
		yield(level, boot.Add(time.Duration(event.Timestamp_ns)))
	}
	p.claim.edges = p.claim.edges[:0]
	return level, nil
}

// readEdges empties the kernel's queue into the claim's, which like that one keeps only the newest.
func (c *claim) readEdges() error {
	const eventSize = int(unsafe.Sizeof(unix.GPIOV2LineEvent{}))
	c.edges = slices.Grow(c.edges, kernelQueue)
	room := c.edges[len(c.edges):][:kernelQueue]
	n, err := unix.Read(c.fd, unsafe.Slice((*byte)(unsafe.Pointer(&room[0])), kernelQueue*eventSize))
	if err == unix.EAGAIN || err == unix.EINTR {
		return nil
	} else if err != nil {
		return err
	}
	c.edges, c.unreported = c.edges[:len(c.edges)+n/eventSize], true
	c.edges = slices.Delete(c.edges, 0, max(len(c.edges)-kernelQueue, 0))
	return nil
}
