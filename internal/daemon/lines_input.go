package daemon

import (
	"context"
	"sync"
	"time"

	"isograin/internal/acquire"
	"isograin/internal/config"
	"isograin/internal/device/gpio"
	"isograin/internal/retry"
)

const (
	// inputCheckInterval is how often a quiet line is read, which shows that its chip is still there.
	inputCheckInterval = 200 * time.Millisecond
	// inputRest lets edges gather in the kernel, so that a chattering line cannot take a whole core.
	inputRest = 10 * time.Millisecond
)

// edgeReader is the part of gpio.Input that tells levels.
type edgeReader interface {
	High() (bool, error)
	Edges(yield func(high bool, at time.Time)) error
}

// inputLine feeds one line's changes to the gate of each source that uses it.
type inputLine struct {
	address gpio.Address
	bias    gpio.Bias
	claim   lineClaim

	mu   sync.Mutex
	taps []*inputTap
	// reader is nil while the line is offline; lastRead is when it last worked.
	reader   edgeReader
	lastRead time.Time
}

// inputTap is one source's view of an input line, whose mutex guards it.
type inputTap struct {
	source   string
	settings config.InputLine
	gate     *acquire.Gate
	created  time.Time
	// lastFrame is when a frame, admitted or not, last came.
	lastFrame time.Time

	// folder is empty for any other kind of source.
	folder string
	file   gatedFile
}

// gatedFile is the decision on the latest page of a folder's file.
type gatedFile struct {
	name     string
	seq      uint64
	arrival  time.Time
	admitted bool
	// beforeReload says that seq belongs to an earlier count.
	beforeReload bool
}

// tapFor returns a tap to serve. It knows the pulses so far if the line serves the source already, with the same settings.
func (in *inputLine) tapFor(source config.Source) *inputTap {
	line := *source.Lines.Input
	tap := &inputTap{source: source.Name, settings: line, created: time.Now()}
	if source.Kind == config.Folder {
		tap.folder = source.Path
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, old := range in.taps {
		if old.source == tap.source && old.settings == line && old.folder == tap.folder {
			*tap = *old
			tap.file.beforeReload = true
			return tap
		}
	}
	tap.gate = acquire.NewGate(acquire.GateOptions{
		Debounce: line.Debounce, Delay: line.Delay, Hold: line.Hold, Frames: line.Frames, Timeout: line.Timeout, Queue: tap.folder != "",
	})
	return tap
}

// serve replaces the taps that the line feeds.
func (in *inputLine) serve(taps []*inputTap) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.taps = taps
	in.update() // run meets and reports any fault
}

func (in *inputLine) run(ctx context.Context, up func()) error {
	input, err := gpio.OpenInput(in.address, in.bias)
	if err != nil {
		return err
	}
	defer input.Close()
	in.attach(input)
	defer in.attach(nil)
	for {
		in.mu.Lock()
		err := in.update()
		in.mu.Unlock()
		if err != nil {
			return err
		}
		up()
		if retry.Sleep(ctx, inputRest) != nil {
			return nil
		}
		if err := input.Wait(inputCheckInterval); err != nil {
			return err
		}
	}
}

func (in *inputLine) attach(reader edgeReader) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.reader = reader
	in.lose()
}

func (in *inputLine) lose() {
	for _, tap := range in.taps {
		tap.gate.Lose(in.lastRead)
	}
}

// update brings the gates up to now. Those who ask a gate call it too, so no answer depends on when run was last scheduled.
func (in *inputLine) update() error {
	if in.reader == nil {
		return nil
	}
	now := time.Now()
	high, err := in.reader.High()
	if err == nil {
		// The level read above stands only if no edge is on record.
		err = in.reader.Edges(func(edgeHigh bool, at time.Time) {
			high = edgeHigh
			in.observe(high, at)
		})
	}
	if err != nil {
		in.lose()
		return err
	}
	in.observe(high, now)
	return nil
}

func (in *inputLine) observe(high bool, at time.Time) {
	if at.After(in.lastRead) {
		in.lastRead = at
	}
	for _, tap := range in.taps {
		tap.gate.Observe(high != tap.settings.ActiveLow, in.lastRead)
	}
}

// admit places a file by when it arrived, however late it is read, and counts it once for all its pages.
func (in *inputLine) admit(ctx context.Context, tap *inputTap, frame acquire.Frame) bool {
	if tap.folder == "" {
		return in.admitAt(ctx, tap, frame.Time)
	}
	arrival, ownClock := acquire.FileArrival(frame.Path)
	in.mu.Lock()
	last := tap.file
	in.mu.Unlock()
	// A page that could not be read comes again with the same seq, and one that a reload cut short with the same arrival.
	unchanged := arrival.Equal(last.arrival)
	again := last.beforeReload && unchanged || !last.beforeReload && frame.Seq == last.seq
	continues := frame.File == last.name && (frame.Page > 0 || again)
	admitted := continues && last.admitted
	if !continues || frame.Page > 0 && !unchanged {
		// A file server's clock is trusted only to say that a file is older than the daemon.
		at := frame.Time
		if !arrival.IsZero() && arrival.Before(at) && (ownClock || arrival.Before(tap.created)) {
			at = arrival
		}
		admitted = in.admitAt(ctx, tap, at) || admitted
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	tap.file = gatedFile{name: frame.File, seq: frame.Seq, arrival: arrival, admitted: admitted}
	return admitted
}

func (in *inputLine) admitAt(ctx context.Context, tap *inputTap, at time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	tap.lastFrame = time.Now()
	in.update() // run meets and reports any fault
	if until, open := tap.gate.Unsettled(at); open {
		in.mu.Unlock()
		retry.Sleep(ctx, time.Until(until))
		in.mu.Lock()
		in.update()
	}
	return tap.gate.Admit(at)
}

func (in *inputLine) expected(tap *inputTap) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.update()
	return tap.gate.Expected(time.Now())
}

// unanswered reports whether an exposure began after the given time, and no frame has come since.
func (in *inputLine) unanswered(tap *inputTap, since time.Time) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	began := tap.gate.LastExposure()
	return began.After(since) && began.After(tap.lastFrame)
}
