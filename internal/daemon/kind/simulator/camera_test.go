package simulator

import (
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/framesource"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/simulate"
)

func tinySimulator(r *sourcetest.Recorder) framesource.Runner {
	options := simulate.DefaultMicroscopeOptions()
	options.Width, options.Height = 16, 16
	return framesource.SpecOf((&Settings{FPS: 10, Microscope: options}).Source()).Open(framesource.Setup{Log: r.Log.Logger()})
}

func TestSimulatorDropsAndCountsRatherThanWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		r.Before = func(frame framesource.Frame) error {
			if frame.Seq == 0 {
				time.Sleep(1050 * time.Millisecond)
			}
			return nil
		}
		stop := r.Supervise(tinySimulator(r))
		time.Sleep(1250 * time.Millisecond)
		stop()
		if want := []uint64{0, 1, 2, 11, 12}; !slices.Equal(r.Seqs, want) || r.DroppedFrames != 8 {
			t.Errorf("seqs %v and %d dropped, want %v and 8", r.Seqs, r.DroppedFrames, want)
		}
	})
}

func TestSupervisorRestartsASourceAfterErrorsAndPanics(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		r.Before = func(frame framesource.Frame) error {
			switch frame.Seq {
			case 1:
				panic("bad index")
			case 3:
				return errors.New("mask too small")
			}
			return nil
		}
		stop := r.Supervise(tinySimulator(r))
		time.Sleep(150 * time.Millisecond)
		if r.Holds(func() bool { return r.Online }) {
			t.Error("online after a panic")
		}
		time.Sleep(5 * time.Second)
		if !r.Holds(func() bool { return r.Online && slices.Equal(r.Seqs[:4], []uint64{0, 2, 4, 5}) }) {
			t.Error("did not resume its count and come back online")
		}
		if stop(); r.Online || r.Log.Count("bad index") != 1 || r.Log.Count("mask too small") != 1 {
			t.Error("want each fault logged once, and offline at the end")
		}
	})
}
