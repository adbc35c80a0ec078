package process

import (
	"sync"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/framesource"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
	"isograin/internal/monitor/quality"
)

// AlertSink takes what the alert rules decide. It must not wait.
type AlertSink interface {
	// Event has no ID, Device, Source, Run or FrameFile yet. The kind's State follows.
	Event(payload.Event)
	State(payload.Alert)
}

// Alerts carries the decisions of one source's monitor to a sink, in the order in which frames, timers and
// commands caused them. Its methods may be called from any goroutine, and do nothing if it is nil.
type Alerts struct {
	Monitor *alert.Monitor
	Meter   *quality.Meter
	Sink    AlertSink
	Now     func() time.Time
	// Exposing reports whether a gate or a trigger lets frames be made now.
	Exposing func() bool

	mu sync.Mutex
	// seq and file are the latest frame's, if there has been one.
	seq  *uint64
	file string
	// raisedBy has the file that last raised each kind.
	raisedBy map[string]string
}

// Apply publishes the events of a change to the monitor.
func (a *Alerts) Apply(change func(now time.Time) []payload.Event) {
	if a == nil {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	now := a.Now()
	for _, event := range change(now) {
		if event.Event == alert.Raised && alert.Kind(event.Kind).AboutPicture() {
			if a.raisedBy == nil {
				a.raisedBy = map[string]string{}
			}
			a.raisedBy[event.Kind] = a.file
		}
		if event.Seq = a.seq; event.Cause != "" {
			event.File = a.raisedBy[event.Kind]
		}
		a.Sink.Event(event)
		a.publishState(a.Monitor.State(alert.Kind(event.Kind)))
	}
	for _, state := range a.Monitor.Refresh(now) {
		a.publishState(state)
	}
}

func (a *Alerts) publishState(state payload.Alert) {
	if state.Active {
		state.File = a.raisedBy[state.Kind]
	}
	a.Sink.State(state)
}

// Tick judges what frames cannot, such as their absence. Call it at least once a second.
func (a *Alerts) Tick() {
	a.Apply(func(now time.Time) []payload.Event {
		a.Monitor.SetExposing(now, a.Exposing())
		return a.Monitor.Tick(now)
	})
}

func (a *Alerts) measure(frame grey.Frame) grey.Frame {
	if a == nil {
		return frame
	}
	return a.Meter.Watch(frame)
}

// judge returns the kinds that are active after an analysed frame.
func (a *Alerts) judge(frame framesource.Frame, outcome *analysis.Result) (active []string) {
	a.Apply(func(now time.Time) []payload.Event {
		a.seq, a.file = new(frame.Seq), frame.File
		// The frame was admitted, so it is judged even if its exposure has ended since.
		a.Monitor.SetExposing(now, true)
		events := a.Monitor.Observe(now, a.Meter.Measures(), outcome)
		a.Monitor.SetExposing(now, a.Exposing())
		active = a.Monitor.Active()
		return events
	})
	return active
}
