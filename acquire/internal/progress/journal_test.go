package progress

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/testkit"
)

// fakeSpool counts its syncs, and can hold its results in memory or fail to sync them.
type fakeSpool struct {
	inMemory, failing bool
	syncs             int
}

func (s *fakeSpool) Saved() bool { return !s.inMemory }

func (s *fakeSpool) Sync() error {
	if s.syncs++; s.inMemory || s.failing {
		return errors.New("not synced")
	}
	return nil
}

func key(i int) Key { return KeyOf("/in/"+strconv.Itoa(i), 0) }

func state(i int) File {
	return File{Version{int64(i) << 33, -2, 3}, uint32(i + 1), 5, 6, 7, i%2 == 0}
}

// rig is a running journal, on a machine whose boot ID is "first".
type rig struct {
	*Journal
	t     *testing.T
	dir   string
	spool *fakeSpool
	log   *testkit.Output
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, dir: filepath.Join(t.TempDir(), "in"), spool: &fakeSpool{}, log: testkit.NewOutput(t)}
	r.start("first")
	t.Cleanup(func() { r.kill() })
	return r
}

func (r *rig) start(boot string) {
	r.Journal = open(r.dir, []byte(boot), r.spool, r.log.Logger())
	r.Save()
}

func (r *rig) kill() {
	r.closeFile()
	r.claim.Release()
}

func (r *rig) do(files ...int) {
	for _, i := range files {
		r.Put(key(i), state(i))
		r.Save()
	}
}

func (r *rig) passInterval() {
	time.Sleep(confirmInterval + time.Second)
	r.Save()
}

// known returns the files that a daemon which started now would take as done.
func (r *rig) known(boot string) (files []int) {
	r.t.Helper()
	j := open(r.dir, []byte(boot), nil, slog.New(slog.DiscardHandler))
	for i := range 10 {
		if file, known := j.Get(key(i)); known && file != state(i) {
			r.t.Fatalf("file %d is %+v", i, file)
		} else if known {
			files = append(files, i)
		}
	}
	return files
}

func (r *rig) expect(afterKill, afterPowerCut []int) {
	r.t.Helper()
	if killed, cut := r.known(string(r.boot)), r.known("another"); !slices.Equal(killed, afterKill) || !slices.Equal(cut, afterPowerCut) {
		r.t.Fatalf("done after a kill %v and after a power cut %v; want %v and %v", killed, cut, afterKill, afterPowerCut)
	}
}

func TestAKillForgetsNothingAndAPowerCutWhatWasNotSynced(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.do(0, 1)
		r.expect([]int{0, 1}, nil)
		r.passInterval()
		r.do(2)
		r.expect([]int{0, 1, 2}, []int{0, 1})

		r.kill()
		r.start("first")
		r.Delete(key(0))
		r.do(3)
		r.expect([]int{1, 2, 3}, []int{0, 1, 2})

		// What the power cut put in doubt is not confirmed by a later run.
		r.kill()
		r.start("second")
		r.do(4)
		r.Release()
		r.expect([]int{0, 1, 2, 4}, []int{0, 1, 2, 4})
		r.do(5)
		r.expect([]int{0, 1, 2, 4, 5}, []int{0, 1, 2, 4, 5})
	})
}

func TestProgressNeverRunsAheadOfTheSpool(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.spool.inMemory = true
		r.do(0)
		r.passInterval()
		r.expect(nil, nil)
		*r.spool = fakeSpool{failing: true}
		r.passInterval()
		r.expect([]int{0}, nil)

		// A rewrite confirms everything, so it too must wait.
		testkit.Must(t, os.RemoveAll(r.dir))
		r.do(1)
		r.passInterval()
		r.expect(nil, nil)
		r.spool.failing = false
		r.passInterval()
		r.expect([]int{0, 1}, []int{0, 1})
	})
}

func TestJournalOpensAfterACutOrAFlipAtAnyByte(t *testing.T) {
	r := newRig(t)
	r.do(0, 1, 2)
	r.kill()
	const firstFileAt = 2 * blockBytes
	intact, err := os.ReadFile(r.path())
	testkit.Must(t, err)
	for at := range intact {
		testkit.Must(t, os.WriteFile(r.path(), intact[:at], 0o600))
		r.expect([]int{0, 1, 2}[:max(0, at-firstFileAt)/blockBytes], nil)

		flipped := slices.Clone(intact)
		flipped[at] ^= 0x10
		testkit.Must(t, os.WriteFile(r.path(), flipped, 0o600))
		// Without the header, nothing shows that the machine has not restarted.
		r.expect(slices.DeleteFunc([]int{0, 1, 2}, func(i int) bool { return at < blockBytes || at/blockBytes == i+2 }), nil)
	}
	testkit.Must(t, os.WriteFile(r.path(), intact[:len(intact)-5], 0o600))
	r.start("first")
	r.do(3)
	r.expect([]int{0, 1, 3}, []int{0, 1})
}

func TestJournalStaysSmallAndSyncsRarely(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const files, present, perInterval = 10_000, 100, 1000
		r := newRig(t)
		for i := range files {
			time.Sleep(confirmInterval / perInterval)
			r.Delete(key(i - present))
			r.do(i)
		}
		info, err := os.Stat(r.path())
		testkit.Must(t, err)
		if info.Size() > (growthFactor*present+slackBlocks+2*perInterval+4)*blockBytes || r.spool.syncs > files/perInterval+1 {
			t.Errorf("%d bytes and %d syncs", info.Size(), r.spool.syncs)
		}
		r.passInterval()
		busy := r.spool.syncs
		if r.passInterval(); r.spool.syncs > busy {
			t.Error("an idle journal syncs")
		}

		// A restart on the same boot writes nothing.
		before, err := os.Stat(r.path())
		testkit.Must(t, err)
		r.kill()
		r.start("first")
		if after, err := os.Stat(r.path()); err != nil || !os.SameFile(before, after) || after.Size() != before.Size() || len(r.files) != present {
			t.Errorf("the journal was rewritten, or has %d files", len(r.files))
		}
	})
}

func TestJournalCatchesUpAfterAFailingDisk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t)
		r.do(0)
		r.file.Close() // every write now fails
		r.do(1, 2)
		r.expect([]int{0}, nil)
		r.passInterval()
		r.expect([]int{0, 1, 2}, []int{0, 1, 2})
		if r.log.Count("cannot be stored") != 1 {
			t.Error("want one warning")
		}
	})
}

func TestASecondDaemonWritesNothing(t *testing.T) {
	r := newRig(t)
	r.do(0)
	second := *r
	second.start("first")
	second.do(1)
	second.Release()
	if r.expect([]int{0}, nil); r.log.Count("another isograin") != 1 {
		t.Error("want one warning")
	}
}

// Every later release must read this file. It was written from README.md, not by this package.
func TestFormat1StaysReadable(t *testing.T) {
	j := open("testdata/format1", nil, nil, testkit.NewOutput(t).Logger())
	stack := File{Version: Version{5_000_000_000, 1_700_000_000_123_456_789, 1_700_000_001_000_000_000}}
	stack.AddPage(stack.Version, 11)
	stack.AddPage(stack.Version, 22)
	single := File{Version{100, 200, 300}, 1, 33, 33, Chain(0, 33), true}
	if len(j.files) != 2 || j.files[KeyOf("/data/µ.tif", 2)] != stack || j.files[KeyOf("/data/a.png", 0)] != single {
		t.Errorf("got %+v", j.files)
	}
}
