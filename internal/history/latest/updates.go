package latest

import (
	"bytes"
	"slices"

	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
)

// Update is what one message has added to the store. One of the fields after Source is set.
type Update struct {
	// Source is empty for update of the box itself.
	Device, Source string

	Status string
	// Problem is a new one of the spool.
	Problem string
	Result  *result.Record
	Alert   *payload.Alert
	Event   *payload.Event
}

// The put methods report whether the message made sense and found room.

func (b *Store) putStatus(device, name, status string) bool {
	if status != topic.Online && status != topic.Offline && status != topic.Stopped {
		return false
	}
	var before string
	kept := b.update(device, name, func(box *boxState, source *sourceState) {
		if source != nil {
			before, source.status = source.status, status
		} else {
			before, box.status = box.status, status
		}
	})
	if kept && before != status {
		b.onUpdate(Update{Device: device, Source: name, Status: status})
	}
	return kept
}

func (b *Store) putHealth(device string, health payload.Health) bool {
	bounded := boundedHealth(health)
	var before *payload.Health
	kept := b.update(device, "", func(box *boxState, _ *sourceState) {
		before, box.health = box.health, bounded
		for _, source := range bounded.Sources {
			b.sourceOf(box, source.Name)
		}
	})
	if problem := bounded.Backlog.Problem; kept && problem != "" && (before == nil || before.Backlog.Problem != problem) {
		b.onUpdate(Update{Device: device, Problem: spoolProblem + problem})
	}
	return kept
}

func (b *Store) putResult(device, name string, record result.Record) bool {
	bounded := boundedResult(record)
	kept := name != "" && b.update(device, name, func(box *boxState, source *sourceState) {
		source.result, source.resultAt = bounded, box.heard
		source.diagnoses.add(box.heard, bounded.Diagnosis)
		if b.detailed {
			if source.history == nil {
				source.history = &history{start: box.heard}
			}
			source.history.add(box.heard, bounded)
		}
	})
	if kept {
		b.onUpdate(Update{Device: device, Source: name, Result: bounded})
	}
	return kept
}

func (b *Store) putAlert(device, name string, alert payload.Alert) (kept bool) {
	if alert.Kind == "" || len(alert.Kind) > maxWordBytes {
		return false
	}
	alert = boundedAlert(alert)
	var before payload.Alert
	b.update(device, name, func(_ *boxState, source *sourceState) {
		if before, kept = source.alerts[alert.Kind]; kept || len(source.alerts) < maxAlertKinds {
			source.alerts[alert.Kind], kept = alert, true
		}
	})
	if kept && (before.Active != alert.Active || before.Cause != alert.Cause ||
		before.Acknowledged != alert.Acknowledged || !before.ShelvedUntil.Equal(alert.ShelvedUntil)) {
		b.onUpdate(Update{Device: device, Source: name, Alert: &alert})
	}
	return kept
}

func (b *Store) putEvent(device, name string, event payload.Event) bool {
	event.Device, event.Source = device, name
	event = boundedEvent(event)
	var repeated bool
	kept := event.Event != "" && b.update(device, name, func(*boxState, *sourceState) {
		repeated = event.ID != "" && slices.ContainsFunc(b.events, func(e payload.Event) bool {
			return e.ID == event.ID && e.Device == event.Device && e.Source == event.Source
		})
		if !repeated {
			b.events = slices.Insert(first(b.events, maxEvents-1), 0, event)
		}
	})
	if kept && !repeated {
		b.onUpdate(Update{Device: device, Source: name, Event: &event})
	}
	return kept
}

func (b *Store) putPictures(device, name string, p message.Pictures) bool {
	if len(p.Preview)+len(p.Spectrum) > maxPreviewBytes {
		return false
	}
	kept := message.Pictures{Preview: bytes.Clone(p.Preview), Spectrum: bytes.Clone(p.Spectrum), Diagram: p.Diagram}
	return b.update(device, name, func(box *boxState, source *sourceState) {
		source.pictures, source.previewAt = kept, box.heard
	})
}
