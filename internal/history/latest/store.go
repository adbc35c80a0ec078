// Package latest holds the latest state of one box or of many, in bounded memory. The daemon
// fills it through a Sink for its page, and watch with the messages of a subscription.
package latest

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// Store is safe for concurrent use. Its methods never wait on a reader, and keep
// no reference to what they are given, but for a Diagram.
type Store struct {
	// detailed stores also keep previews and trends.
	detailed bool
	onUpdate func(Update)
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
	diagnoses Diagnoses
	pictures  message.Pictures
	previewAt time.Time
	history   *history
}

// New returns the store of a daemon, which also keeps previews and trends.
func New() *Store {
	return &Store{detailed: true, onUpdate: func(Update) {}, now: time.Now, boxes: map[string]*boxState{}}
}

// NewFleet returns a store for many boxes, which keeps neither. Put calls onUpdate, before it
// returns, for each result and event and for each message that changes something.
func NewFleet(onUpdate func(Update)) *Store {
	b := New()
	b.detailed, b.onUpdate = false, onUpdate
	return b
}

// PutHealth is Put for a health report with its Device set.
func (b *Store) PutHealth(health payload.Health) { b.putHealth(health.Device, health) }

// update runs change under the lock, unless there is no room for the box or the source.
// Without a source's name, change gets no source.
func (b *Store) update(device, name string, change func(*boxState, *sourceState)) bool {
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
func (b *Store) sourceOf(box *boxState, name string) *sourceState {
	source := box.sources[name]
	if source == nil && name != "" && len(name) <= maxNameBytes && len(box.sources) < maxSourcesOfBox && b.sourceCount < maxSources {
		source = &sourceState{alerts: map[string]payload.Alert{}}
		box.sources[strings.Clone(name)] = source
		b.sourceCount++
	}
	return source
}

func (b *Store) forget(device, name, leaf string) {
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
