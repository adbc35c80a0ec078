package files

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/fsnotify/fsnotify"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

// watchedFolder is a folder source under test.
type watchedFolder struct {
	*sourcetest.Recorder
	dir, stateDir string
	files         codec.Options
	source        *Folder
	markers       int
}

func newWatchedFolder(t *testing.T) *watchedFolder {
	w := &watchedFolder{Recorder: sourcetest.NewRecorder(t), dir: filepath.Join(t.TempDir(), "in"), stateDir: t.TempDir()}
	testkit.Must(t, os.Mkdir(w.dir, 0o755))
	w.renew()
	return w
}

// renew makes the source of a new run, whose short waits are shorter still and whose long ones never end.
func (w *watchedFolder) renew() {
	log := w.Log.Logger()
	w.source = NewFolder(FolderOptions{
		Root: w.dir, Files: w.files, StateDir: w.stateDir, Progress: progress.Open(w.stateDir, soundSpool{}, log),
	}, log)
	const moment = 5 * time.Millisecond
	w.source.timing = timing{
		settle: moment, unsure: moment, suspect: moment, abandoned: time.Hour,
		patched: moment, restless: time.Hour,
		sidecar: moment, recheck: moment, rescan: 4 * moment, ioRetry: moment, absent: time.Hour,
	}
	w.Seqs = nil
}

type soundSpool struct{}

func (soundSpool) Saved() bool { return true }
func (soundSpool) Sync() error { return nil }

func (w *watchedFolder) start() (stop func()) {
	stop = w.Supervise(w.source)
	w.Await("the source to be online", func() bool { return w.Online })
	return stop
}

func (w *watchedFolder) write(name string, content []byte) string {
	return testkit.WriteFile(w.T, w.dir, name, content)
}

// expectNothingMore shows, by passing further files through, that no other frame is on its way.
func (w *watchedFolder) expectNothingMore() {
	w.T.Helper()
	for range 2 {
		w.markers++
		name := fmt.Sprintf("zz%d.pgm", w.markers)
		w.write(name, testkit.PGM(99))
		w.Expect(name + ":0=99")
	}
}

// withAndWithoutEvents runs a test again as on a mount that gives no change events.
func withAndWithoutEvents(t *testing.T, test func(*testing.T, *watchedFolder)) {
	t.Run("events", func(t *testing.T) { test(t, newWatchedFolder(t)) })
	t.Run("scans only", func(t *testing.T) {
		w := newWatchedFolder(t)
		w.source.watch = func() (*fsnotify.Watcher, error) { return nil, errors.New("too many watchers") }
		test(t, w)
	})
}

func TestFolderTakesOldFilesThenNewOnesOnce(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		w.write("f10.pgm", testkit.PGM(3))
		w.write("f2.tif", testkit.TIFF(1, 2))
		w.start()
		w.Expect("f2.tif:0=1 f2.tif:1=2 f10.pgm:0=3")
		w.write("day2/run/µ.pgm", testkit.PGM(4))
		w.Expect("day2/run/µ.pgm:0=4")
		hidden := w.write(".copy.pgm", testkit.PGM(5))
		w.write(".trash/old.pgm", testkit.PGM(6))
		w.expectNothingMore()
		testkit.Must(t, os.Rename(hidden, filepath.Join(w.dir, "copy.pgm")))
		w.Expect("copy.pgm:0=5")
		w.expectNothingMore()
	})
}

func TestEventsAloneFindFilesInNewSubfolders(t *testing.T) {
	w := newWatchedFolder(t)
	w.source.timing.rescan = time.Hour
	w.start()
	w.write("a/b/first.pgm", testkit.PGM(1))
	w.Expect("a/b/first.pgm:0=1")
	w.write("a/b/second.pgm", testkit.PGM(2))
	w.Expect("a/b/second.pgm:0=2")
}

func TestASubfolderThatIsMovedInNeedsNoScan(t *testing.T) {
	w := newWatchedFolder(t)
	w.source.timing.rescan = time.Hour
	w.write("first.pgm", testkit.PGM(1))
	// As in a very large folder, no further scan is allowed for a long time.
	w.Before = func(framesource.Frame) error {
		w.source.earliestScan = time.Now().Add(time.Hour)
		return nil
	}
	w.start()
	w.Expect("first.pgm:0=1")
	outside := t.TempDir()
	for _, name := range []string{"Präp 10/a.PGM", "Präp 2/b c.PGM", "Präp 2/b c.json", "Präp 2/._b c.PGM", "@eaDir/a.pgm"} {
		testkit.WriteFile(t, outside, "day/"+name, testkit.PGM(2))
	}
	testkit.Must(t, os.Rename(filepath.Join(outside, "day"), filepath.Join(w.dir, "day")))
	w.Await("two frames", func() bool { return len(w.Frames) >= 2 })
	if want := []string{"day/Präp 2/b c.PGM:0=2", "day/Präp 10/a.PGM:0=2"}; !slices.Equal(w.Frames, want) {
		t.Errorf("got %q", w.Frames)
	}
	w.Frames = nil
	w.expectNothingMore()
}

func TestFolderWaitsForAFileWrittenInPieces(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		w.start()
		content := testkit.TIFF(1)
		for _, size := range []int{0, 3, 40, 5000, len(content) - 1} {
			w.write("slow.tif", content[:size])
			w.expectNothingMore()
		}
		w.write("slow.tif", content)
		w.Expect("slow.tif:0=1")
		w.expectNothingMore()
	})
}

