package alert

import (
	"encoding/json"
	"os"
	"slices"
	"time"

	"isograin/internal/message/payload"
)

// Resume deals with the alerts that the last run left active and OpenStore did not restore, so that
// each raised event gets its cleared one. Those that need no baseline stay active until their own rules
// clear them; the others end now, with the events that it returns.
func (s *Store) Resume(now time.Time) (events []payload.Event) {
	m := s.monitor
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for i, stored := range s.inherited {
		current := &m.latches[i].state
		switch {
		case !stored.State.Active || current.Active:
		case !Kinds[i].AboutPicture() && !slices.Contains(m.settings.Ignore, Kinds[i]):
			m.restoreLatch(i, stored)
		default:
			event := newEvent(current, Cleared, now)
			event.Cause, event.Message = stored.State.Cause, "The source's settings have changed, so it is judged afresh."
			events = append(events, event)
			m.changes++
		}
	}
	return events
}

// EndStored ends the alerts that are active in the file of a source that is no longer judged, with a sentence
// on why. The baseline and any shelving stay. It publishes before it writes, so a crash loses no event.
func EndStored(path, why string, now time.Time, publish func(payload.Event)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	content, err := decodeStored(file)
	if err != nil {
		return err
	}
	ended := false
	for i, stored := range content.Latches {
		if stored.State.Active {
			cleared := storedLatch{State: newLatch(Kinds[i], now).state}
			cleared.State.ShelvedUntil = stored.State.ShelvedUntil
			event := newEvent(&cleared.State, Cleared, now)
			event.Cause, event.Message = stored.State.Cause, why
			publish(event)
			content.Latches[i], ended = cleared, true
		}
	}
	if !ended {
		return nil
	}
	encoded, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return writeStored(path, encoded)
}
