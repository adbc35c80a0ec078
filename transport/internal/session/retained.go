package session

import (
	"bytes"
	"slices"
	"sync"

	"isograin/transport/internal/connection"
)

// retainedState holds the latest payload of each retained topic, and which of
// them the current connection has yet to send.
type retainedState struct {
	mu       sync.Mutex
	payloads map[string][]byte
	// topics are in the order in which they were first set, and unsent in that of their changes.
	topics, unsent []string
}

func (r *retainedState) set(topic string, payload []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.payloads == nil {
		r.payloads = map[string][]byte{}
	}
	if old, known := r.payloads[topic]; !known {
		r.topics = append(r.topics, topic)
	} else if bytes.Equal(old, payload) {
		return
	}
	if r.payloads[topic] = payload; !slices.Contains(r.unsent, topic) {
		r.unsent = append(r.unsent, topic)
	}
}

// markUnsent is for a new connection, whose broker may have lost its retained messages.
func (r *retainedState) markUnsent() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unsent = slices.Clone(r.topics)
}

// takeUnsent returns a message that is due and counts it as sent.
func (r *retainedState) takeUnsent() (connection.Message, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.unsent) == 0 {
		return connection.Message{}, false
	}
	topic := r.unsent[0]
	r.unsent = r.unsent[1:]
	return connection.Message{Topic: topic, Payload: r.payloads[topic], Retained: true}, true
}
