package files

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"isograin/internal/framesource"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

// restart stops a run, does something while none runs, and starts the next.
func (w *watchedFolder) restart(stop, meanwhile func()) (stopNext func()) {
	stop()
	w.Before = nil
	if meanwhile != nil {
		meanwhile()
	}
	w.renew()
	return w.start()
}

func TestRestartTakesUpWhatChangedMeanwhileAndNothingElse(t *testing.T) {
	w := newWatchedFolder(t)
	for _, name := range []string{"grows.tif", "replaced.tif", "same.tif", "shrinks.tif", "touched.tif"} {
		w.write(name, testkit.TIFF(1, 2, 3))
	}
	stop := w.start()
	w.Await("every page", func() bool { return len(w.Frames) == 15 })
	w.restart(stop, func() {
		w.Frames = nil
		w.write("grows.tif", testkit.TIFF(1, 2, 3, 4))
		w.write("new.pgm", testkit.PGM(5))
		w.write("replaced.tif", testkit.TIFF(1, 7, 3))
		w.write("shrinks.tif", testkit.TIFF(1, 8))
		w.write("touched.tif", testkit.TIFF(1, 2, 3))
	})
	w.Expect("grows.tif:3=4 new.pgm:0=5 replaced.tif:0=1 replaced.tif:1=7 replaced.tif:2=3 shrinks.tif:0=1 shrinks.tif:1=8")
	w.expectNothingMore()
}

// stoppingSink stops its source in the middle of a page, or just after it.
type stoppingSink struct {
	*sourcetest.Recorder
	page     int
	finishes bool
	stop     func()
}

func (s stoppingSink) Take(ctx context.Context, frame framesource.Frame) error {
	err := s.Recorder.Take(ctx, frame)
	if frame.Page == s.page {
		if s.stop(); !s.finishes {
			s.Frames = s.Frames[:len(s.Frames)-1] // as when there was no room for the result
			return ctx.Err()
		}
	}
	return err
}

func TestAStopInAStackNeitherSkipsNorRepeatsAPage(t *testing.T) {
	for _, finishes := range []bool{false, true} {
		w := newWatchedFolder(t)
		w.write("stack.tif", testkit.TIFF(1, 2, 3, 4))
		ctx, cancel := context.WithCancel(t.Context())
		framesource.Supervise(ctx, w.source, stoppingSink{w.Recorder, 1, finishes, cancel}, w.Log.Logger())
		w.restart(cancel, nil)
		w.Expect("stack.tif:0=1 stack.tif:1=2 stack.tif:2=3 stack.tif:3=4")
		if w.expectNothingMore(); w.Log.Count("WARN") > 0 {
			t.Error("the stop was taken for a fault")
		}
	}
}

func TestARefusedPageIsTriedAgainAfterARestart(t *testing.T) {
	w := newWatchedFolder(t)
	w.write("a.tif", testkit.TIFF(1, 2, 3))
	w.Before = func(frame framesource.Frame) error {
		if frame.Page == 1 {
			return errors.New("the mask does not fit")
		}
		return nil
	}
	stop := w.start()
	w.Expect("a.tif:0=1 a.tif:2=3")
	w.restart(stop, nil)
	w.Expect("a.tif:1=2 a.tif:2=3")
}

func TestAFileThatWasDeletedIsNewWhenItIsCopiedInAgain(t *testing.T) {
	w := newWatchedFolder(t)
	first, second := w.write("a.pgm", testkit.PGM(1)), w.write("b.pgm", testkit.PGM(2))
	testkit.Must(t, os.Chtimes(second, time.Time{}, time.Unix(1e9, 0)))
	stop := w.start()
	w.Expect("a.pgm:0=1 b.pgm:0=2")
	testkit.Must(t, os.Remove(first))
	w.expectNothingMore()
	w.restart(stop, func() {
		w.write("a.pgm", testkit.PGM(1))
		testkit.Must(t, os.Remove(second))
	})
	w.Expect("a.pgm:0=1")
	w.write("b.pgm", testkit.PGM(2))
	w.Expect("b.pgm:0=2")
}

func TestAShareThatIsMountedLateIsNotRedone(t *testing.T) {
	w := newWatchedFolder(t)
	share, away := filepath.Dir(w.write("share/a.pgm", testkit.PGM(1))), w.dir+"-away"
	stop := w.start()
	w.Expect("share/a.pgm:0=1")
	stop = w.restart(stop, func() { testkit.Must(t, os.Rename(share, away)) })
	w.expectNothingMore()
	testkit.Must(t, os.Rename(away, share))
	w.write("share/b.pgm", testkit.PGM(2))
	w.Expect("share/b.pgm:0=2")
	w.expectNothingMore()

	// What stays away is forgotten.
	stop()
	testkit.Must(t, os.Rename(share, away))
	w.renew()
	w.source.timing.absent = 0
	stop = w.start()
	w.restart(stop, func() { testkit.Must(t, os.Rename(away, share)) })
	w.Expect("share/a.pgm:0=1 share/b.pgm:0=2")
}

func TestAStateDirWithinTheFolderIsPassedOver(t *testing.T) {
	w := newWatchedFolder(t)
	w.stateDir = filepath.Join(w.dir, "state")
	w.write("state/frames/old.pgm", testkit.PGM(1))
	w.write("statement.pgm", testkit.PGM(2))
	w.renew()
	w.start()
	w.Expect("statement.pgm:0=2")
	w.write("state/frames/new.pgm", testkit.PGM(3))
	if w.expectNothingMore(); w.Log.Count("WARN") > 0 {
		t.Error("the daemon's own files were looked at")
	}
}
