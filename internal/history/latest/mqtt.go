package latest

import (
	"encoding/json"
	"strings"

	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// FleetFilters match what a store for many boxes uses, and so leave out the pictures.
var FleetFilters = []string{
	"isograin/+/status", "isograin/+/health",
	"isograin/+/+/status", "isograin/+/+/result", "isograin/+/+/event", "isograin/+/+/alert/+",
}

// alertMessage tells an alert that is not active from an object that is no alert.
type alertMessage struct {
	payload.Alert
	Active *bool `json:"active"`
}

// Put takes any message under its full topic, such as isograin/box/cam0/alert/dark.
// It passes over topics that it has no use for, and counts payloads that make no sense.
// An empty payload forgets what the topic said, as it does on a broker.
func (b *Store) Put(topic string, body []byte) {
	device, name, leaf, ours := splitTopic(topic)
	if !ours {
		return
	}
	kept := true
	switch kind, isAlert := strings.CutPrefix(leaf, "alert/"); {
	case len(body) == 0:
		b.forget(device, name, leaf)
	case leaf == "status":
		kept = b.putStatus(device, name, string(first(body, maxWordBytes)))
	case name == "":
		kept = decode(body, func(h payload.Health) bool { return h.Schema > 0 && b.putHealth(device, h) })
	case leaf == "result":
		kept = decode(body, func(r result.Record) bool { return r.Verdict != "" && b.putResult(device, name, r) })
	case leaf == "event":
		kept = decode(body, func(e payload.Event) bool { return b.putEvent(device, name, e) })
	case isAlert:
		kept = decode(body, func(a alertMessage) bool {
			a.Kind, a.Alert.Active = kind, a.Active != nil && *a.Active
			return a.Active != nil && b.putAlert(device, name, a.Alert)
		})
	case leaf == "preview" && b.detailed:
		kept = b.putPictures(device, name, message.Pictures{Preview: body})
	}
	if !kept {
		b.Ignore()
	}
}

// Ignore counts a message that could not be used.
func (b *Store) Ignore() { b.ignored.Add(1) }

// splitTopic gives no source for the device's own topics.
func splitTopic(topic string) (device, source, leaf string, ours bool) {
	levels := strings.SplitN(topic, "/", 4)
	if len(levels) < 3 || levels[0] != "isograin" || levels[1] == "" {
		return "", "", "", false
	}
	if len(levels) == 3 {
		return levels[1], "", levels[2], levels[2] == "status" || levels[2] == "health"
	}
	return levels[1], levels[2], levels[3], levels[2] != "" && levels[2] != "cmd" && levels[2] != "reply"
}

func decode[T any](body []byte, put func(T) bool) bool {
	var value T
	return json.Unmarshal(body, &value) == nil && put(value)
}
