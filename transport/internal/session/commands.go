package session

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/message/payload"
	"isograin/internal/message/topic"
	"isograin/internal/retry"
	"isograin/transport/internal/connection"
)

const (
	// A command is a short word with a few JSON fields, far below these limits.
	maxCommandBytes     = 4096
	maxCommandNameBytes = 256
	// maxWaitingCommands bounds the commands that wait for their turn, to about 1 MiB, and the replies that wait for the link.
	maxWaitingCommands = 256

	// A few warnings show what is wrong, and a client that keeps sending bad commands cannot fill the log.
	warningBurst    = 5
	warningInterval = time.Minute
)

// commands carries requests from the connection to their handler, and replies back.
// Neither is spooled: a command that came late could do harm.
type commands struct {
	device            string
	answer            func(name string, request []byte) (reply []byte)
	requests, replies chan connection.Message
	change            signal
	log               *slog.Logger
	warnings          *rate.Limiter
}

func newCommands(device string, answer func(string, []byte) []byte, change signal, log *slog.Logger) commands {
	return commands{
		device: device, answer: answer, change: change, log: log, warnings: rate.NewLimiter(rate.Every(warningInterval), warningBurst),
		requests: make(chan connection.Message, maxWaitingCommands), replies: make(chan connection.Message, maxWaitingCommands),
	}
}

// subscribeToCommands does not fail on a refusal: a broker that forbids commands still gets everything else.
func (s *session) subscribeToCommands() error {
	c := &s.publisher.commands
	if c.answer == nil {
		return nil
	}
	token, err := s.Subscribe([]string{topic.OfDevice(c.device, "cmd/+")}, connection.AtLeastOnce, c.receive)
	if err != nil {
		return err
	}
	s.inFlight = append(s.inFlight, operation{token, func() error {
		if err := connection.Refusal(token); err != nil {
			c.warn("commands cannot arrive; check the broker's access rules", "error", err.Error())
		}
		return nil
	}})
	return nil
}

// receive must not block, since the connection reads nothing while it runs.
func (c *commands) receive(m connection.Message) {
	switch name := c.nameOf(m); {
	case len(name) > maxCommandNameBytes:
		c.warn("ignoring a command with an overlong name")
	case m.Retained:
		c.warn("ignoring a retained command", "command", name)
	case len(m.Payload) > maxCommandBytes:
		c.refuse(connection.Message{Topic: m.Topic}, fmt.Sprintf("a command may have at most %d bytes", maxCommandBytes))
	default:
		select {
		case c.requests <- m:
		default:
			c.refuse(m, "too many commands are waiting")
		}
	}
}

func (c *commands) serve(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case m := <-c.requests:
			if err := retry.Contain(c.log, func() error {
				c.reply(m, c.answer(c.nameOf(m), m.Payload))
				return nil
			}); err != nil {
				c.refuse(m, err.Error())
			}
		}
	}
}

func (c *commands) refuse(m connection.Message, reason string) {
	c.warn("refusing a command", "command", c.nameOf(m), "reason", reason)
	var request struct {
		ID json.RawMessage `json:"id"`
	}
	json.Unmarshal(m.Payload, &request) // without an ID the reply has null
	if reply, err := json.Marshal(payload.Reply{Schema: payload.Schema, ID: request.ID, Error: reason}); err == nil {
		c.reply(m, reply)
	}
}

func (c *commands) reply(to connection.Message, reply []byte) {
	if reply == nil {
		return
	}
	select {
	case c.replies <- connection.Message{Topic: topic.OfDevice(c.device, "reply/"+c.nameOf(to)), Payload: reply}:
		c.change.notify()
	default:
		c.warn("dropping a reply; too many are waiting for the broker")
	}
}

func (c *commands) takeReply() (connection.Message, bool) {
	select {
	case m := <-c.replies:
		return m, true
	default:
		return connection.Message{}, false
	}
}

func (c *commands) nameOf(m connection.Message) string {
	return strings.TrimPrefix(m.Topic, topic.OfDevice(c.device, "cmd/"))
}

func (c *commands) warn(message string, args ...any) {
	if c.warnings.Allow() {
		c.log.Warn(message, args...)
	}
}
