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
// Its events lack what only the daemon knows: ID, Device, Source, Run, Seq, File and FrameFile.
type Monitor struct {
	settings Settings

	mutex    sync.Mutex
	latches  [len(Kinds)]latch
	triggers triggers
	flow     flow
	grader   grader
	// changes counts what is worth saving soon, and frames what is worth saving some time.
	changes, frames uint64
}

// NewMonitor returns a monitor without a baseline, whose source is offline and exposing.
func NewMonitor(settings Settings, now time.Time) *Monitor {
	m := &Monitor{settings: settings, flow: flow{clock: now, windowStart: now}}
	m.grader = grader{settings: &m.settings, triggers: &m.triggers}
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
		for r, found := range m.grader.read(measures, result) {
			if m.settings.Profile == Exposure {
				m.countAlone(rule(r), found)
			} else {
				m.count(rule(r), found, m.settings.RaiseAfter, m.settings.ClearAfter)
			}
		}
		if m.frames++; wasLearning != m.grader.learning() {
			m.changes++
		}
	}
	return m.updateState(now, nil)
}

func (m *Monitor) arrive(now time.Time) {
	m.flow.arrive(now, m.triggers[overdue].on)
	if !m.flow.unstable(&m.settings) {
		m.count(overdue, reading{grade: good, limit: m.flow.waitLimit(&m.settings).Seconds()}, 1, 1)
	}
}

func (m *Monitor) count(r rule, found reading, raiseAfter, clearAfter int) {
	if !m.grader.ignores(r) {
		m.triggers[r].count(found, raiseAfter, clearAfter)
	}
}

// countAlone forgets the frames before, so that each bad one is raised and any other clears the alert.
func (m *Monitor) countAlone(r rule, found reading) {
	m.triggers[r] = trigger{on: found.grade == bad && !m.grader.ignores(r), latestBad: found, ending: found}
}

func (m *Monitor) updateState(now time.Time, events []payload.Event) []payload.Event {
	for i := range m.latches {
		events = m.latches[i].update(now, &m.triggers, events)
	}
	m.changes += uint64(len(events))
	return events
}

// Tick judges no_frames and overload and ends shelving. Call it at least once a second.
func (m *Monitor) Tick(now time.Time) []payload.Event {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.flow.advance(now)
	m.count(overdue, m.flow.readWait(&m.settings), 1, 1)
	m.count(dropping, m.flow.readDrops(now, &m.settings), overloadRaiseAfter, overloadClearAfter)
	return m.updateState(now, nil)
}

// Refresh brings the cause, size and direction of the active alerts about the picture up to date,
// and returns the states that this has changed, to be published. They have no event.
// It is cheap, and changes a kind at most every two seconds, however often it is called.
func (m *Monitor) Refresh(now time.Time) (changed []payload.Alert) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for i, kind := range Kinds {
		if kind.AboutPicture() && m.latches[i].refresh(now, &m.triggers) {
			changed = append(changed, m.latches[i].state)
		}
	}
	return changed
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
		if !l.state.Active || l.state.Acknowledged {
			return ""
		}
		l.state.Acknowledged = true
		return Acknowledged
	})
}

// Shelve keeps a kind from being raised for a time; 0 ends that. The empty kind means all.
func (m *Monitor) Shelve(now time.Time, kind Kind, duration time.Duration) []payload.Event {
	return m.command(now, kind, func(l *latch) string {
		if duration > 0 {
			l.state.ShelvedUntil = stamp(now.Add(duration))
			return Shelved
		}
		if l.state.ShelvedUntil.IsZero() {
			return ""
		}
		l.state.ShelvedUntil = time.Time{}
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
			events = append(events, newEvent(&m.latches[i].state, what, now))
		}
	}
	return m.updateState(now, events)
}

// Relearn forgets the baseline and clears the alerts about the picture. Those that need no baseline come back.
func (m *Monitor) Relearn(now time.Time) []payload.Event {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.grader = grader{settings: &m.settings, triggers: &m.triggers}
	clear(m.triggers[:pictureRules])
	m.changes++
	return m.updateState(now, nil)
}

// Active lists the active kinds, for a result. It is never nil.
func (m *Monitor) Active() []string {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	kinds := []string{}
	for i := range m.latches {
		if state := &m.latches[i].state; state.Active {
			kinds = append(kinds, state.Kind)
		}
	}
	return kinds
}

// State returns the retained state of one of Kinds. It changes only along with an event of that kind, or in Refresh.
func (m *Monitor) State(kind Kind) payload.Alert {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.latches[index(kind)].state
}

// Learning reports whether the baseline is not complete. The profile Exposure needs none.
func (m *Monitor) Learning() bool {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.grader.learning()
}
