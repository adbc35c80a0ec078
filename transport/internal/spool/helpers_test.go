package spool

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

const roomy = 1 << 30

var quiet = slog.New(slog.DiscardHandler)

// openWithoutMaintenance opens a spool that syncs and recovers only when told to.
func openWithoutMaintenance(dir string, limit int64, log *slog.Logger) *Spool {
	s := newSpool(dir, limit, limit, log)
	s.retryDisk()
	return s
}

// kill leaves the files as SIGKILL would: as they are, and unlocked.
func (s *Spool) kill() {
	for q := range s.queues {
		s.queues[q].detach()
	}
	s.claim.Release()
}

// numbered returns message i, padded to at least size bytes of payload.
func numbered(i, size int) Message {
	return Message{"isograin/box/cam/result", fmt.Appendf(nil, "%-*d", size, i)}
}

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func numberOf(t failer, m Message) int {
	t.Helper()
	i, err := strconv.Atoi(strings.TrimSpace(string(m.Payload)))
	if err != nil || m.Topic != numbered(0, 0).Topic {
		t.Fatalf("got a message that was never appended: %q", m)
	}
	return i
}

func fill(t failer, s *Spool, q Queue, from, to, size int) {
	t.Helper()
	for i := from; i < to; i++ {
		if err := s.Append(context.Background(), q, numbered(i, size)); err != nil {
			t.Fatalf("%v", err)
		}
	}
}

// drain takes and acknowledges all of a queue, and returns the messages' numbers.
func drain(t failer, s *Spool, q Queue) (numbers []int) {
	t.Helper()
	for m, found := s.Take(q); found; m, found = s.Take(q) {
		numbers = append(numbers, numberOf(t, m))
		s.Acknowledge(q)
	}
	return numbers
}

func series(from, to int) (numbers []int) {
	for i := from; i < to; i++ {
		numbers = append(numbers, i)
	}
	return numbers
}

func expectDrain(t failer, s *Spool, q Queue, want []int) {
	t.Helper()
	if got := drain(t, s, q); !slices.Equal(got, want) {
		t.Fatalf("%s: got %v, want %v", queueNames[q], got, want)
	}
}

// snapshot is a folder's files by name.
type snapshot map[string][]byte

func snapshotOf(t testing.TB, dir string) snapshot {
	entries, err := os.ReadDir(dir)
	testkit.Must(t, err)
	files := snapshot{}
	for _, entry := range entries {
		files[entry.Name()], err = os.ReadFile(filepath.Join(dir, entry.Name()))
		testkit.Must(t, err)
	}
	return files
}

func (files snapshot) restore(t testing.TB, dir string) {
	testkit.Must(t, os.RemoveAll(dir))
	for name, content := range files {
		testkit.WriteFile(t, dir, name, content)
	}
}

// blocks returns what the files whose names start with one of the prefixes take up, without the cursors.
func (files snapshot) blocks(prefixes ...string) (total int64) {
	for name, content := range files {
		if queue, _, _ := strings.Cut(name, "-"); slices.Contains(prefixes, queue) && !strings.Contains(name, "cursor") {
			total += inBlocks(int64(len(content)))
		}
	}
	return total
}

// scratchDir prefers memory to a disk, for the tests that rewrite a folder thousands of times.
func scratchDir(t testing.TB) string {
	dir, err := os.MkdirTemp("/dev/shm", "isograin-spool-")
	if err != nil {
		return t.TempDir()
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}
