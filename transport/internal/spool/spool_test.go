package spool

import (
	"context"
	"errors"
	"flag"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"isograin/internal/durable"
	"isograin/internal/testkit"
)

// Whatever happens, what comes out is what went in, in order, less what was acknowledged.
func TestSpoolAgreesWithAListThroughKillsAndFailures(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		flag.Set("rapid.seed", "1")
	}
	dir := scratchDir(t)
	rapid.Check(t, func(t *rapid.T) {
		os.RemoveAll(dir)
		open := func() *Spool {
			s := openWithoutMaintenance(dir, roomy, quiet)
			s.queues[Live].disk.segmentBytes = blockBytes
			return s
		}
		s := open()
		defer func() { s.kill() }()
		var acknowledged, taken, appended int
		t.Repeat(map[string]func(*rapid.T){
			"append": func(t *rapid.T) {
				n := rapid.IntRange(1, 8).Draw(t, "n")
				fill(t, s, Live, appended, appended+n, rapid.IntRange(1, 5000).Draw(t, "size"))
				appended += n
			},
			"take": func(t *rapid.T) {
				for range rapid.IntRange(1, 8).Draw(t, "n") {
					m, found := s.Take(Live)
					if found != (taken < appended) || found && numberOf(t, m) != taken {
						t.Fatalf("took %.9q, %v; want %d of %d", m.Payload, found, taken, appended)
					}
					taken = min(taken+1, appended)
				}
			},
			"acknowledge": func(t *rapid.T) {
				for range rapid.IntRange(0, taken-acknowledged).Draw(t, "n") {
					s.Acknowledge(Live)
					acknowledged++
				}
			},
			"rewind": func(*rapid.T) {
				s.Rewind()
				taken = acknowledged
			},
			"fail for a while": func(t *rapid.T) {
				s.fallBackToMemory(errors.New("disk error"))
				fill(t, s, Live, appended, appended+3, 100)
				appended += 3
				s.retryDisk()
			},
			"kill": func(*rapid.T) {
				s.kill()
				s, taken = open(), acknowledged
			},
			"": func(t *rapid.T) {
				if stats := s.Stats(); stats.Results != int64(appended-acknowledged) || (stats.Bytes > 0) != (stats.Results > 0) ||
					stats.Damaged > 0 || stats.Problem != nil {
					t.Fatalf("%+v with %d waiting", stats, appended-acknowledged)
				}
			},
		})
	})
}

func TestFullSpoolDropsTheOldestLiveResultsAndNothingElse(t *testing.T) {
	t.Parallel()
	const limit, results = 200_000, 2000
	dir, log := t.TempDir(), testkit.NewOutput(t)
	s := openWithoutMaintenance(dir, limit, log.Logger())
	fill(t, s, Events, 0, 50, 300)
	fill(t, s, Kept, 0, 50, 800)
	fill(t, s, Live, 0, 1, 800)
	s.Take(Live)
	for i := 1; i < results; i += 111 {
		fill(t, s, Live, i, min(i+111, results), 800)
		if used := snapshotOf(t, dir).blocks("live", "kept"); used > limit || i > 300 && used < limit*8/10 {
			t.Fatalf("%d bytes on disk, with a limit of %d", used, limit)
		}
	}
	stats := s.Stats()
	if stats.Results+int64(stats.EvictedResults) != results+50 || log.Count("dropping the oldest results") != 1 {
		t.Fatalf("%+v; want every result either waiting or counted, and one warning", stats)
	}
	s.Rewind()
	// The one that was under way is not given up.
	expectDrain(t, s, Live, append([]int{0}, series(1+int(stats.EvictedResults), results)...))
	expectDrain(t, s, Kept, series(0, 50))
	expectDrain(t, s, Events, series(0, 50))
	s.Close()
	if used := snapshotOf(t, dir).blocks(queueNames[:]...); used > 0 || s.Stats().Bytes != 0 {
		t.Errorf("%d bytes are left on disk", used)
	}
}

func TestEventsHaveABoundOfTheirOwn(t *testing.T) {
	t.Parallel()
	dir, log := t.TempDir(), testkit.NewOutput(t)
	s := openWithoutMaintenance(dir, 50_000, log.Logger())
	defer s.Close()
	fill(t, s, Live, 0, 10, 800)
	fill(t, s, Events, 0, 500, 300)
	if used := snapshotOf(t, dir).blocks("events"); used > 50_000 || log.Count("full of events") != 1 {
		t.Errorf("%d bytes of events; want them bounded, and one warning", used)
	}
	expectDrain(t, s, Events, series(int(s.Stats().EvictedEvents), 500))
	expectDrain(t, s, Live, series(0, 10))
}

