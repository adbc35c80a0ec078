package live

import (
	"sync/atomic"
	"time"
)

const (
	// stallChecks is how often a device is looked at within its timeout. Counting
	// looks, not time, keeps a suspended or starved daemon from blaming the device.
	stallChecks    = 20
	minStallPeriod = time.Millisecond
)

// stallWatch notices a device that has gone silent.
type stallWatch struct {
	moved   atomic.Bool
	resting func() bool
	ended   chan struct{}
}

// watchForStall calls stalled, once, when there has been no progress for timeout,
// or at the start for firstTimeout. Silence is no fault while resting.
func watchForStall(firstTimeout, timeout time.Duration, resting func() bool, stalled func()) *stallWatch {
	w := &stallWatch{resting: resting, ended: make(chan struct{})}
	if timeout > 0 {
		go w.run(firstTimeout, timeout, stalled)
	}
	return w
}

func (w *stallWatch) run(left, timeout time.Duration, stalled func()) {
	period := max(timeout/stallChecks, minStallPeriod)
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for left > 0 {
		select {
		case <-w.ended:
			return
		case <-ticker.C:
		}
		if left -= period; w.moved.Swap(false) || w.resting() {
			left = timeout
		}
	}
	stalled()
}

func (w *stallWatch) progress() { w.moved.Store(true) }

func (w *stallWatch) end() { close(w.ended) }
