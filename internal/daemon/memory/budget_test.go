package memory

import (
	"context"
	"errors"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/testkit"
)

// source counts how often its buffers are taken back.
type source struct {
	*Account
	forgotten int
}

func sources(bytes int64, n int) (all []*source) {
	budget := NewBudget(Limit{bytes + ProgramBytes, "the test"}, bytes)
	for range n {
		s := new(source)
		s.Account = budget.Open(func() { s.forgotten++ })
		all = append(all, s)
	}
	return all
}

func (s *source) analyse(t *testing.T, bytes int64) {
	t.Helper()
	testkit.Must(t, s.Begin(t.Context(), time.Second, bytes, 0))
	s.End()
}

func TestWhatCanNeverFitIsRefusedAtOnce(t *testing.T) {
	s := sources(400e6, 2)[0]
	const want = "needs at least 900 MB of memory, and one frame can have 352 MB of the daemon's 440 MB (from the test)"
	for _, err := range []error{s.Decode(t.Context(), 900e6), s.Begin(t.Context(), 0, 900e6, 0)} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Error(err)
		}
	}
	testkit.Must(t, s.Decode(t.Context(), 300e6))
	if s.Begin(t.Context(), 0, 100e6, 0) == nil {
		t.Error("the decoder and the analysis are not added up")
	}
}

func TestALargeFrameDelaysOnlyOtherLargeOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := sources(400e6, 4)
		testkit.Must(t, s[0].Begin(t.Context(), 0, 350e6, 0))
		start := time.Now()
		if s[1].analyse(t, ordinaryBytes); time.Since(start) > 0 {
			t.Error("an ordinary frame has waited")
		}
		if err := s[2].Begin(t.Context(), time.Second, 100e6, 0); !errors.Is(err, ErrBusy) {
			t.Errorf("a live frame: %v", err)
		}
		stopping, stop := context.WithTimeout(t.Context(), time.Second)
		defer stop()
		if err := s[2].Decode(stopping, 100e6); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a source that is stopped: %v", err)
		}
		file := make(chan error)
		go func() { file <- s[3].Decode(t.Context(), 100e6) }()
		if time.Sleep(time.Hour); s[3].Waited() != time.Hour {
			t.Errorf("a file has waited for %v", s[3].Waited())
		}
		s[0].End()
		if err := <-file; err != nil || s[0].forgotten != 1 || s[3].Waited() != 0 {
			t.Errorf("%v, and the first source's buffers were taken back %d times", err, s[0].forgotten)
		}
	})
}

func TestBuffersAreKeptOnlyWhileTheyAreOfUse(t *testing.T) {
	s := sources(4000e6, 1)[0]
	for i, step := range []struct{ bytes, forgotten int64 }{{20e6, 0}, {5e6, 0}, {200e6, 0}, {200e6, 0}, {5e6, 1}, {20e6, 1}} {
		if s.analyse(t, step.bytes); int64(s.forgotten) != step.forgotten {
			t.Errorf("frame %d: forgotten %d times", i, s.forgotten)
		}
	}
	if s.budget.Trim(s.ended.Add(idleTime / 2)); s.forgotten != 1 {
		t.Error("a short gap costs the buffers")
	}
	if s.budget.Trim(s.ended.Add(2 * idleTime)); s.forgotten != 2 {
		t.Error("an idle source keeps its buffers")
	}
}

func TestWithoutABudgetOrdinaryFramesTakeTurns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := sources(-10e6, 2)
		testkit.Must(t, s[0].Begin(t.Context(), 0, 20e6, 30e6))
		if err := s[1].Begin(t.Context(), time.Second, 20e6, 0); !errors.Is(err, ErrBusy) {
			t.Error(err)
		}
		s[0].End()
		s[1].analyse(t, 20e6)
	})
}

func TestAnOrdinaryFrameAllocatesNothing(t *testing.T) {
	s := sources(400e6, 3)[0]
	if n := testing.AllocsPerRun(100, func() { s.analyse(t, 20e6) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

// A deadlock would end the test by itself.
func TestManySourcesStayWithinTheBudgetAndLoseNoFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const budget = 400e6
		all := sources(budget, 6)
		check := func(err error) {
			b, held := all[0].budget, int64(0)
			b.mu.Lock()
			defer b.mu.Unlock()
			for _, a := range b.accounts {
				held += a.frame()
			}
			if err != nil || held > budget+ordinaryBytes {
				t.Errorf("%v, with %d bytes held", err, held)
			}
		}
		var running sync.WaitGroup
		for i, s := range all {
			random := rand.New(rand.NewPCG(1, uint64(i)))
			running.Go(func() {
				for range 12 {
					decoder, analysis := random.Int64N(1e6), 5e6+random.Int64N(30e6)
					switch random.IntN(4) {
					case 0:
						decoder = random.Int64N(300e6)
					case 1:
						analysis = random.Int64N(300e6)
					}
					check(s.Decode(t.Context(), decoder))
					time.Sleep(time.Duration(random.IntN(1000)))
					check(s.Begin(t.Context(), 0, analysis, 0))
					time.Sleep(time.Duration(random.IntN(1000)))
					s.End()
					check(s.Decode(t.Context(), 0))
				}
			})
		}
		running.Wait()
	})
}
