package acquire

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/codec"
	"isograin/internal/testkit"
)

var allPages codec.Options

func TestPlayerPlaysEveryPageOnceInNaturalOrder(t *testing.T) {
	dir, r := t.TempDir(), newRecorder(t)
	testkit.WriteFile(t, dir, "f10.pgm", testkit.PGM(3))
	testkit.WriteFile(t, dir, "f2.tif", testkit.TIFF(1, 2))
	testkit.WriteFile(t, dir, "f3.tif", []byte("not an image"))
	testkit.WriteFile(t, dir, "f4.pgm", testkit.PGM(9)[:500])
	Supervise(t.Context(), NewPlayer(dir, allPages, 0, false, r.log.Logger()), r, r.log.Logger())
	r.expect("f2.tif:0=1 f2.tif:1=2 f10.pgm:0=3")
	if len(r.frames) > 0 || r.online || r.log.Count(skippedMessage) != 2 {
		t.Errorf("further frames %v, online %v; want two files skipped", r.frames, r.online)
	}
}

func TestPlayerLoopsAtItsRateAndLogsABadFileOnce(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "a.tif", testkit.TIFF(1, 2))
	testkit.WriteFile(t, dir, "b.tif", []byte("not an image"))
	synctest.Test(t, func(t *testing.T) {
		r := newRecorder(t)
		stop := r.supervise(NewPlayer(dir, allPages, 4, true, r.log.Logger()))
		time.Sleep(1100 * time.Millisecond)
		stop()
		r.expect("a.tif:0=1 a.tif:1=2 a.tif:0=1 a.tif:1=2 a.tif:0=1")
		if len(r.frames) > 0 || r.log.Count(skippedMessage) != 1 || r.damaged != 2 {
			t.Errorf("further frames %v, and %d damaged; want one file skipped, and counted in both rounds", r.frames, r.damaged)
		}
	})
}

func TestPlayerWaitsForItsFileToAppear(t *testing.T) {
	dir, r := t.TempDir(), newRecorder(t)
	r.supervise(NewPlayer(filepath.Join(dir, "a.pgm"), allPages, 0, false, r.log.Logger()))
	r.log.Await("source offline", 1)
	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	r.expect("a.pgm:0=1")
	r.log.Await("source finished", 1)
}

func TestPlayerGoesOnAfterARefusedPage(t *testing.T) {
	r := newRecorder(t)
	r.before = func(frame Frame) error {
		if frame.Page == 0 {
			return errors.New("the mask does not fit")
		}
		return nil
	}
	r.supervise(NewPlayer(testkit.WriteFile(t, t.TempDir(), "a.tif", testkit.TIFF(1, 2)), allPages, 0, false, r.log.Logger()))
	r.expect("a.tif:1=2")
	r.log.Await("the mask does not fit", 1)
}

func TestStoppingInterruptsAPageBeingRead(t *testing.T) {
	r := newRecorder(t)
	ctx, cancel := context.WithCancel(t.Context())
	r.before = func(Frame) error {
		cancel()
		return nil
	}
	Supervise(ctx, NewPlayer(testkit.WriteFile(t, t.TempDir(), "a.pgm", testkit.PGM(1)), allPages, 0, true, r.log.Logger()), r, r.log.Logger())
	if len(r.frames) > 0 || r.log.Count("WARN") > 0 {
		t.Errorf("frames %v; want none, and no warning", r.frames)
	}
}
