package transport

import (
	"log/slog"
	"net/netip"

	"isograin/transport/internal/broker"
)

// ErrPortBusy means that another program listens where the embedded broker should.
var ErrPortBusy = broker.ErrPortBusy

// BrokerOptions say where the embedded broker listens and whom it lets in.
type BrokerOptions struct {
	// Listen must be on loopback unless there is a login. Port 0 picks a free one.
	Listen             netip.AddrPort
	Username, Password string
	// SpareDir is used if the system's temporary folder, which is needed only while starting, is not writable.
	SpareDir string
	Log      *slog.Logger
}

// Broker is an MQTT broker inside the program, for one box and its few subscribers. It keeps nothing on disk.
type Broker struct{ broker *broker.Broker }

// OpenBroker starts a broker, which must be closed.
func OpenBroker(o BrokerOptions) (*Broker, error) {
	b, err := broker.Open(broker.Options{Listen: o.Listen, Username: o.Username, Password: o.Password, SpareDir: o.SpareDir}, orDefault(o.Log))
	if err != nil {
		return nil, err
	}
	return &Broker{b}, nil
}

// Address returns where the broker listens.
func (b *Broker) Address() netip.AddrPort { return b.broker.Address() }

// Endpoint returns how a client on this machine reaches the broker, with its login.
func (b *Broker) Endpoint() Endpoint {
	e := b.broker.Endpoint()
	return Endpoint{Address: e.Address, Username: e.Username, Password: e.Password, embedded: e.Embedded}
}

// Close gives the subscribers a moment to take their last messages, and stops the broker.
func (b *Broker) Close() { b.broker.Close() }
