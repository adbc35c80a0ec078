package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// A client may get the login wrong guessBurst times, and then once every guessInterval.
const (
	guessBurst    = 20
	guessInterval = 2 * time.Second
	maxGuessers   = 1024
)

var safetyHeaders = map[string]string{
	// With trusted types, the browser itself refuses to turn a name into markup.
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
	"Cross-Origin-Resource-Policy": "same-origin",
	"X-Content-Type-Options":       "nosniff",
	"Referrer-Policy":              "same-origin",
	"Cache-Control":                "no-store",
}

// guard lets a request through only if it comes from the page's own user.
func guard(cfg Settings, next http.Handler) http.Handler {
	next = http.NewCrossOriginProtection().Handler(next)
	admit := admitLoopbackNames
	if cfg.Password != "" {
		// A browser keeps a login for one host name, so a rebound name has none, and any name can be let in.
		admit = (&login{digest: digestOf(cfg.Username, cfg.Password), guessers: map[netip.Addr]*rate.Limiter{}}).admit
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range safetyHeaders {
			w.Header().Set(name, value)
		}
		if admit(w, r) {
			next.ServeHTTP(w, r)
		}
	})
}

// admitLoopbackNames stops DNS rebinding, in which a site points its own name at 127.0.0.1.
func admitLoopbackNames(w http.ResponseWriter, r *http.Request) bool {
	host := (&url.URL{Host: r.Host}).Hostname()
	if ip, err := netip.ParseAddr(host); (err == nil && ip.Unmap().IsLoopback()) || strings.EqualFold(host, "localhost") {
		return true
	}
	http.Error(w, "Without a login the page answers only to localhost and 127.0.0.1. "+
		"To use another name, set username and password_file under [web].", http.StatusForbidden)
	return false
}

// login is HTTP's Basic scheme, with a limit on each client's wrong guesses.
type login struct {
	digest []byte

	mu       sync.Mutex
	guessers map[netip.Addr]*rate.Limiter
}

// digestOf makes every comparison equally long.
func digestOf(username, password string) []byte {
	digest := sha256.Sum256([]byte(username + ":" + password))
	return digest[:]
}

func (l *login) admit(w http.ResponseWriter, r *http.Request) bool {
	if username, password, given := r.BasicAuth(); given {
		client, _ := netip.ParseAddrPort(r.RemoteAddr) // those that do not parse share a limit
		right, barred := l.try(client.Addr(), digestOf(username, password))
		if barred {
			w.Header().Set("Retry-After", "2")
			http.Error(w, "Too many wrong logins; wait a moment.", http.StatusTooManyRequests)
			return false
		}
		if right {
			return true
		}
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="isograin", charset="UTF-8"`)
	http.Error(w, "The page needs a login.", http.StatusUnauthorized)
	return false
}

// try does not judge the guess of a client that is barred, or the bar would slow nobody.
func (l *login) try(client netip.Addr, digest []byte) (right, barred bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	guesses := l.guessers[client]
	if guesses != nil && guesses.Tokens() < 1 {
		return false, true
	}
	if subtle.ConstantTimeCompare(digest, l.digest) == 1 {
		return true, false
	}
	if guesses == nil {
		if len(l.guessers) >= maxGuessers {
			clear(l.guessers)
		}
		guesses = rate.NewLimiter(rate.Every(guessInterval), guessBurst)
		l.guessers[client] = guesses
	}
	guesses.Allow()
	return false, false
}
