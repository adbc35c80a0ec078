package web

import (
	"io"
	"net/http"
	"testing"

	"isograin/internal/testkit"
)

func TestClientsThatKeepTheirConnectionsLeaveRoomForOthers(t *testing.T) {
	server, err := Listen(Settings{Listen: "127.0.0.1:0"}, testkit.NewOutput(t).Logger())
	testkit.Must(t, err)
	server.Serve(newRig(Settings{}).Daemon)
	defer server.Close()
	kept := 0
	for range maxConnections + 20 {
		// Each client has a connection of its own.
		client := http.Client{Transport: new(http.Transport)}
		defer client.CloseIdleConnections()
		response, err := client.Get(server.URL() + "healthz")
		testkit.Must(t, err)
		io.Copy(io.Discard, response.Body)
		response.Body.Close()
		if !response.Close {
			kept++
		}
	}
	if kept < maxKeptAlive || kept >= maxConnections+20 {
		t.Errorf("%d connections were kept alive", kept)
	}
}
