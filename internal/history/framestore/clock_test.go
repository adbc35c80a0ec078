package framestore

import (
	"os"
	"testing"
	"time"

	"isograin/internal/testkit"
)

func TestFramesSavedBeforeTheClockWasSetBackGoFirst(t *testing.T) {
	store := &Store{dir: t.TempDir(), diskLimit: 3 * blockBytes}
	var paths []string
	for _, offset := range []time.Duration{24 * time.Hour, 25 * time.Hour, -time.Minute} {
		name := fileName("cam", "snapshot", heldFrame{time: time.Now().Add(offset)})
		paths = append(paths, testkit.WriteFile(t, store.dir, name, []byte("a frame")))
	}
	testkit.Must(t, store.makeRoom(blockBytes))
	for i, path := range paths {
		if _, err := os.Stat(path); (err == nil) != (i > 0) {
			t.Errorf("frame %d: %v", i, err)
		}
	}
}
