package files

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/codec"
	"isograin/internal/framesource"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

var allPages codec.Options

func TestPlayerPlaysEveryPageOnceInNaturalOrder(t *testing.T) {
	dir, r := t.TempDir(), sourcetest.NewRecorder(t)
	testkit.WriteFile(t, dir, "f10.pgm", testkit.PGM(3))
	testkit.WriteFile(t, dir, "f2.tif", testkit.TIFF(1, 2))
	testkit.WriteFile(t, dir, "f3.tif", []byte("not an image"))
	testkit.WriteFile(t, dir, "f4.pgm", testkit.PGM(9)[:500])
	framesource.Supervise(t.Context(), NewPlayer(dir, allPages, 0, false, r.Log.Logger()), r, r.Log.Logger())
	r.Expect("f2.tif:0=1 f2.tif:1=2 f10.pgm:0=3")
	if len(r.Frames) > 0 || r.Online || r.Log.Count(skippedMessage) != 2 {
		t.Errorf("further frames %v, online %v; want two files skipped", r.Frames, r.Online)
	}
}

func TestPlayerLoopsAtItsRateAndLogsABadFileOnce(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "a.tif", testkit.TIFF(1, 2))
	testkit.WriteFile(t, dir, "b.tif", []byte("not an image"))
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		stop := r.Supervise(NewPlayer(dir, allPages, 4, true, r.Log.Logger()))
		time.Sleep(1100 * time.Millisecond)
		stop()
		r.Expect("a.tif:0=1 a.tif:1=2 a.tif:0=1 a.tif:1=2 a.tif:0=1")
		if len(r.Frames) > 0 || r.Log.Count(skippedMessage) != 1 || r.DamagedFrames != 2 {
			t.Errorf("further frames %v, and %d damaged; want one file skipped, and counted in both rounds", r.Frames, r.DamagedFrames)
		}
	})
}

func TestPlayerWaitsForItsFileToAppear(t *testing.T) {
	dir, r := t.TempDir(), sourcetest.NewRecorder(t)
	r.Supervise(NewPlayer(filepath.Join(dir, "a.pgm"), allPages, 0, false, r.Log.Logger()))
	r.Log.Await("source offline", 1)
	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	r.Expect("a.pgm:0=1")
	r.Log.Await("source finished", 1)
}

func TestPlayerGoesOnAfterARefusedPage(t *testing.T) {
	r := sourcetest.NewRecorder(t)
	r.Before = func(frame framesource.Frame) error {
		if frame.Page == 0 {
			return errors.New("the mask does not fit")
		}
		return nil
	}
	r.Supervise(NewPlayer(testkit.WriteFile(t, t.TempDir(), "a.tif", testkit.TIFF(1, 2)), allPages, 0, false, r.Log.Logger()))
	r.Expect("a.tif:1=2")
	r.Log.Await("the mask does not fit", 1)
}

func TestStoppingInterruptsAPageBeingRead(t *testing.T) {
	r := sourcetest.NewRecorder(t)
	ctx, cancel := context.WithCancel(t.Context())
	r.Before = func(framesource.Frame) error {
		cancel()
		return nil
	}
	framesource.Supervise(ctx, NewPlayer(testkit.WriteFile(t, t.TempDir(), "a.pgm", testkit.PGM(1)), allPages, 0, true, r.Log.Logger()), r, r.Log.Logger())
	if len(r.Frames) > 0 || r.Log.Count("WARN") > 0 {
		t.Errorf("frames %v; want none, and no warning", r.Frames)
	}
}