func TestFolderYieldsEachPageOfAGrowingStackOnce(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		w.start()
		w.write("stack.tif", testkit.TIFF(1))
		w.Expect("stack.tif:0=1")
		w.write("stack.tif", testkit.TIFF(1, 2, 3, 4)[:60000])
		w.Expect("stack.tif:1=2 stack.tif:2=3")
		w.write("stack.tif", testkit.TIFF(1, 2, 3, 4, 5))
		w.Expect("stack.tif:3=4 stack.tif:4=5")
		w.expectNothingMore()
	})
}

func TestFolderAnalysesNewContentButNotATouchedFile(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		path := w.write("a.tif", testkit.TIFF(1, 2, 3))
		w.start()
		w.Expect("a.tif:0=1 a.tif:1=2 a.tif:2=3")
		testkit.Must(t, os.Chtimes(path, time.Unix(1e9, 0), time.Unix(1e9, 0)))
		w.expectNothingMore()

		// The same size and time stamp, and a difference only in the middle.
		replacement := w.write(".a.tif", testkit.TIFF(1, 7, 3))
		testkit.Must(t, os.Chtimes(replacement, time.Unix(1e9, 0), time.Unix(1e9, 0)))
		testkit.Must(t, os.Rename(replacement, path))
		w.Expect("a.tif:0=1 a.tif:1=7 a.tif:2=3")

		w.write("a.tif", testkit.TIFF(5, 6, 7, 8))
		w.Expect("a.tif:0=5 a.tif:1=6 a.tif:2=7 a.tif:3=8")
		w.expectNothingMore()
	})
}

func TestFolderDiscardsAPageThatChangesAsItIsRead(t *testing.T) {
	w := newWatchedFolder(t)
	path := w.write("a.pgm", testkit.PGM(1))
	testkit.Must(t, os.Chtimes(path, time.Unix(1e9, 0), time.Unix(1e9, 0)))
	overwrite := sync.OnceValue(func() error { return os.WriteFile(path, testkit.PGM(2), 0o644) })
	w.Before = func(framesource.Frame) error { return overwrite() }
	w.start()
	w.Expect("a.pgm:0=2")
	w.expectNothingMore()
}

func TestFolderLogsABadFileOnceAndRetriesItWhenItChanges(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		w.write("bad.tif", []byte("this is not an image"))
		w.write("panics.pgm", testkit.PGM(1))
		w.write("refused.tif", testkit.TIFF(1, 2))
		w.Before = func(frame framesource.Frame) error {
			switch frame.File {
			case "panics.pgm":
				panic("bad index")
			case "refused.tif":
				return errors.New("the mask does not fit")
			}
			return nil
		}
		w.start()
		w.Log.Await(skippedMessage, 3)
		if w.expectNothingMore(); !w.Holds(func() bool { return w.DamagedFrames == 4 }) {
			t.Error("want two files and two pages counted as damaged")
		}
		w.write("bad.tif", testkit.TIFF(4))
		w.Expect("bad.tif:0=4")
		if w.Log.Count(skippedMessage) != 3 || w.Log.Count("source offline") > 0 {
			t.Error("want three files skipped, once each, with the source staying up")
		}
	})
}

func TestFolderCountsEachBadVersionOfAnImageButNoDocument(t *testing.T) {
	w := newWatchedFolder(t)
	w.write("notes.xyz", []byte("no image, by its name too"))
	w.start()
	w.Log.Await(skippedMessage, 1)
	for i := 1; i <= 2; i++ {
		w.write("latest.pgm", testkit.PGM(1)[:100*i])
		w.Await("the cut file to be counted", func() bool { return w.DamagedFrames >= i })
	}
	if w.expectNothingMore(); !w.Holds(func() bool { return w.DamagedFrames == 2 }) {
		t.Error("want one count for each version")
	}
}

func TestFolderRecoversFromBeingRemovedAndRepeatsNothingAfterAnOutage(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		w.write("a.pgm", testkit.PGM(1))
		w.start()
		w.Expect("a.pgm:0=1")
		away := w.dir + "-away"
		testkit.Must(t, os.Rename(w.dir, away))
		w.Await("the source to be offline", func() bool { return !w.Online })

		// An empty mount point, and then the share again.
		testkit.Must(t, os.Mkdir(w.dir, 0o755))
		w.Await("the source to be online", func() bool { return w.Online })
		testkit.Must(t, os.Remove(w.dir))
		testkit.Must(t, os.Rename(away, w.dir))
		w.expectNothingMore()

		testkit.Must(t, os.RemoveAll(w.dir))
		w.write("b.pgm", testkit.PGM(2))
		w.Expect("b.pgm:0=2")
	})
}

func TestFolderForgetsFilesThatAreGone(t *testing.T) {
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		stop := w.start()
		for i := range 5 {
			name := fmt.Sprintf("%d/a.pgm", i)
			path := w.write(name, testkit.PGM(1))
			w.Expect(name + ":0=1")
			testkit.Must(t, os.RemoveAll(filepath.Dir(path)))
		}
		w.expectNothingMore()
		stop()
		if len(w.source.files) != w.markers {
			t.Errorf("%d files are remembered and %d are present", len(w.source.files), w.markers)
		}
	})
}
