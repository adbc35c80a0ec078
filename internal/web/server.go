// Package web serves a daemon's page, its Prometheus metrics and its health check.
package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"time"

	"golang.org/x/net/netutil"

	"isograin/internal/history/latest"
	"isograin/internal/message/payload"
)

const (
	maxHeaderBytes = 16 << 10
	readTimeout    = 5 * time.Second
	idleTimeout    = 10 * time.Second
	commandTimeout = 10 * time.Second
	writeTimeout   = commandTimeout + 10*time.Second
	closeTimeout   = 500 * time.Millisecond
)

// Settings say where the page is served, and to whom.
type Settings struct {
	// Listen is IP:PORT, or empty for no page.
	Listen string
	// Optional says to do without the page if the port is busy.
	Optional bool
	// Username and Password are both empty if the page takes no login.
	Username, Password string
}

// Daemon is what the page shows and steers. Its functions are called concurrently.
type Daemon struct {
	Device string
	// Latest must get every status, result, alert, event and preview as it arises,
	// whether or not the broker is up.
	Latest *latest.Store
	// Health returns the figures of this moment. It is called a few times a second while a page is open.
	Health func() payload.Health
	// Command carries out acknowledge, shelve, relearn, pause, resume or snapshot, and refuses any other name.
	Command func(ctx context.Context, name string, command payload.Command) payload.Reply
	// Stalled says why the daemon makes no progress, and so fails /healthz.
	Stalled func() error
}

// Server is a page. A nil Server is one that is turned off.
type Server struct {
	settings Settings
	log      *slog.Logger
	listener net.Listener
	address  netip.AddrPort
	http     *http.Server
	done     chan struct{}
}

// Listen takes the page's port, and Serve must follow. It returns a nil Server and no error if the page is
// turned off, or if the default port is busy, of which it warns. A configured one that is busy is an error.
func Listen(cfg Settings, log *slog.Logger) (*Server, error) {
	if cfg.Listen == "" {
		return nil, nil
	}
	if address, _ := netip.ParseAddrPort(cfg.Listen); !address.Addr().IsLoopback() && cfg.Password == "" {
		return nil, fmt.Errorf("the web page needs a login to listen on %s", cfg.Listen)
	}
	listener, err := net.Listen("tcp", cfg.Listen)
	if err != nil && cfg.Optional {
		log.Warn("running without the web page; set listen under [web] to a free port", "error", err)
		return nil, nil
	}
	if err != nil {
		return nil, fmt.Errorf(`the web page cannot start: %w; set listen under [web] to a free port of this machine, or to "" for no page`, err)
	}
	return &Server{settings: cfg, log: log, listener: listener, address: listener.Addr().(*net.TCPAddr).AddrPort()}, nil
}

// Serve returns at once, and answers requests until Close.
func (s *Server) Serve(daemon Daemon) {
	if s == nil {
		return
	}
	open := new(connections)
	s.done, s.http = make(chan struct{}), &http.Server{
		Handler: open.closeWhenCrowded(newHandler(s.settings, daemon)), ConnState: open.note, MaxHeaderBytes: maxHeaderBytes,
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(s.log.Handler(), slog.LevelWarn),
	}
	go func() {
		defer close(s.done)
		if err := s.http.Serve(netutil.LimitListener(s.listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("the web page has stopped", "error", err)
		}
	}()
	s.log.Info("web page listening", "url", s.URL())
}

// URL returns the page's address for a browser on this machine, or "" if there is no page.
func (s *Server) URL() string {
	if s == nil {
		return ""
	}
	host := s.address.Addr().Unmap()
	if host.IsUnspecified() {
		host = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	}
	return fmt.Sprintf("http://%v/", netip.AddrPortFrom(host, s.address.Port()))
}

// Close frees the port, after a moment for the requests in hand.
func (s *Server) Close() {
	if s == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
	<-s.done
}
