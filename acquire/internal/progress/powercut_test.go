package progress

import (
	"log/slog"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/durable/powercut"
)

// countingSpool has the results of the first made pages, of which a power cut leaves the first synced.
type countingSpool struct{ made, synced uint32 }

func (s *countingSpool) Saved() bool { return true }
func (s *countingSpool) Sync() error { s.synced = s.made; return nil }

func TestAPowerCutSkipsNoPageAndRepeatsOnlyTheLatest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		disk, random := powercut.New(t), rand.New(rand.NewPCG(3, 4))
		dir := filepath.Join(disk.Root, "state", "folders", "in")
		const pagesPerInterval = 10
		var spool countingSpool
		repeated := uint32(0)
		for cut := range powercut.Cuts() {
			j := open(dir, []byte(strconv.Itoa(cut)), &spool, slog.New(slog.DiscardHandler))
			stack, _ := j.Get(key(0))
			// One page may be under way, and an interval ends just after its last.
			if stack.Pages > spool.synced || spool.made-stack.Pages > pagesPerInterval+1 {
				t.Fatalf("after cut %d, %d pages are done; %+v", cut, stack.Pages, spool)
			}
			repeated += spool.made - stack.Pages
			spool = countingSpool{stack.Pages, stack.Pages}
			disk.FailAfter(random.IntN(10))
			j.Save()
			for step := random.IntN(40); step > 0 && !disk.Failed(); step-- {
				time.Sleep(confirmInterval / pagesPerInterval)
				spool.made++
				j.Put(key(0), File{Pages: spool.made})
				j.Save()
			}
			j.closeFile()
			j.claim.Release()
			disk.Cut([]*rand.Rand{nil, random}[cut%2])
		}
		if repeated == 0 {
			t.Error("no cut discarded anything")
		}
	})
}
