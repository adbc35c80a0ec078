package interlock

import (
	"slices"
	"time"
)

// gateMemory is how many exposures a Gate remembers, for frames that reach it late.
const gateMemory = 4096

// GateOptions says how the level of a line selects frames.
type GateOptions struct {
	// Debounce is how long a level must last to count. It then counts from its start.
	Debounce time.Duration
	// Delay is how long after the line becomes active an exposure begins.
	Delay time.Duration
	// Hold is how long after the line becomes inactive a gate's exposure ends.
	Hold time.Duration
	// Frames is 0 for a gate. For a trigger it is how many frames each pulse admits.
	Frames int
	// Timeout is how long after its Delay a pulse waits for them.
	Timeout time.Duration
	// Queue keeps a pulse waiting after the next one came, for files that are written late.
	Queue bool
}

// exposure is one exposure, or a time in which the line could not be read.
type exposure struct {
	// end is zero while it lasts.
	start, end time.Time
	unknown    bool
	// owed is how many frames a trigger pulse has yet to admit.
	owed int
}

func (b exposure) covers(t time.Time) bool {
	return !t.Before(b.start) && (b.end.IsZero() || t.Before(b.end))
}

// Gate tells from a line's changes which frames belong to an exposure. Where it does not know the
// line's level it admits every frame, so a fault never passes for "no exposure". It does no I/O and no locking.
type Gate struct {
	options GateOptions
	// The first of exposures is unknown, and covers all that came before the others.
	exposures []exposure
	// active is the debounced level, and raw the one that the line has had since rawSince.
	active, raw bool
	rawSince    time.Time
	lastFrame   time.Time
}

// NewGate returns a gate that has not seen its line yet.
func NewGate(options GateOptions) *Gate {
	return &Gate{options: options, exposures: []exposure{{unknown: true}}}
}

func (g *Gate) last() *exposure { return &g.exposures[len(g.exposures)-1] }

func (g *Gate) isUnknown() bool { return g.last().unknown && g.last().end.IsZero() }

// Observe notes the line's level at a time. Times must not go backwards.
func (g *Gate) Observe(active bool, at time.Time) {
	if g.isUnknown() {
		g.last().end = at
		g.active, g.raw, g.rawSince = active, active, at
		// A trigger line that is found active has not been seen to pulse.
		if active && g.options.Frames == 0 {
			g.add(exposure{start: at})
		}
		return
	}
	if g.raw != g.active && at.Sub(g.rawSince) >= g.options.Debounce {
		g.accept()
	}
	if active != g.raw {
		g.raw, g.rawSince = active, at
	}
}

// Lose notes that the line's level is unknown from a time on.
func (g *Gate) Lose(at time.Time) {
	if g.isUnknown() {
		return
	}
	if g.last().end.IsZero() {
		g.last().end = at
	}
	g.raw = g.active
	g.add(exposure{start: at, unknown: true})
}

// accept makes the raw level the debounced one.
func (g *Gate) accept() {
	g.active = g.raw
	start := g.rawSince.Add(g.options.Delay)
	switch last := g.last(); {
	case g.options.Frames == 0 && g.active:
		g.add(exposure{start: start})
	case g.options.Frames == 0:
		last.end = g.rawSince.Add(g.options.Hold)
	case g.active:
		if !g.options.Queue && last.end.After(start) {
			last.end = start
		}
		g.add(exposure{start: start, end: start.Add(g.options.Timeout), owed: g.options.Frames})
	}
}

func (g *Gate) add(b exposure) {
	if len(g.exposures) > gateMemory {
		g.exposures = slices.Delete(g.exposures, 1, 1+gateMemory/4)
		g.exposures[0].end = g.exposures[1].start
	}
	g.exposures = append(g.exposures, b)
}

// Unsettled returns when a change before t will have proved real or a bounce, if that is still open.
func (g *Gate) Unsettled(t time.Time) (until time.Time, open bool) {
	return g.rawSince.Add(g.options.Debounce), g.raw != g.active && !g.rawSince.After(t)
}

// Admit reports whether a frame captured at t belongs to an exposure, and counts it against its trigger pulse.
func (g *Gate) Admit(t time.Time) bool {
	for i := range g.exposures {
		b := &g.exposures[i]
		if b.covers(t) && (b.unknown || g.options.Frames == 0 || b.owed > 0) {
			b.owed = max(0, b.owed-1)
			g.lastFrame = t
			return true
		}
	}
	return false
}

// Expected reports whether frames are due now.
func (g *Gate) Expected(now time.Time) bool {
	last := g.last()
	if last.unknown || g.options.Frames == 0 {
		return last.covers(now)
	}
	// In a queue, a frame after the latest pulse answers it even if an earlier, lost one took the credit.
	answered := last.owed == 0 || g.options.Queue && !g.lastFrame.Before(last.start)
	return last.covers(now) && !answered
}

// LastExposure returns when the line last became active, or the zero time.
func (g *Gate) LastExposure() time.Time {
	if last := g.last(); !last.unknown {
		return last.start.Add(-g.options.Delay)
	}
	return time.Time{}
}
