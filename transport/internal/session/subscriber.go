package session

import (
	"context"
	"fmt"
	"log/slog"
	"strings"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"isograin/internal/retry"
	"isograin/transport/internal/connection"
)

// Subscriber receives the messages that match its topic filters. Its fields are described in package transport.
type Subscriber struct {
	Broker      connection.Endpoint
	Filters     []string
	AtMostOnce  bool
	Receive     func(connection.Message)
	OnSubscribe func(error)
	OnOversize  func()
	Log         *slog.Logger
}

// Run keeps the subscription up until ctx ends.
func (s Subscriber) Run(ctx context.Context) {
	retry.Job{
		Attempt: func(up func()) error {
			err := s.subscribe(ctx, func() { up(); s.report(nil) })
			if ctx.Err() == nil {
				s.report(err)
			}
			return err
		},
		Log:       s.Log.With("broker", s.Broker.Address, "filter", strings.Join(s.Filters, " ")),
		UpMessage: "subscribed", DownMessage: "no subscription; retrying",
	}.Run(ctx)
}

func (s Subscriber) report(outcome error) {
	if s.OnSubscribe != nil {
		s.OnSubscribe(outcome)
	}
}

func (s Subscriber) subscribe(ctx context.Context, up func()) error {
	// Without a client ID the broker makes up a unique one.
	c, err := connection.Open(ctx, s.Broker, mqtt.NewClientOptions())
	if err != nil {
		return err
	}
	defer c.Disconnect()
	qos := byte(connection.AtLeastOnce)
	if s.AtMostOnce {
		qos = connection.AtMostOnce
	}
	token, err := c.Subscribe(s.Filters, qos, func(m connection.Message) {
		if len(m.Payload) <= connection.MaxIncomingPayload {
			s.Receive(m)
		} else if s.OnOversize != nil {
			s.OnOversize()
		}
	})
	if err == nil {
		answering, cancel := context.WithTimeout(ctx, connection.NetworkTimeout)
		defer cancel()
		err = c.Await(answering, token)
	}
	if err != nil {
		return fmt.Errorf("subscribing: %w", err)
	}
	if err := connection.Refusal(token); err != nil {
		return err
	}
	up()
	select {
	case <-c.Done():
		return c.Err()
	case <-ctx.Done():
		return nil
	}
}
