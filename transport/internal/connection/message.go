package connection

import (
	"errors"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// Message is one MQTT message.
type Message struct {
	Topic   string
	Payload []byte
	// Retained asks the broker to store a message, or marks a received one that it had stored before the subscription.
	Retained bool
}

// CheckTopic refuses a topic for which a broker would hang up: sent again on each connection, it would hold up
// all other messages for good. MQTT forbids wildcards and control characters, and the embedded broker spaces too.
func CheckTopic(topic string) error {
	if topic == "" {
		return errors.New("the topic is empty")
	}
	for _, r := range topic {
		if r == '+' || r == '#' || r == ' ' || r == utf8.RuneError || !unicode.IsPrint(r) {
			return fmt.Errorf("the topic %.100q must not hold %q", topic, r)
		}
	}
	return nil
}
