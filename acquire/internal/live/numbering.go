package live

import (
	"errors"

	"isograin/internal/driver"
	"isograin/internal/framesource"
)

// maxCounterGap tells lost frames from a counter that has started afresh.
const maxCounterGap = 1 << 16

// numbering gives frames their seq, which follows the device's counter if it has one.
type numbering struct {
	next uint64
	// counter is the device's number for the frame before, if counted is set.
	counter uint32
	counted bool
	// skipped counts the damage since then that carried no number.
	skipped uint32
}

func (n *numbering) skip() { n.skipped++ }

// assign returns the frame's seq, and tells the sink of frames that never arrived.
func (n *numbering) assign(capture driver.Capture, sink framesource.Sink) uint64 {
	// Unsigned, the gap is right across a wrap, and huge for a counter that goes back or stands still.
	gap := capture.Counter - n.counter - 1
	if !capture.Counted {
		gap = n.skipped
	} else if !n.counted || gap > maxCounterGap {
		gap = 0
	}
	missing := sink.Dropped
	if n.skipped > 0 {
		missing = func() { sink.Damaged(framesource.Loss{Cause: errors.New("it never arrived whole")}) } // one stretch of noise may have swallowed several
	}
	for i := n.skipped; i < gap; i++ {
		missing()
	}
	seq := n.next + uint64(gap)
	*n = numbering{next: seq + 1, counter: capture.Counter, counted: capture.Counted}
	return seq
}
