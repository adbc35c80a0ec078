// Package broker runs an MQTT broker inside the process.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"isograin/internal/retry"
	"isograin/transport/internal/connection"
)

const (
	// startTimeout is only reached if the server hangs, so it is generous for a slow board.
	startTimeout = 30 * time.Second
	// closeTimeout is all that a stalled subscriber may add to each step of a stop, and closePoll is a small part of it.
	closeTimeout = time.Second
	closePoll    = 10 * time.Millisecond
	// maxClients is ample for one box. With maxPending it bounds the memory that clients can take.
	maxClients = 64
	// maxPending bounds what is buffered for a subscriber that has stopped reading: two of the largest messages.
	maxPending = 2 << 20
	// An absent client's persistent subscriptions outlast a night, and are forgotten after this long.
	sessionExpiry = 24 * time.Hour
)

// ErrPortBusy means that another program listens where the embedded broker should.
var ErrPortBusy = errors.New("the port is in use")

// Broker is the embedded MQTT broker: a NATS server with only its MQTT listener.
type Broker struct {
	server  *server.Server
	address netip.AddrPort

	username, password string
}

// Options say where the embedded broker listens and whom it lets in.
type Options struct {
	// Listen must be on loopback unless there is a login. Port 0 picks a free one.
	Listen             netip.AddrPort
	Username, Password string
	// SpareDir stands in for the temporary folder, which is needed only while starting.
	SpareDir string
}

// Open starts a broker, which must be closed.
func Open(o Options, log *slog.Logger) (*Broker, error) {
	listen := o.Listen
	if !listen.IsValid() {
		return nil, errors.New("there is no address to listen on, such as 127.0.0.1:1883")
	}
	if !listen.Addr().IsLoopback() && (o.Username == "" || o.Password == "") {
		return nil, fmt.Errorf("%v is not a loopback address, so it needs a login", listen.Addr())
	}
	// The server would report a failure to listen only as text in its log.
	if err := tryListen(listen); err != nil {
		return nil, err
	}
	storeDir, err := makeStoreDir(o.SpareDir)
	if err != nil {
		return nil, err
	}
	// JetStream requires a folder, but every stream is in memory. Removing it
	// at once leaves nothing behind even after a power cut.
	defer os.RemoveAll(storeDir)

	options := serverOptions(listen, storeDir)
	logins := authenticator{o.Username, o.Password, make(chan struct{})}
	options.CustomClientAuthentication = logins
	natsServer, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	logger := newServerLog(log)
	natsServer.SetLogger(logger, false, false)
	natsServer.Start()
	b := &Broker{natsServer, netip.AddrPortFrom(listen.Addr(), uint16(options.MQTT.Port)), o.Username, o.Password}
	select {
	case err = <-logger.fatal:
	default:
		err = createStreams(natsServer)
	}
	if close(logins.ready); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// Address returns where the broker listens.
func (b *Broker) Address() netip.AddrPort { return b.address }

// Endpoint returns how a client on this machine reaches the broker, with its login.
func (b *Broker) Endpoint() connection.Endpoint {
	host := b.address.Addr()
	if host.IsUnspecified() {
		host = netip.AddrFrom4([4]byte{127, 0, 0, 1}) // a listener on [::] takes IPv4 too
	}
	return connection.Endpoint{Address: netip.AddrPortFrom(host, b.address.Port()).String(), Username: b.username, Password: b.password, Embedded: true}
}

// Close lets the subscribers take their last messages and stops the broker.
// A subscriber that has stalled delays each step by at most closeTimeout.
func (b *Broker) Close() {
	for deadline := time.Now().Add(closeTimeout); hasUndelivered(b.server) && time.Now().Before(deadline); {
		time.Sleep(closePoll)
	}
	retry.WaitAtMost(closeTimeout, b.server.Shutdown)
}

func serverOptions(listen netip.AddrPort, storeDir string) *server.Options {
	port := int(listen.Port())
	if port == 0 {
		port = server.RANDOM_PORT
	}
	return &server.Options{
		ServerName: "isograin",
		DontListen: true, // no port for the NATS protocol
		NoSigs:     true,
		MaxConn:    maxClients,
		MaxPending: maxPending,

		JetStream:              true,
		DisableJetStreamBanner: true,
		JetStreamMaxMemory:     streamMemoryLimit,
		JetStreamMaxStore:      streamMemoryLimit,
		StoreDir:               storeDir,

		MQTT: server.MQTTOpts{
			Host: listen.Addr().String(), Port: port,
			ConsumerMemoryStorage:     true,
			ConsumerInactiveThreshold: sessionExpiry,
		},
	}
}

func tryListen(address netip.AddrPort) error {
	listener, err := net.Listen("tcp", address.String())
	if errors.Is(err, syscall.EADDRINUSE) {
		return ErrPortBusy
	} else if err != nil {
		return err
	}
	return listener.Close()
}

func makeStoreDir(spareDir string) (string, error) {
	const pattern = "isograin-broker-"
	dir, tempErr := os.MkdirTemp("", pattern)
	if tempErr == nil {
		return dir, nil
	}
	if os.MkdirAll(spareDir, 0o700) == nil {
		if dir, err := os.MkdirTemp(spareDir, pattern); err == nil {
			return dir, nil
		}
	}
	return "", fmt.Errorf("%w; set TMPDIR or state_dir to a writable folder", tempErr)
}
