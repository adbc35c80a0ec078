package interlock

import (
	"context"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"isograin/internal/retry"
)

const (
	// inputCheckInterval is how often a quiet line is read, which shows that its chip is still there.
	inputCheckInterval = 200 * time.Millisecond
	// inputPause lets edges gather in the kernel, so that a chattering line cannot take a whole core.
	inputPause = 10 * time.Millisecond
)

// EdgeRecorder is a pin that keeps the times of its edges, and tells a fault from a low level.
// Any other pin is only sampled, so a pulse shorter than inputPause may be missed.
type EdgeRecorder interface {
	// Edges yields the changes since its last call and returns the level after them, without waiting.
	Edges(yield func(level gpio.Level, at time.Time)) (gpio.Level, error)
}

// inputPin feeds one line's changes to the gate of each source that uses it.
type inputPin struct {
	address Address
	bias    gpio.Pull
	pin     gpio.PinIn
	claim   claim

	mu      sync.Mutex
	gates   []*gateInput
	claimed bool
	// lastRead is when the line last worked.
	lastRead time.Time
}

// gateInput is one source's view of an input line, whose mutex guards it.
type gateInput struct {
	source   string
	settings InputLine
	gate     *Gate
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

// gateFor returns a gate to serve. It knows the pulses so far if the line serves the source already, with the same settings.
func (in *inputPin) gateFor(source Source) *gateInput {
	line := *source.Input
	gated := &gateInput{source: source.Name, settings: line, created: time.Now(), folder: source.Folder}
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, old := range in.gates {
		if old.source == gated.source && old.settings == line && old.folder == gated.folder {
			*gated = *old
			gated.file.beforeReload = true
			return gated
		}
	}
	gated.gate = NewGate(GateOptions{
		Debounce: line.Debounce, Delay: line.Delay, Hold: line.Hold, Frames: line.Frames, Timeout: line.Timeout, Queue: gated.folder != "",
	})
	return gated
}

// serve replaces the gates that the line feeds.
func (in *inputPin) serve(gates []*gateInput) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.gates = gates
	in.update() // run meets and reports any fault
}

func (in *inputPin) run(ctx context.Context, up func()) error {
	if err := in.pin.In(in.bias, gpio.BothEdges); err != nil {
		return err
	}
	defer in.pin.Halt()
	in.setClaimed(true)
	defer in.setClaimed(false)
	for {
		in.mu.Lock()
		err := in.update()
		in.mu.Unlock()
		if err != nil {
			return err
		}
		up()
		if retry.Sleep(ctx, inputPause) != nil {
			return nil
		}
		in.pin.WaitForEdge(inputCheckInterval)
	}
}

func (in *inputPin) setClaimed(claimed bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.claimed = claimed
	in.lose()
}

func (in *inputPin) lose() {
	for _, gated := range in.gates {
		gated.gate.Lose(in.lastRead)
	}
}

// update brings the gates up to now. Those who ask a gate call it too, so no answer depends on when run was last scheduled.
func (in *inputPin) update() error {
	if !in.claimed {
		return nil
	}
	now := time.Now()
	level, err := in.read()
	if err != nil {
		in.lose()
		return err
	}
	in.observe(level, now)
	return nil
}

func (in *inputPin) read() (gpio.Level, error) {
	if recorder, records := in.pin.(EdgeRecorder); records {
		return recorder.Edges(in.observe)
	}
	return in.pin.Read(), nil
}

func (in *inputPin) observe(level gpio.Level, at time.Time) {
	if at.After(in.lastRead) {
		in.lastRead = at
	}
	for _, gated := range in.gates {
		gated.gate.Observe(bool(level) != gated.settings.ActiveLow, in.lastRead)
	}
}
