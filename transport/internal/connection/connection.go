// Package connection makes single connections to an MQTT broker, and explains why one fails.
package connection

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"
)

const (
	// AtMostOnce and AtLeastOnce are MQTT's QoS levels.
	AtMostOnce  = 0
	AtLeastOnce = 1
	// SubscriptionRefused is the failure code in a SUBACK packet.
	SubscriptionRefused = 0x80
	// mqtt311 is the protocol level of MQTT 3.1.1.
	mqtt311 = 4

	// NetworkTimeout bounds each dial, handshake, write and ping. It allows for three of TCP's retransmissions.
	NetworkTimeout = 10 * time.Second
	// After one and a half times keepAlive of silence the broker publishes the will, so a dead box shows within half a minute.
	keepAlive = 15 * time.Second
	// disconnectMillis only has to cover the writing of one small packet.
	disconnectMillis = 250
)

// Conn is one paho client on one socket. It is never reconnected, because
// after reconnecting paho reports success for messages that were not acknowledged.
type Conn struct {
	client mqtt.Client
	socket net.Conn
	// alive ends, with the cause, when the connection is lost or aborted.
	alive context.Context
	end   context.CancelCauseFunc
}

// Open logs in with the given options, to which it adds the common ones.
func Open(ctx context.Context, broker Endpoint, options *mqtt.ClientOptions) (*Conn, error) {
	socket, stream, err := broker.dial(ctx)
	if err != nil {
		return nil, err
	}
	c := &Conn{socket: socket}
	c.alive, c.end = context.WithCancelCause(context.Background())
	options.Servers = []*url.URL{{Scheme: "tcp", Host: broker.Address}}
	c.client = mqtt.NewClient(options.
		SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return newTruncatingConn(stream), nil }).
		SetUsername(broker.Username).
		SetPassword(broker.Password).
		SetProtocolVersion(mqtt311).
		SetCleanSession(true).
		SetAutoReconnect(false).
		SetConnectRetry(false).
		SetConnectTimeout(NetworkTimeout).
		SetWriteTimeout(NetworkTimeout).
		SetPingTimeout(NetworkTimeout).
		SetKeepAlive(keepAlive).
		SetMaxIncomingPacketSize(MaxIncomingPacket).
		SetConnectionLostHandler(func(_ mqtt.Client, err error) {
			c.end(fmt.Errorf("connection lost: %w", err))
		}))
	if err := c.Await(ctx, c.client.Connect()); err != nil {
		c.Abort()
		if errors.Is(err, packets.ErrorRefusedNotAuthorised) || errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword) {
			return nil, fmt.Errorf("the broker refused the login (%w); check the user name and the password", err)
		}
		return nil, fmt.Errorf("MQTT handshake: %w%s", err, handshakeHint(broker, err))
	}
	return c, nil
}

// Done is closed when the connection is lost or aborted, and Err then says why.
func (c *Conn) Done() <-chan struct{} { return c.alive.Done() }

// Err returns why the connection has ended, or nil.
func (c *Conn) Err() error { return context.Cause(c.alive) }

// Await returns the outcome of the token's operation.
func (c *Conn) Await(ctx context.Context, token mqtt.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case <-c.Done():
		return c.Err()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// start starts an operation of paho's and returns its token.
func (c *Conn) start(operation func() mqtt.Token) (mqtt.Token, error) {
	// Paho blocks for the whole write timeout if the connection ends under it.
	started := make(chan mqtt.Token, 1)
	go func() { started <- operation() }()
	select {
	case token := <-started:
		return token, nil
	case <-c.Done():
		return nil, c.Err()
	}
}

// Publish sends m at QoS 1; the token completes on its acknowledgement.
func (c *Conn) Publish(m Message) (mqtt.Token, error) {
	return c.start(func() mqtt.Token { return c.client.Publish(m.Topic, AtLeastOnce, m.Retained, m.Payload) })
}

// PublishOnce sends m at QoS 0, which has no acknowledgement. The token is that of a request
// that changes nothing, sent right after m, whose answer shows that m has arrived.
func (c *Conn) PublishOnce(m Message) (mqtt.Token, error) {
	if _, err := c.start(func() mqtt.Token { return c.client.Publish(m.Topic, AtMostOnce, m.Retained, m.Payload) }); err != nil {
		return nil, err
	}
	return c.start(func() mqtt.Token { return c.client.Unsubscribe(m.Topic) })
}

// Subscribe asks for the messages of filters that do not overlap. Acknowledgements wait while receive does.
func (c *Conn) Subscribe(filters []string, qos byte, receive func(Message)) (mqtt.Token, error) {
	requests := map[string]byte{}
	for _, filter := range filters {
		requests[filter] = qos
	}
	return c.start(func() mqtt.Token {
		return c.client.SubscribeMultiple(requests, func(_ mqtt.Client, m mqtt.Message) {
			receive(Message{m.Topic(), m.Payload(), m.Retained()})
		})
	})
}

// Refusal reads the completed token of Subscribe, which paho calls a success even for a refusal.
func Refusal(subscribed mqtt.Token) error {
	for filter, code := range subscribed.(*mqtt.SubscribeToken).Result() {
		if code == SubscriptionRefused {
			return fmt.Errorf("the broker refused the subscription to %q", filter)
		}
	}
	return nil
}

// Disconnect sends DISCONNECT, so that the broker discards the will.
func (c *Conn) Disconnect() {
	c.client.Disconnect(disconnectMillis)
	c.Abort()
}

// Abort drops the connection, so that the broker publishes the will.
func (c *Conn) Abort() {
	c.end(net.ErrClosed)
	c.socket.Close()
	// Paho ignores the error from a socket that was closed on this side, and has to be told to stop.
	c.client.Disconnect(0)
}
