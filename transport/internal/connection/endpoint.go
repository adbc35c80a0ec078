package connection

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
)

// Endpoint says where a broker is and how to log in.
type Endpoint struct {
	// Address is HOST:PORT. It never holds a secret, so it may be logged.
	Address            string
	Username, Password string
	// TLS is nil for a plain connection.
	TLS *tls.Config
	// Embedded says that the broker runs in this process.
	Embedded bool
}

// String leaves the login out, so that printing an Endpoint gives no secret away.
func (e Endpoint) String() string { return e.Address }

// dial returns the stream to use, which may be TLS, and the socket under it, which closes at once even if the broker has stalled.
func (e Endpoint) dial(ctx context.Context) (socket, stream net.Conn, err error) {
	ctx, cancel := context.WithTimeout(ctx, NetworkTimeout)
	defer cancel()
	if socket, err = new(net.Dialer).DialContext(ctx, "tcp", e.Address); err != nil || e.TLS == nil {
		return socket, socket, err
	}
	settings := e.TLS
	if settings.ServerName == "" {
		settings = settings.Clone()
		settings.ServerName, _, _ = net.SplitHostPort(e.Address) // it has just been dialled
	}
	secured := tls.Client(socket, settings)
	if err := secured.HandshakeContext(ctx); err != nil {
		socket.Close()
		return nil, nil, fmt.Errorf("TLS handshake: %w%s", err, handshakeHint(e, err))
	}
	return socket, secured, nil
}

// handshakeHint names the setting that most likely lies behind a failure.
func handshakeHint(broker Endpoint, err error) string {
	_, unknownAuthority := errors.AsType[x509.UnknownAuthorityError](err)
	hungUp := errors.Is(err, io.EOF) || errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE)
	switch {
	case unknownAuthority:
		return "; set ca_file to the certificate that signed the broker's"
	case broker.TLS == nil && hungUp:
		return "; if that port is for TLS, the URL must start with mqtts://"
	case broker.TLS != nil && strings.Contains(err.Error(), "remote error"):
		return "; check cert_file and key_file"
	case broker.TLS != nil && hungUp:
		return "; the port may not be for TLS, or the broker may want another cert_file"
	}
	return ""
}
