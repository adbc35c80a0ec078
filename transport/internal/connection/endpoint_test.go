package connection

import (
	"crypto/tls"
	"crypto/x509"
	"net/http/httptest"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestTLSChecksTheHostOfTheAddressUnlessGivenAName(t *testing.T) {
	server := httptest.NewTLSServer(nil) // its certificate is for 127.0.0.1
	defer server.Close()
	settings := &tls.Config{RootCAs: x509.NewCertPool()}
	settings.RootCAs.AddCert(server.Certificate())
	broker := Endpoint{Address: server.Listener.Addr().String(), TLS: settings}
	socket, _, err := broker.dial(t.Context())
	testkit.Must(t, err)
	if socket.Close(); settings.ServerName != "" {
		t.Error("the caller's settings were changed")
	}
	settings.ServerName = "other.invalid"
	if _, _, err := broker.dial(t.Context()); err == nil || !strings.Contains(err.Error(), "other.invalid") {
		t.Errorf("with another name: %v", err)
	}
}
