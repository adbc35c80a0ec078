// Package testkit holds what the daemon's tests share: waiting without fixed
// sleeps, captured logs, free ports and small image files.
package testkit

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

// patience is only ever used up by a failing test, so it allows for a very slow machine.
const patience = time.Minute

// A condition that may hold only briefly is checked at the shorter interval. One that
// stays true is checked ever more rarely, which spares an emulated or busy processor.
const shortPoll, longPoll = 5 * time.Millisecond, 200 * time.Millisecond

// Eventually waits until the condition holds.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	poll(t, what, shortPoll, condition)
}

// poll pauses for a tenth of the time that it has waited, between shortPoll and longest.
func poll(t testing.TB, what string, longest time.Duration, condition func() bool) {
	t.Helper()
	for began := time.Now(); !condition(); time.Sleep(min(max(time.Since(began)/10, shortPoll), longest)) {
		if time.Since(began) > patience {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Must stops the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Go runs f until stop is called or the test ends; stop waits for f to return.
func Go(t testing.TB, f func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		f(ctx)
	}()
	stop = func() {
		cancel()
		select {
		case <-done:
		case <-time.After(patience):
			t.Error("the goroutine did not stop")
		}
	}
	t.Cleanup(stop)
	return stop
}

// Output collects text from any goroutine, and shows it if the test fails.
type Output struct {
	t    testing.TB
	mu   sync.Mutex
	text bytes.Buffer
}

// NewOutput returns an empty Output.
func NewOutput(t testing.TB) *Output {
	o := &Output{t: t}
	t.Cleanup(func() {
		if text := o.String(); t.Failed() {
			t.Logf("output:\n%s", text[max(0, len(text)-8000):])
		}
	})
	return o
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Logger returns a logger that writes every level to o.
func (o *Output) Logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(o, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

// Count returns how often text has appeared.
func (o *Output) Count(text string) int { return strings.Count(o.String(), text) }

// Await waits until text has appeared at least the given number of times.
func (o *Output) Await(text string, times int) {
	o.t.Helper()
	poll(o.t, fmt.Sprintf("%d of %q", times, text), longPoll, func() bool { return o.Count(text) >= times })
}

// WriteFile writes a file, with the folders above it, and returns its path.
func WriteFile(t testing.TB, dir, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	Must(t, os.WriteFile(path, content, 0o644))
	return path
}
