package alert

import (
	"math"
	"slices"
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

// An active alert's state is renewed at most this often, and only once its value or angle has
// moved by more than it varies between frames of a steady fault.
const (
	refreshPause                  = 2 * time.Second
	refreshShare, refreshAngleDeg = 0.1, 5
)

// latch holds what the operator has been told of one kind.
type latch struct {
	// state is public. While shelved it does not turn active, though a rule is on.
	state payload.Alert
	// shown is the rule whose figures the state has had since shownAt.
	shown   rule
	shownAt time.Time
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
	return latch{shown: rulesOf[kind][0], state: payload.Alert{Schema: payload.Schema, Kind: string(kind), Since: stamp(now), Message: clearMessages[kind]}}
}

func (l *latch) kind() Kind { return Kind(l.state.Kind) }

// update brings the state in line with the rules and the clock. Each new cause is raised, even while the kind is active.
func (l *latch) update(now time.Time, all *triggers, events []payload.Event) []payload.Event {
	s, own := &l.state, rulesOf[l.kind()]
	if !s.ShelvedUntil.IsZero() && !now.Before(s.ShelvedUntil) {
		s.ShelvedUntil = time.Time{}
		events = append(events, newEvent(s, Unshelved, now))
	}
	for _, r := range own {
		t := &all[r]
		if !t.on || t.announced || !s.ShelvedUntil.IsZero() || t.latestBad.explain == nil {
			continue
		}
		known := slices.ContainsFunc(own, func(other rule) bool { return all[other].announced && rules[other].cause == rules[r].cause })
		if t.announced = true; known {
			continue
		}
		if !s.Active {
			s.Active, s.Since = true, stamp(now)
		}
		s.Acknowledged = false
		l.show(now, r, t.latestBad)
		events = append(events, newEvent(s, Raised, now))
	}
	if s.Active && !all.anyOn(l.kind()) {
		s.Active, s.Acknowledged, s.Since, s.AngleDeg, s.Message = false, false, stamp(now), nil, clearMessages[l.kind()]
		if s.Value, s.Limit = nil, nil; all[l.shown].ending.grade == good {
			s.Value, s.Limit = figure(all[l.shown].ending.value), figure(all[l.shown].ending.limit)
		}
		if s.Cause == rules[foundSmear].cause {
			s.Message = "The image is no longer smeared."
		}
		events = append(events, newEvent(s, Cleared, now))
		s.Cause = ""
	}
	return events
}

func (l *latch) show(now time.Time, r rule, latest reading) {
	s := &l.state
	l.shown, l.shownAt = r, now
	s.Cause, s.Value, s.Limit, s.Message, s.AngleDeg = rules[r].cause, figure(latest.value), figure(latest.limit), latest.explain(latest), nil
	if latest.directed {
		s.AngleDeg = new(math.Mod(math.Round(latest.angleDeg*10)/10, 180))
	}
}

// refresh gives an active alert the figures of its latest bad frame, and reports whether that changed it.
// It stays with its cause while that lasts.
func (l *latch) refresh(now time.Time, all *triggers) bool {
	s := &l.state
	if !s.Active || now.Sub(l.shownAt) < refreshPause {
		return false
	}
	best, bestRank := rule(-1), math.MaxInt64/2.0
	for _, r := range rulesOf[l.kind()] {
		rank := float64(all[r].age)
		if rules[r].cause != s.Cause {
			rank += math.MaxInt32
		}
		if all[r].announced && all[r].latestBad.explain != nil && rank < bestRank {
			best, bestRank = r, rank
		}
	}
	if best < 0 {
		return false
	}
	latest := all[best].latestBad
	resized := s.Value == nil || math.Abs(latest.value-*s.Value) > max(refreshShare*math.Abs(*s.Value), figureStep)
	turned := s.AngleDeg != nil && math.Abs(math.Remainder(latest.angleDeg-*s.AngleDeg, 180)) > refreshAngleDeg
	if rules[best].cause == s.Cause && !resized && !turned {
		return false
	}
	l.show(now, best, latest)
	return true
}

func newEvent(s *payload.Alert, what string, now time.Time) payload.Event {
	return payload.Event{
		Schema: payload.Schema, Time: stamp(now), Event: what, Kind: s.Kind, Cause: s.Cause,
		Value: s.Value, Limit: s.Limit, Message: s.Message, AngleDeg: s.AngleDeg, ShelvedUntil: s.ShelvedUntil,
	}
}

func stamp(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }

const figureStep = 1e-4

// figure rounds a value for a payload, in which nothing may be NaN or infinite.
func figure(x float64) *float64 {
	if rounded := math.Round(x/figureStep) / (1 / figureStep); !math.IsNaN(rounded) && !math.IsInf(rounded, 0) {
		return &rounded
	}
	return nil
}
