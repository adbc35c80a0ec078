package interlock

import (
	"context"
	"time"

	"isograin/internal/framesource"
	"isograin/internal/retry"
)

// admit places a file by when it arrived, however late it is read, and counts it once for all its pages.
func (in *inputPin) admit(ctx context.Context, gated *gateInput, frame framesource.Frame) bool {
	if gated.folder == "" {
		return in.admitAt(ctx, gated, frame.Time)
	}
	arrival, ownClock := framesource.FileArrival(frame.Path)
	in.mu.Lock()
	last := gated.file
	in.mu.Unlock()
	// A page that could not be read comes again with the same seq, and one that a reload cut short with the same arrival.
	unchanged := arrival.Equal(last.arrival)
	again := last.beforeReload && unchanged || !last.beforeReload && frame.Seq == last.seq
	continues := frame.File == last.name && (frame.Page > 0 || again)
	admitted := continues && last.admitted
	if !continues || frame.Page > 0 && !unchanged {
		// A file server's clock is trusted only to say that a file is older than the daemon.
		at := frame.Time
		if !arrival.IsZero() && arrival.Before(at) && (ownClock || arrival.Before(gated.created)) {
			at = arrival
		}
		admitted = in.admitAt(ctx, gated, at) || admitted
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	gated.file = gatedFile{name: frame.File, seq: frame.Seq, arrival: arrival, admitted: admitted}
	return admitted
}

func (in *inputPin) admitAt(ctx context.Context, gated *gateInput, at time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	gated.lastFrame = time.Now()
	in.update() // run meets and reports any fault
	if until, open := gated.gate.Unsettled(at); open {
		in.mu.Unlock()
		retry.Sleep(ctx, time.Until(until))
		in.mu.Lock()
		in.update()
	}
	return gated.gate.Admit(at)
}

func (in *inputPin) expected(gated *gateInput) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.update()
	return gated.gate.Expected(time.Now())
}

// unanswered reports whether an exposure began after the given time, and no frame has come since.
func (in *inputPin) unanswered(gated *gateInput, since time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	began := gated.gate.LastExposure()
	return began.After(since) && began.After(gated.lastFrame)
}
