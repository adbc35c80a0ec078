package latest

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// Snapshot is the store at one moment. What it points to is shared, and must not be changed.
type Snapshot struct {
	Time time.Time
	// Boxes are in the order of their names.
	Boxes []Box
	// Ignored counts the messages that made no sense, or for which there was no room.
	Ignored uint64
}

// Box is one daemon.
type Box struct {
	Name string
	// Condition is the worst of its own and its sources'.
	Condition Condition
	// Problem is a sentence on what is wrong with the box itself, if anything.
	Problem string
	// Up is false once the box has stopped, gone offline or fallen silent.
	Up     bool
	Health *payload.Health
	// Sources are in the order of the health report, and otherwise of their names.
	Sources []Source
}

// Source is one source of a box.
type Source struct {
	Name      string
	Condition Condition
	Health    *payload.SourceHealth
	// Result is the latest one, without its tests and regions. It came at ResultAt.
	Result    *result.Record
	ResultAt  time.Time
	Diagnoses Diagnoses
	// Alerts are those that are active or shelved, the most urgent first.
	Alerts []payload.Alert
	// PreviewAt is when the latest preview came, and zero if none has.
	PreviewAt time.Time
	// Pictures came then. They have no mask.
	Pictures message.Pictures
}

// Snapshot returns the state of every box.
func (b *Store) Snapshot() Snapshot {
	b.mu.Lock()
	defer b.mu.Unlock()
	snapshot := Snapshot{Time: b.now(), Ignored: b.ignored.Load()}
	for _, name := range slices.Sorted(maps.Keys(b.boxes)) {
		snapshot.Boxes = append(snapshot.Boxes, b.boxes[name].view(name, snapshot.Time, b.detailed))
	}
	return snapshot
}

// Events returns the latest events of all boxes, newest first.
func (b *Store) Events() []payload.Event {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.events)
}

// Pictures returns a source's latest ones, which must not be changed. They have no mask.
func (b *Store) Pictures(device, name string) message.Pictures {
	b.mu.Lock()
	defer b.mu.Unlock()
	if source := b.find(device, name); source != nil {
		return source.pictures
	}
	return message.Pictures{}
}

// Box returns the state of one box.
func (b *Store) Box(device string) Box {
	b.mu.Lock()
	defer b.mu.Unlock()
	box := b.boxes[device]
	if box == nil {
		return Box{Name: device, Condition: Waiting}
	}
	return box.view(device, b.now(), b.detailed)
}

func (b *Store) find(device, name string) *sourceState {
	if box := b.boxes[device]; box != nil {
		return box.sources[name]
	}
	return nil
}

func (s *boxState) view(name string, now time.Time, firstHand bool) Box {
	box := Box{Name: name, Health: s.health}
	own, problem := s.condition(now, firstHand)
	box.Condition, box.Problem, box.Up = own, problem, own == OK || own == Degraded
	var reports []payload.SourceHealth
	if s.health != nil {
		reports = s.health.Sources
	}
	place := func(name string) int {
		return slices.IndexFunc(reports, func(h payload.SourceHealth) bool { return h.Name == name })
	}
	// As an unsigned number, the -1 of a source that is not in the report comes last.
	inOrder := func(a, b string) int { return cmp.Or(cmp.Compare(uint(place(a)), uint(place(b))), cmp.Compare(a, b)) }
	for _, name := range slices.SortedFunc(maps.Keys(s.sources), inOrder) {
		var report *payload.SourceHealth
		if i := place(name); i >= 0 {
			report = &reports[i]
		} else if len(reports) > 0 && s.sources[name].result == nil {
			continue // it has left the configuration, and only its retained topics remain
		}
		source := s.sources[name].view(name, report, now)
		if !box.Up {
			source.Condition = own
		}
		box.Condition = max(box.Condition, source.Condition)
		box.Sources = append(box.Sources, source)
	}
	return box
}

func (s *sourceState) view(name string, report *payload.SourceHealth, now time.Time) Source {
	source := Source{
		Name: name, Health: report, Result: s.result, ResultAt: s.resultAt, Diagnoses: s.diagnoses,
		PreviewAt: s.previewAt, Pictures: s.pictures, Alerts: s.notableAlerts(now),
	}
	source.Condition = source.condition(s.status, now)
	return source
}

func (s *sourceState) notableAlerts(now time.Time) (alerts []payload.Alert) {
	for _, alert := range s.alerts {
		if alert.Active || alert.ShelvedUntil.After(now) {
			alerts = append(alerts, alert)
		}
	}
	// A result may come late, out of a backlog, so it speaks only for kinds whose own topic has not.
	if s.result != nil {
		for _, kind := range s.result.Alerts {
			if _, known := s.alerts[kind]; !known {
				alerts = append(alerts, payload.Alert{Schema: payload.Schema, Kind: kind, Active: true})
			}
		}
	}
	slices.SortFunc(alerts, func(a, b payload.Alert) int {
		return cmp.Or(cmp.Compare(ConditionOf(b, now), ConditionOf(a, now)), cmp.Compare(a.Kind, b.Kind))
	})
	return alerts
}