func TestKeptResultsWaitForRoom(t *testing.T) {
	t.Parallel()
	for _, dir := range []string{t.TempDir(), ""} {
		synctest.Test(t, func(t *testing.T) {
			s := Open(dir, 100_000, quiet)
			defer s.Close()
			fill(t, s, Live, 0, 200, 800)
			var source sync.WaitGroup
			source.Go(func() { fill(t, s, Kept, 0, 300, 800) })
			synctest.Wait()
			if kept, live := s.queues[Kept].bytes(), s.queues[Live].bytes(); kept < 35_000 || kept > 50_000 || live < 35_000 || kept+live > 100_000 {
				t.Errorf("%d bytes of kept and %d of live results, want nearly half of the limit each", kept, live)
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
			defer cancel()
			if err := s.Append(ctx, Kept, numbered(-1, 5000)); !errors.Is(err, context.DeadlineExceeded) {
				t.Errorf("appending to a full spool: %v", err)
			}
			var got []int
			for len(got) < 300 {
				<-s.Arrival()
				got = append(got, drain(t, s, Kept)...)
			}
			if source.Wait(); !slices.Equal(got, series(0, 300)) {
				t.Errorf("got %v", got)
			}
		})
	}
}

func TestMessageSizes(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := openWithoutMaintenance(dir, 50_000, quiet)
	largest := maxMessageBytes - len(numbered(0, 0).Topic)
	if s.Append(t.Context(), Live, numbered(0, largest+1)) == nil || s.Append(t.Context(), Live, Message{Topic: strings.Repeat("t", 1<<16)}) == nil {
		t.Error("an outsize message was taken")
	}
	fill(t, s, Kept, 0, 1, largest)
	if s.Close(); s.Append(t.Context(), Live, numbered(0, 1)) == nil {
		t.Error("a closed spool took a message")
	}
	s = openWithoutMaintenance(dir, 50_000, quiet)
	defer s.Close()
	expectDrain(t, s, Kept, []int{0})
}

func TestMemoryDoesNotGrowWithTheBacklog(t *testing.T) {
	const results = 30_000
	dir, before := t.TempDir(), testkit.LiveHeap()
	s := openWithoutMaintenance(dir, roomy, quiet)
	fill(t, s, Live, 0, results, 1000)
	filled := testkit.LiveHeap() - before
	s.kill()
	s = openWithoutMaintenance(dir, roomy, quiet)
	defer s.kill()
	s.Take(Live)
	if reopened := testkit.LiveHeap() - before; max(filled, reopened) > 2*maxSegmentBytes || s.Stats().Results != results {
		t.Errorf("%d and %d bytes of memory for %+v", filled, reopened, s.Stats())
	}
}

func TestSyncsAreBatchedAndSparedWhenTheBrokerKeepsUp(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		s := Open(dir, roomy, quiet)
		defer s.Close()
		atRisk := func(after time.Duration) (queues []Queue) {
			time.Sleep(after)
			synctest.Wait()
			s.mu.Lock()
			defer s.mu.Unlock()
			for q := range queueCount {
				if len(s.queues[q].disk.unsynced()) > 0 {
					queues = append(queues, q)
				}
			}
			return queues
		}
		for q := range queueCount {
			fill(t, s, q, 0, 10, 100)
		}
		if got := atRisk(eventSyncDelay); !slices.Equal(got, []Queue{Kept, Live}) {
			t.Errorf("unsynced after an event: %v", got)
		}
		if got := atRisk(syncInterval - eventSyncDelay); got != nil {
			t.Errorf("unsynced after the interval: %v", got)
		}
		fill(t, s, Live, 10, 20, 100)
		if drain(t, s, Live); atRisk(0) != nil {
			t.Error("acknowledged results would be synced")
		}
	})
}

func TestSecondDaemonLeavesTheSpoolAlone(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		first := Open(dir, roomy, quiet)
		fill(t, first, Live, 0, 5, 10)
		files, log := snapshotOf(t, dir), testkit.NewOutput(t)
		neighbour := Open(dir, roomy, log.Logger())
		defer neighbour.Close()
		fill(t, neighbour, Live, 100, 105, 10)
		time.Sleep(time.Minute)
		if !errors.Is(neighbour.Stats().Problem, durable.ErrTaken) || log.Count("another isograin") != 1 || !reflect.DeepEqual(files, snapshotOf(t, dir)) {
			t.Errorf("%+v, files %v", neighbour.Stats(), slices.Collect(maps.Keys(snapshotOf(t, dir))))
		}

		// One that starts just before the first has left takes over. The neighbour does not.
		successor := Open(dir, roomy, quiet)
		defer successor.Close()
		fill(t, successor, Live, 5, 10, 10)
		first.Close()
		time.Sleep(2 * syncInterval)
		expectDrain(t, successor, Live, series(0, 10))
		successor.Close()
		time.Sleep(2 * syncInterval)
		if neighbour.Stats().Problem == nil {
			t.Error("the neighbour took the folder over")
		}
		expectDrain(t, neighbour, Live, series(100, 105))
	})
}
