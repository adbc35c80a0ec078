package files

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"isograin/internal/testkit"
)

// A jump of the clock leaves every time stamp a day off, in the other direction.
func TestAJumpOfTheClockNeitherRepeatsAFileNorHurriesAnOpenOne(t *testing.T) {
	for _, jump := range []time.Duration{24 * time.Hour, -24 * time.Hour} {
		w := newWatchedFolder(t)
		done := w.write("done.pgm", testkit.PGM(1))
		file := openWriter(t, filepath.Join(w.dir, "open.pgm"))
		writeAt(t, file, testkit.PGM(2), 0, len(testkit.PGM(2)))
		w.start()
		w.Expect("done.pgm:0=1")
		for _, path := range []string{done, file.Name()} {
			testkit.Must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-jump)))
		}
		w.expectNothingMore()
		testkit.Must(t, file.Close())
		w.Expect("open.pgm:0=2")
	}
}
