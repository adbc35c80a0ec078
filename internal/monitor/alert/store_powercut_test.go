package alert

import (
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"isograin/internal/durable/powercut"
)

func TestAPowerCutLeavesTheLastSavedBaselineOrANewerOne(t *testing.T) {
	disk, random := powercut.New(t), rand.New(rand.NewPCG(5, 6))
	path := filepath.Join(disk.Root, "state", "baselines", "cam0.json")
	b := newTestMonitor(t, nil)
	store := mustOpen(b, path, "key")
	b.show(30, clips("cells"))
	var saved time.Time
	for cut := range powercut.Cuts() {
		// The end of a shelving tells the versions apart.
		b.Shelve(b.now, Overload, time.Hour+time.Duration(cut)*time.Second)
		if disk.FailAfter(random.IntN(6)); store.Flush() == nil && !disk.Failed() {
			saved = b.latches[index(Overload)].state.ShelvedUntil
		}
		disk.Cut([]*rand.Rand{nil, random}[cut%2])
		reopened, err := OpenStore(path, "other", nil)
		if found := reopened.inherited[index(Overload)].State.ShelvedUntil; err != nil || found.Before(saved) {
			t.Fatalf("cut %d left the state of %v, not of %v: %v", cut, found, saved, err)
		}
	}
	if saved.IsZero() {
		t.Error("nothing was saved")
	}
}
