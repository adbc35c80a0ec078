package alert

import (
	"slices"
	"sync"
	"time"

	"isograin/analysis"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/quality"
)

func index(kind Kind) int { return slices.Index(Kinds[:], kind) }

// Monitor holds the alerts of one source. It is safe for concurrent use.
//
// Its events lack what only the daemon knows: ID, Device, Source, Run, Seq and FrameFile.
type Monitor struct {
	settings Settings

	mutex   sync.Mutex
	latches [len(Kinds)]latch
	flow    flow
	grader  grader
	// changes counts what is worth saving soon, and frames what is worth saving some time.
	changes, frames uint64
}

// NewMonitor returns a monitor without a baseline, whose source is offline and exposing.
func NewMonitor(settings Settings, now time.Time) *Monitor {
	m := &Monitor{settings: settings, flow: flow{clock: now, windowStart: now}}
	m.grader.settings = &m.settings
	for i, kind := range Kinds {
		m.latches[i] = newLatch(kind, now)
	}
	return m
}

// Observe judges a frame that has been read in full.
func (m *Monitor) Observe(now time.Time, measures *quality.Measures, result *analysis.Result) []payload.Event {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.arrive(now)
	if !m.flow.suspended() {
		wasLearning := m.grader.learning()
		var faulty [pictureKinds]bool
		for i := range faulty {
			faulty[i] = m.latches[i].Faulty
		}
		for i, r := range m.grader.read(measures, result, faulty) {
			m.take(Kinds[i], r, m.settings.RaiseAfter, m.settings.ClearAfter)
		}
		if m.frames++; wasLearning != m.grader.learning() {
			m.changes++
		}
	}
	return m.updateState(now, nil)
}

func (m *Monitor) arrive(now time.Time) {
	m.flow.arrive(now, m.latches[index(NoFrames)].Faulty)
	if !m.flow.unstable(&m.settings) {
		m.take(NoFrames, reading{grade: good, limit: m.flow.waitLimit(&m.settings).Seconds()}, 1, 1)
	}
}

func (m *Monitor) take(kind Kind, r reading, raiseAfter, clearAfter int) {
	if !slices.Contains(m.settings.Ignore, kind) {
		m.latches[index(kind)].take(r, raiseAfter, clearAfter)
	}
}

func (m *Monitor) updateState(now time.Time, events []payload.Event) []payload.Event {
	for i := range m.latches {
		events = m.latches[i].updateState(now, events)
	}
	m.changes += uint64(len(events))
	return events
}

// Tick judges no_frames and overload and ends shelving. Call it at least once a second.
func (m *Monitor) Tick(now time.Time) []payload.Event {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.flow.advance(now)
	m.take(NoFrames, m.flow.readWait(&m.settings), 1, 1)
	m.take(Overload, m.flow.readDrops(now, &m.settings), overloadRaiseAfter, overloadClearAfter)
	return m.updateState(now, nil)
}

// Dropped counts a live frame for which the analysis had no time.
func (m *Monitor) Dropped() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.flow.dropped++
}

// SetOnline notes that the source has started or stopped working.
func (m *Monitor) SetOnline(now time.Time, online bool) {
	m.setFlow(now, func(f *flow) {
		if f.online, f.reported = online, true; !online {
			if f.flowing {
				f.failedSoon = f.onlineFor < shortestWaitLimit
			}
			f.flowing, f.onlineFor = false, 0
		} else if f.waitLimit(&m.settings) == 0 {
			// Where no frame is due, being back is enough. Elsewhere only a frame ends an outage.
			f.offline = 0
		}
	})
}

// Finish notes that the source has yielded its last frame, as a recording does, so being offline is no fault.
func (m *Monitor) Finish(now time.Time) { m.setFlow(now, func(f *flow) { f.finished = true }) }

// Finished reports whether Finish has been called.
func (m *Monitor) Finished() bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.flow.finished
}

// SetExposing notes whether a trigger or gate lets frames be made. While it does not, no frame is due or judged.
func (m *Monitor) SetExposing(now time.Time, exposing bool) {
	m.setFlow(now, func(f *flow) { f.gateClosed = !exposing })
}

// SetPaused notes the commands pause and resume. While paused, no frame is due or judged.
func (m *Monitor) SetPaused(now time.Time, paused bool) {
	m.setFlow(now, func(f *flow) { f.paused = paused })
}

func (m *Monitor) setFlow(now time.Time, change func(*flow)) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.flow.advance(now)
	change(&m.flow)
}

// Acknowledge marks an active alert as seen, until it clears. The empty kind means all.
func (m *Monitor) Acknowledge(now time.Time, kind Kind) []payload.Event {
	return m.command(now, kind, func(l *latch) string {
		if !l.State.Active || l.State.Acknowledged {
			return ""
		}
		l.State.Acknowledged = true
		return Acknowledged
	})
}

// Shelve keeps a kind from being raised for a time; 0 ends that. The empty kind means all.
func (m *Monitor) Shelve(now time.Time, kind Kind, duration time.Duration) []payload.Event {
	return m.command(now, kind, func(l *latch) string {
		if duration > 0 {
			l.State.ShelvedUntil = stamp(now.Add(duration))
			return Shelved
		}
		if l.State.ShelvedUntil.IsZero() {
			return ""
		}
		l.State.ShelvedUntil = time.Time{}
		return Unshelved
	})
}

func (m *Monitor) command(now time.Time, kind Kind, apply func(*latch) (event string)) (events []payload.Event) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for i := range m.latches {
		if kind != "" && kind != Kinds[i] {
			continue
		}
		if what := apply(&m.latches[i]); what != "" {
			events = append(events, m.latches[i].event(what, now))
		}
	}
	return m.updateState(now, events)
}

// Relearn forgets the baseline and clears the alerts about the picture. Those that need no baseline come back.
func (m *Monitor) Relearn(now time.Time) []payload.Event {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.grader = grader{settings: &m.settings}
	for i := range m.latches[:pictureKinds] {
		l := &m.latches[i]
		l.Faulty, l.streak, l.State.Value, l.State.Limit = false, 0, nil, nil
	}
	m.changes++
	return m.updateState(now, nil)
}

// Active lists the active kinds, for a result. It is never nil.
func (m *Monitor) Active() []string {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	kinds := []string{}
	for i := range m.latches {
		if state := &m.latches[i].State; state.Active {
			kinds = append(kinds, state.Kind)
		}
	}
	return kinds
}

// State returns the retained state of one of Kinds. It changes only along with an event of that kind.
func (m *Monitor) State(kind Kind) payload.Alert {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.latches[index(kind)].State
}

// Learning reports whether the baseline is not complete.
func (m *Monitor) Learning() bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.grader.learning()
}
