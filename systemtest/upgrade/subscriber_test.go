//go:build system

package upgrade

import (
	"crypto/rand"
	"encoding/json"
	"slices"
	"strings"
	"sync"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"isograin/internal/testkit"
)

const topicPrefix = "isograin/box/"

type message struct {
	topic, payload string
	qos            byte
	retained       bool
}

// subscriber collects all that a box's broker sends.
type subscriber struct {
	t      *testing.T
	client mqtt.Client
	mu     sync.Mutex
	heard  []message
}

func (b *box) subscribe() *subscriber {
	s := &subscriber{t: b.t, client: mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + b.broker.String()).SetAutoReconnect(false))}
	s.complete(s.client.Connect())
	b.t.Cleanup(func() { s.client.Disconnect(0) })
	s.complete(s.client.Subscribe("#", 1, func(_ mqtt.Client, m mqtt.Message) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.heard = append(s.heard, message{m.Topic(), string(m.Payload()), m.Qos(), m.Retained()})
	}))
	return s
}

func (s *subscriber) complete(token mqtt.Token) {
	s.t.Helper()
	token.Wait()
	testkit.Must(s.t, token.Error())
}

func (s *subscriber) publish(subtopic, payload string) {
	s.complete(s.client.Publish(topicPrefix+subtopic, 1, false, payload))
}

func (s *subscriber) soFar() []message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.heard)
}

// await waits for a message that holds the text.
func (s *subscriber) await(subtopic, text string) {
	s.t.Helper()
	testkit.Eventually(s.t, text+" on "+subtopic, func() bool {
		return slices.ContainsFunc(s.soFar(), func(m message) bool {
			return m.topic == topicPrefix+subtopic && strings.Contains(m.payload, text)
		})
	})
}

// all returns every message that the broker has taken until now.
func (s *subscriber) all() []message {
	marker := rand.Text()
	s.publish("marker", marker)
	s.await("marker", marker)
	return slices.DeleteFunc(s.soFar(), func(m message) bool { return m.topic == topicPrefix+"marker" })
}

// decode returns the payloads on one topic.
func decode[T any](t *testing.T, messages []message, subtopic string) (values []T) {
	for _, m := range messages {
		if m.topic == topicPrefix+subtopic {
			var value T
			testkit.Must(t, json.Unmarshal([]byte(m.payload), &value))
			values = append(values, value)
		}
	}
	return values
}
