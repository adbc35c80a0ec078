package web

import (
	"net"
	"net/http"
	"sync/atomic"
)

const (
	// maxConnections also keeps the daemon's descriptors low enough for select(2).
	maxConnections = 128
	// maxKeptAlive leaves the rest for clients that come and go. One that polls would hold its place for ever.
	maxKeptAlive = 96
)

// connections counts those that are open.
type connections struct{ open atomic.Int64 }

func (c *connections) note(_ net.Conn, state http.ConnState) {
	switch state {
	case http.StateNew:
		c.open.Add(1)
	case http.StateClosed, http.StateHijacked:
		c.open.Add(-1)
	}
}

// closeWhenCrowded ends a connection after its response while many are open.
func (c *connections) closeWhenCrowded(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if c.open.Load() > maxKeptAlive {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
}
