package web

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"golang.org/x/time/rate"
)

var withLogin = Settings{Username: "ann", Password: "se:cret"}

func basic(login string) string { return "Basic " + base64.StdEncoding.EncodeToString([]byte(login)) }

func TestCommandsComeOnlyFromThePageOrAProgram(t *testing.T) {
	const good = `{"source":"cam","kind":"dark"}`
	for name, c := range map[string]struct {
		body    string
		headers []string
		want    int
	}{
		"the page":          {good, []string{"Origin", "http://127.0.0.1:8080", "Sec-Fetch-Site", "same-origin"}, http.StatusOK},
		"a program":         {good, nil, http.StatusOK},
		"through a tunnel":  {good, []string{"Host", "localhost:9000", "Origin", "http://localhost:9000"}, http.StatusOK},
		"IPv6":              {good, []string{"Host", "[::1]:8080"}, http.StatusOK},
		"another site":      {good, []string{"Sec-Fetch-Site", "cross-site"}, http.StatusForbidden},
		"another port":      {good, []string{"Sec-Fetch-Site", "same-site"}, http.StatusForbidden},
		"an older browser":  {good, []string{"Origin", "http://other.example"}, http.StatusForbidden},
		"a sandboxed frame": {good, []string{"Origin", "null"}, http.StatusForbidden},
		"a form":            {good, []string{"Content-Type", "text/plain"}, http.StatusUnsupportedMediaType},
		"a rebound name":    {good, []string{"Host", "other.example:8080", "Sec-Fetch-Site", "same-origin"}, http.StatusForbidden},
		"a look-alike name": {good, []string{"Host", "127.0.0.1.other.example"}, http.StatusForbidden},
		"a misspelt field":  {`{"sorce":"cam"}`, nil, http.StatusBadRequest},
		"no body":           {"", nil, http.StatusBadRequest},
		"too long":          {good + strings.Repeat(" ", maxCommandBytes), nil, http.StatusRequestEntityTooLarge},
	} {
		r := newRig(Settings{})
		got := r.do(http.MethodPost, "/api/cmd/acknowledge", c.body, c.headers...)
		if got.Code != c.want || slices.Equal(r.commands, []string{"acknowledge cam dark"}) != (c.want == http.StatusOK) {
			t.Errorf("%s: %d %s; commands %q", name, got.Code, got.Body, r.commands)
		}
	}
}

func TestARefusedCommandIsAnErrorWithItsID(t *testing.T) {
	got := newRig(Settings{}).do(http.MethodPost, "/api/cmd/unknown", `{"id":7}`)
	if got.Code != http.StatusUnprocessableEntity || !strings.Contains(got.Body.String(), `"id":7`) {
		t.Errorf("%d %s", got.Code, got.Body)
	}
}

func TestEveryRouteIsGuarded(t *testing.T) {
	open, locked := newRig(Settings{}), newRig(withLogin)
	for i, path := range []string{"/", "/main.js", "/metrics", "/healthz", "/api/state", "/api/trends?seconds=300"} {
		if code := open.get(path, "Host", "other.example").Code; code != http.StatusForbidden {
			t.Errorf("%s by another name: %d", path, code)
		}
		client := fmt.Sprintf("192.0.2.%d:1", i)
		for _, wrong := range []string{"", basic("ann:"), basic("bob:se:cret"), basic("ann:se:cret "), "Bearer se:cret"} {
			if got := locked.get(path, "Authorization", wrong, "From", client); got.Code != http.StatusUnauthorized || got.Header().Get("WWW-Authenticate") == "" {
				t.Errorf("%s with %q: %d", path, wrong, got.Code)
			}
		}
		if code := locked.get(path, "Authorization", basic("ann:se:cret"), "Host", "box.example", "From", client).Code; code != http.StatusOK {
			t.Errorf("%s with the login: %d", path, code)
		}
	}
	got := locked.do(http.MethodPost, "/api/cmd/pause", "{}", "Authorization", basic("ann:se:cret"), "Sec-Fetch-Site", "cross-site")
	if got.Code != http.StatusForbidden || len(locked.commands) > 0 {
		t.Errorf("another site, in a browser that is logged in: %d", got.Code)
	}
}

func TestGuessingBarsOnlyTheGuesser(t *testing.T) {
	r := newRig(withLogin)
	try := func(login, client string) int { return r.get("/", "Authorization", basic(login), "From", client).Code }
	for guesses := 0; try("ann:guess", "192.0.2.1:1") != http.StatusTooManyRequests; guesses++ {
		if guesses > 10*guessBurst {
			t.Fatal("the guesser is never barred")
		}
	}
	for range 2 * guessBurst {
		if code := try("ann:se:cret", "192.0.2.2:1"); code != http.StatusOK {
			t.Fatalf("another client: %d", code)
		}
	}
}

func TestABarredClientLearnsNothingAndGuessersAreBounded(t *testing.T) {
	client := netip.MustParseAddr("2001:db8::")
	l := login{digest: digestOf("a", "b"), guessers: map[netip.Addr]*rate.Limiter{client: rate.NewLimiter(0, 0)}}
	if right, barred := l.try(client, l.digest); right || !barred {
		t.Error("a barred client's guess was judged")
	}
	for range 2 * maxGuessers {
		client = client.Next()
		l.try(client, nil)
	}
	if len(l.guessers) > maxGuessers {
		t.Errorf("%d guessers are kept", len(l.guessers))
	}
}
