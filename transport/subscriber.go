package transport

import (
	"context"
	"log/slog"

	"isograin/transport/internal/connection"
	"isograin/transport/internal/session"
)

// Message is a message that a Subscriber has received.
type Message struct {
	Topic   string
	Payload []byte
	// Retained says that the broker had stored the message before the subscription.
	Retained bool
}

// Subscriber receives the messages that match its topic filters. Any of its functions may be nil.
type Subscriber struct {
	Broker Endpoint
	// Filters are topics, perhaps with the wildcards + and #. They must not overlap.
	Filters []string
	// AtMostOnce subscribes at QoS 0 and not 1, as a whole fleet needs: at QoS 1 Mosquitto
	// queues a thousand messages for a client and drops the rest, and a fleet retains more.
	AtMostOnce bool
	// Receive is called for one message at a time, in order.
	Receive func(Message)
	// OnSubscribe gets nil each time that the subscription is confirmed, and otherwise why it failed or ended.
	OnSubscribe func(error)
	// OnOversize is called in place of Receive for a payload of over 1 MiB.
	OnOversize func()
	Log        *slog.Logger
}

// Run subscribes, and again after each outage, until ctx ends. Of what was published
// during an outage, only the retained messages arrive.
func (s Subscriber) Run(ctx context.Context) {
	session.Subscriber{
		Broker: s.Broker.internal(), Filters: s.Filters, AtMostOnce: s.AtMostOnce,
		OnSubscribe: s.OnSubscribe, OnOversize: s.OnOversize, Log: orDefault(s.Log),
		Receive: func(m connection.Message) {
			if s.Receive != nil {
				s.Receive(Message(m))
			}
		},
	}.Run(ctx)
}
