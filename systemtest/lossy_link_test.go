//go:build system

package systemtest

import (
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"testing"

	"isograin/internal/testkit"
)

// lossyLink leads to a broker, and can discard what a client sends after its login. That shows
// whether a message is given up before its acknowledgement: a broker that only stalls reads it in the end.
type lossyLink struct {
	listener   net.Listener
	discarding atomic.Bool
}

func newLossyLink(t *testing.T, broker *mosquitto) *lossyLink {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	link := &lossyLink{listener: listener}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go link.forward(client, broker.address.String())
		}
	}()
	return link
}

func (l *lossyLink) setting() string {
	return fmt.Sprintf("mqtt.broker = 'tcp://%v'\n", l.listener.Addr())
}

// forward breaks a connection that has lost something as soon as the discarding ends.
func (l *lossyLink) forward(client net.Conn, address string) {
	defer client.Close()
	broker, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer broker.Close()
	go func() {
		io.Copy(client, broker)
		client.Close()
	}()
	buffer := make([]byte, 32<<10)
	for loggedIn, lost := false, false; ; loggedIn = true {
		n, err := client.Read(buffer)
		if discarding := l.discarding.Load(); err != nil || lost && !discarding {
			return
		} else if lost = lost || discarding && loggedIn; !lost {
			broker.Write(buffer[:n])
		}
	}
}
