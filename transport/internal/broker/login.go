package broker

import (
	"crypto/sha256"
	"crypto/subtle"

	"github.com/nats-io/nats-server/v2/server"
)

// authenticator decides whom the embedded broker lets in.
type authenticator struct {
	// With an empty password everyone is let in.
	username, password string
	// ready is closed once the streams are made. An earlier client would have the server make its own, on disk.
	ready chan struct{}
}

// Check implements server.Authentication.
func (a authenticator) Check(client server.ClientAuthentication) bool {
	// Only createStreams comes through a pipe within the process.
	if address := client.RemoteAddress(); address != nil && address.Network() == "pipe" {
		return true
	}
	<-a.ready
	login := client.GetOpts()
	return a.password == "" || matches(login.Username, a.username)&matches(login.Password, a.password) == 1
}

// matches returns 1 for equal texts, in a time that gives away neither their content nor their length.
func matches(given, wanted string) int {
	a, b := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(wanted))
	return subtle.ConstantTimeCompare(a[:], b[:])
}
