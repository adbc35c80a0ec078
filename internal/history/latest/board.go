// Package latest holds the latest state of one box or of many, in bounded memory,
// for the web page and for watch. It is fed with MQTT-shaped messages.
package latest

import (
	"encoding/json"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// The payloads of the status topics.
const (
	online  = "online"
	offline = "offline"
	stopped = "stopped"
)

// FleetFilters match what a board for many boxes uses, and so leave out the pictures.
var FleetFilters = []string{
	"isograin/+/status", "isograin/+/health",
	"isograin/+/+/status", "isograin/+/+/result", "isograin/+/+/event", "isograin/+/+/alert/+",
}

// Board is safe for concurrent use. Its methods never wait on a reader, and keep
// no reference to what they are given.
type Board struct {
	// detailed boards also keep previews and trends.
	detailed bool
	tell     func(News)
	now      func() time.Time
	ignored  atomic.Uint64

	mu          sync.Mutex
	boxes       map[string]*boxState
	sourceCount int
	events      []payload.Event
}

type boxState struct {
	status  string
	health  *payload.Health
	heard   time.Time
	sources map[string]*sourceState
}

// sourceState's pointers lead to values that never change, so snapshots share them.
type sourceState struct {
	status    string
	result    *result.Record
	resultAt  time.Time
	alerts    map[string]payload.Alert
	preview   []byte
	previewAt time.Time
	history   *history
}

// New returns the board of a daemon, which also keeps previews and trends.
func New() *Board {
	return &Board{detailed: true, tell: func(News) {}, now: time.Now, boxes: map[string]*boxState{}}
}

// NewFleet returns a board for many boxes, which keeps neither. Put calls tell, before it
// returns, for each result and event and for each message that changes something.
func NewFleet(tell func(News)) *Board {
	b := New()
	b.detailed, b.tell = false, tell
	return b
}

// Put takes any message under its full topic, such as isograin/box/cam0/alert/dark.
// It passes over topics that it has no use for, and counts payloads that make no sense.
// An empty payload forgets what the topic said, as it does on a broker.
func (b *Board) Put(topic string, body []byte) {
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
		kept = decode(body, func(a alertMessage) bool { return b.putAlert(device, name, kind, a) })
	case leaf == "preview" && b.detailed:
		kept = b.putPreview(device, name, body)
	}
	if !kept {
		b.Ignore()
	}
}

// Ignore counts a message that could not be used.
func (b *Board) Ignore() { b.ignored.Add(1) }

// PutResult is Put for a result with its Device and Source set, without the cost of JSON.
func (b *Board) PutResult(record result.Record) { b.putResult(record.Device, record.Source, record) }

// PutHealth is Put for a health report with its Device set.
func (b *Board) PutHealth(health payload.Health) { b.putHealth(health.Device, health) }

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

// update runs change under the lock, unless there is no room for the box or the source.
// Without a source's name, change gets no source.
func (b *Board) update(device, name string, change func(*boxState, *sourceState)) bool {
	if len(device) > maxNameBytes {
		return false
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	box := b.boxes[device]
	if box == nil {
		if len(b.boxes) >= maxBoxes {
			return false
		}
		box = &boxState{sources: map[string]*sourceState{}}
		b.boxes[strings.Clone(device)] = box
	}
	box.heard = b.now()
	var source *sourceState
	if name != "" {
		if source = b.sourceOf(box, name); source == nil {
			return false
		}
	}
	change(box, source)
	return true
}

// sourceOf returns nil if the source is new and there is no room for it.
func (b *Board) sourceOf(box *boxState, name string) *sourceState {
	source := box.sources[name]
	if source == nil && name != "" && len(name) <= maxNameBytes && len(box.sources) < maxSourcesOfBox && b.sourceCount < maxSources {
		source = &sourceState{alerts: map[string]payload.Alert{}}
		box.sources[strings.Clone(name)] = source
		b.sourceCount++
	}
	return source
}

func (b *Board) forget(device, name, leaf string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	box := b.boxes[device]
	if box == nil {
		return
	}
	source := box.sources[name]
	kind, isAlert := strings.CutPrefix(leaf, "alert/")
	switch {
	case name == "" && leaf == "status":
		b.sourceCount -= len(box.sources)
		delete(b.boxes, device)
	case name == "":
		box.health = nil
	case source != nil && leaf == "status":
		b.sourceCount--
		delete(box.sources, name)
	case source != nil && isAlert:
		delete(source.alerts, kind)
	}
}
