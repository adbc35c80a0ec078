package alert

import (
	"math"
	"time"

	"isograin/internal/message/payload"
)

// The values of payload.Event.Event.
const (
	Raised       = "raised"
	Cleared      = "cleared"
	Acknowledged = "acknowledged"
	Shelved      = "shelved"
	Unshelved    = "unshelved"
)

// grade is what one frame, or one tick, says about one kind.
type grade int

const (
	// unknown moves nothing: the measure is missing, or another fault spoils it.
	unknown grade = iota
	good
	// borderline is the dead band, which neither raises nor clears.
	borderline
	bad
)

// reading is a grade with its figures.
type reading struct {
	grade        grade
	value, limit float64
	// angleDeg counts only if directed.
	angleDeg float64
	directed bool
	// explain makes the operator's sentence for a bad reading.
	explain func(reading) string
}

// latch delays one kind's readings, and holds what the operator has been told.
type latch struct {
	// State is public. While shelved it does not turn active, though Faulty does.
	State  payload.Alert `json:"state"`
	Faulty bool          `json:"faulty"`

	// streak rises with each reading that speaks for a change of Faulty.
	streak int
	// latestBad is the latest bad reading.
	latestBad reading
}

var clearMessages = map[Kind]string{
	Anisotropy: "The texture's direction is as it should be.",
	Defocus:    "The image is as sharp as usual.",
	Stripes:    "The image has no unusual stripes.",
	Saturation: "The image is not overexposed.",
	Dark:       "The image is bright enough.",
	Frozen:     "The frames are changing.",
	NoFrames:   "No frame is overdue.",
	Overload:   "The analysis keeps up with the frames.",
}

func newLatch(kind Kind, now time.Time) latch {
	return latch{State: payload.Alert{Schema: payload.Schema, Kind: string(kind), Since: stamp(now), Message: clearMessages[kind]}}
}

// take counts a reading. A good reading takes back only one bad one, so that a fault
// that spares the odd frame is still raised; clearing needs good readings in a row.
func (l *latch) take(r reading, raiseAfter, clearAfter int) {
	if r.grade == bad {
		l.latestBad = r
	}
	switch {
	case r.grade == unknown:
		return
	case l.Faulty && r.grade == good, !l.Faulty && r.grade == bad:
		l.streak++
	case l.Faulty:
		l.streak = 0
	case r.grade == good:
		l.streak = max(l.streak-1, 0)
	}
	if l.Faulty && l.streak >= clearAfter || !l.Faulty && l.streak >= raiseAfter {
		l.Faulty, l.streak = !l.Faulty, 0
	}
	if l.State.Active && !l.Faulty {
		l.State.Value, l.State.Limit = figure(r.value), figure(r.limit)
	}
}

// updateState brings State in line with Faulty and the clock.
func (l *latch) updateState(now time.Time, events []payload.Event) []payload.Event {
	s := &l.State
	if !s.ShelvedUntil.IsZero() && !now.Before(s.ShelvedUntil) {
		s.ShelvedUntil = time.Time{}
		events = append(events, l.event(Unshelved, now))
	}
	switch {
	case l.Faulty && !s.Active && s.ShelvedUntil.IsZero() && l.latestBad.explain != nil:
		r := l.latestBad
		s.Active, s.Since, s.Value, s.Limit, s.Message = true, stamp(now), figure(r.value), figure(r.limit), r.explain(r)
		if r.directed {
			s.AngleDeg = new(math.Mod(math.Round(r.angleDeg*10)/10, 180))
		}
		events = append(events, l.event(Raised, now))
	case !l.Faulty && s.Active:
		s.Active, s.Acknowledged, s.Since, s.AngleDeg, s.Message = false, false, stamp(now), nil, clearMessages[Kind(s.Kind)]
		events = append(events, l.event(Cleared, now))
	}
	return events
}

func (l *latch) event(what string, now time.Time) payload.Event {
	s := &l.State
	return payload.Event{
		Schema: payload.Schema, Time: stamp(now), Event: what, Kind: s.Kind,
		Value: s.Value, Limit: s.Limit, Message: s.Message, AngleDeg: s.AngleDeg, ShelvedUntil: s.ShelvedUntil,
	}
}

func stamp(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

// figure rounds a value for a payload, in which nothing may be NaN or infinite.
func figure(x float64) *float64 {
	if rounded := math.Round(x*1e4) / 1e4; !math.IsNaN(rounded) && !math.IsInf(rounded, 0) {
		return &rounded
	}
	return nil
}
