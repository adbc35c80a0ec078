// Package live runs a device as a source, with a bounded set of buffers and a watch for stalls.
package live

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/driver"
	"isograin/internal/framesource"
	"isograin/internal/retry"
)

const (
	damageLogInterval = 10 * time.Minute
	// maxTimeoutDoublings is how often the wait for a first frame is doubled.
	maxTimeoutDoublings = 3
)

var errStalled = errors.New("stalled")

// Source never waits for its sink: a frame that finds no free buffer is dropped.
type Source struct {
	device    driver.Spec
	log       *slog.Logger
	pool      bufferPool
	numbers   numbering
	damageLog rate.Sometimes
	// mustDeliver means that opening the device has not been proof that it works.
	mustDeliver bool
	// silentRuns counts the runs in a row that timed out before any frame.
	silentRuns int
}

// New returns the source of a device.
func New(device driver.Spec, log *slog.Logger) *Source {
	live := &Source{device: device, log: log, damageLog: rate.Sometimes{Interval: damageLogInterval}}
	if device.Bursty {
		live.pool.burstBytes = burstBytes
	}
	return live
}

// queuedFrame is a decoded frame on its way to the sink.
type queuedFrame struct {
	buffer  *driver.Buffer
	seq     uint64
	time    time.Time
	warning string
}

// Run implements framesource.Runner.
func (l *Source) Run(ctx context.Context, sink framesource.Sink, online func()) error {
	capturing, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	resting := func() bool { return false }
	if gate, isGated := sink.(framesource.GatedSink); isGated {
		since := time.Now()
		resting = func() bool { return gate.Resting(since) }
	}
	// A program that is slow to start, or a sender that is slow to send, gets longer each time.
	firstTimeout := l.device.Timeout << min(l.silentRuns, maxTimeoutDoublings)
	watch := watchForStall(firstTimeout, l.device.Timeout, resting, func() { stop(errStalled) })
	defer watch.end()

	opened, err := l.device.Open(capturing, l.log, watch.progress)
	if err != nil {
		l.mustDeliver = false
		return l.explain(capturing, err, nil)
	}
	if !l.mustDeliver && (l.device.Passive || resting()) {
		online()
	}
	l.mustDeliver = true

	var fault error
	filled := make(chan queuedFrame, maxBuffers)
	go func() {
		defer close(filled)
		fault = retry.Contain(l.log, func() error {
			defer opened.Close()
			return l.capture(capturing, opened, sink, filled, watch)
		})
	}()
	defer func() {
		stop(nil)
		for e := range filled {
			if l.pool.put(e.buffer); ctx.Err() == nil {
				sink.Dropped()
			}
		}
	}()

	// Frames that came before a fault are still delivered.
	delivered := false
	for e := range filled {
		if err := l.deliver(ctx, sink, e); err != nil {
			return err
		}
		// Not sooner, or a mask of the wrong size would make the status flap.
		if !delivered {
			delivered, l.silentRuns = true, 0
			online()
		}
	}
	stalled := errors.Is(fault, errStalled)
	if l.mustDeliver = stalled || !delivered; stalled && !delivered {
		l.silentRuns++
	}
	return fault
}

func (l *Source) deliver(ctx context.Context, sink framesource.Sink, e queuedFrame) error {
	frame, loan := l.pool.open(e.buffer)
	defer loan.end()
	if err := ctx.Err(); err != nil {
		return err
	}
	return sink.Take(ctx, framesource.Frame{Frame: frame, Seq: e.seq, Time: e.time, Live: true, Warning: e.warning})
}

// capture decodes frames into free buffers until the device fails.
func (l *Source) capture(ctx context.Context, opened driver.Device, sink framesource.Sink, filled chan<- queuedFrame, watch *stallWatch) error {
	var lastDamage error
	for ctx.Err() == nil {
		capture, err := opened.Next(ctx)
		if err != nil {
			return l.explain(ctx, err, lastDamage)
		}
		if lastDamage = l.accept(capture, sink, filled); lastDamage == nil {
			watch.progress()
		} else {
			sink.Damaged(framesource.Loss{Cause: lastDamage})
			l.damageLog.Do(func() { l.log.Warn("skipping damaged frames", "error", lastDamage.Error()) })
		}
	}
	return l.explain(ctx, ctx.Err(), lastDamage)
}

// accept queues or drops a frame, or returns its damage.
func (l *Source) accept(capture driver.Capture, sink framesource.Sink, filled chan<- queuedFrame) (damage error) {
	if capture.Damage != nil && !capture.Counted {
		l.numbers.skip()
		return capture.Damage
	}
	e := queuedFrame{seq: l.numbers.assign(capture, sink), time: capture.Time, warning: capture.Warning}
	if capture.Damage != nil {
		return capture.Damage
	}
	if e.time.IsZero() {
		e.time = time.Now()
	}
	if e.buffer = l.pool.get(); e.buffer == nil {
		sink.Dropped()
		return nil
	}
	if err := retry.Contain(l.log, func() error { return l.pool.fill(e.buffer, capture.Decode) }); err != nil {
		l.pool.put(e.buffer)
		return err
	}
	filled <- e
	return nil
}

// explain names a stall as the cause of a device's error, if it was.
func (l *Source) explain(ctx context.Context, err, lastDamage error) error {
	if context.Cause(ctx) != errStalled {
		return err
	}
	stall := fmt.Errorf("%w: no intact frame for %v", errStalled, l.device.Timeout)
	switch {
	case !errors.Is(err, context.Canceled) && !errors.Is(err, errStalled):
		return fmt.Errorf("%w: %w", stall, err)
	case lastDamage != nil:
		return fmt.Errorf("%w: %w", stall, lastDamage)
	}
	return stall
}
