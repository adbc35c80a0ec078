package daemon

import (
	"errors"
	"path/filepath"
	"sync"
	"time"

	"isograin/analysis"
	"isograin/internal/acquire"
	"isograin/internal/history/framestore"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
	"isograin/internal/monitor/quality"
)

const baselineFolder, baselineSuffix = "baselines", ".json"

func baselinePath(stateDir, source string) string {
	return filepath.Join(stateDir, baselineFolder, source+baselineSuffix)
}

// alerts carries the decisions of one source's monitor to the outlet, the disk and the alarm line.
type alerts struct {
	lane    *lane
	monitor *alert.Monitor
	// store is nil if nothing is kept. Only keepBaselines uses it.
	store *alert.Store

	// mu makes events go out in the order in which frames, timers and commands caused them.
	mu sync.Mutex
	// seq is the latest frame's, if there has been one.
	seq *uint64
}

// newAlerts restores what the last run left, and publishes every kind so that no stale state stays at the broker.
func newAlerts(l *lane, stateDir string) *alerts {
	a := &alerts{lane: l, monitor: l.source.NewMonitor(time.Now())}
	if stateDir != "" && l.source.Alerts.Enabled {
		var err error
		if a.store, err = alert.OpenStore(baselinePath(stateDir, l.source.Name), l.source.BaselineKey(), a.monitor); err != nil {
			l.log.Warn("learning the baseline afresh", "error", err.Error())
		}
		a.publish(a.store.Resume(time.Now()))
	}
	for _, kind := range alert.Kinds {
		l.out.alert(l.source.Name, a.monitor.State(kind))
	}
	a.setAlarm()
	return a
}

// observe judges an analysed frame and returns the active kinds, or nil if the source has no alerts.
func (a *alerts) observe(frame acquire.Frame, meter *quality.Meter, outcome *analysis.Result) []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.lane.keeper.Keep(frame.Seq, frame.Time)
	if !a.lane.source.Alerts.Enabled {
		return nil
	}
	a.seq = new(frame.Seq)
	// The frame was admitted, so it is judged even if its exposure has ended since.
	now := time.Now()
	a.monitor.SetExposing(now, true)
	events := a.monitor.Observe(now, meter.Measures(), outcome)
	a.monitor.SetExposing(now, a.lane.lines.Expected())
	a.publish(events)
	return a.monitor.Active()
}

func (a *alerts) tick() {
	a.apply(func(now time.Time) []payload.Event {
		a.monitor.SetExposing(now, a.lane.lines.Expected())
		return a.monitor.Tick(now)
	})
}

// apply publishes the events of a change to the monitor.
func (a *alerts) apply(change func(now time.Time) []payload.Event) {
	if a.lane.source.Alerts.Enabled {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.publish(change(time.Now()))
	}
}

func (a *alerts) publish(events []payload.Event) {
	if len(events) == 0 {
		return
	}
	a.setAlarm()
	l := a.lane
	for _, event := range events {
		kind := alert.Kind(event.Kind)
		if event.Seq = a.seq; event.Event == alert.Raised {
			event.FrameFile = a.saveFrame(kind)
		}
		l.out.event(l.source.Name, event, l.log)
		l.out.alert(l.source.Name, a.monitor.State(kind))
	}
}

// saveFrame returns where the latest frame is about to be, or "" if there is no hope of that.
func (a *alerts) saveFrame(kind alert.Kind) string {
	if kind == alert.NoFrames || kind == alert.Overload {
		return ""
	}
	path, _, err := a.lane.keeper.Save(string(kind))
	if err != nil && !errors.Is(err, framestore.ErrOff) {
		a.lane.log.Warn("not saving the frame that raised an alert", "kind", kind, "error", err.Error())
	}
	if a.lane.keeper.DiskFault() != nil {
		return ""
	}
	return path
}

func (a *alerts) setAlarm() {
	var sounding []string
	for _, kind := range alert.Kinds {
		if state := a.monitor.State(kind); state.Active && state.ShelvedUntil.IsZero() {
			sounding = append(sounding, state.Kind)
		}
	}
	a.lane.lines.SetAlerts(sounding)
}
