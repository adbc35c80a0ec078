// Package transport carries messages over MQTT 3.1.1, through outages of the broker and restarts of the program.
//
// Name a broker with an [Endpoint], or start one inside the program with [OpenBroker]. A [Publisher] sends a
// device's messages to it, and keeps them on disk until they are acknowledged. A [Subscriber] receives messages.
//
// Payloads are plain bytes. The command "isograin watch" expects a source's results
// as JSON on the topic isograin/DEVICE/SOURCE/result; docs/reference/topics.md lists the other topics.
//
// Wherever there is a Log field, nil means [slog.Default].
package transport

import (
	"cmp"
	"crypto/tls"
	"log/slog"

	"isograin/transport/internal/connection"
)

// Endpoint says where a broker is and how to log in.
type Endpoint struct {
	// Address is HOST:PORT.
	Address            string
	Username, Password string
	// TLS is nil for a plain connection. An empty ServerName means the host of Address.
	TLS *tls.Config

	embedded bool
}

// String returns the address without the login, so that an Endpoint may be logged.
func (e Endpoint) String() string { return e.Address }

func (e Endpoint) internal() connection.Endpoint {
	return connection.Endpoint{Address: e.Address, Username: e.Username, Password: e.Password, TLS: e.TLS, Embedded: e.embedded}
}

func orDefault(log *slog.Logger) *slog.Logger { return cmp.Or(log, slog.Default()) }
