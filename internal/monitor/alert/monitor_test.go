package alert

import (
	"slices"
	"sync"
	"testing"
	"time"

	"isograin/internal/monitor/quality"
)

func steady(s *Settings) { s.Steady = true }

func TestMissingFramesAreAnAlertAndClearNone(t *testing.T) {
	b := newLearntMonitor(t, steady)
	b.show(3, clips("blurred"))
	b.wait(2500 * time.Millisecond)
	b.expect("raised defocus")
	b.wait(time.Hour)
	b.SetOnline(b.now, false)
	b.wait(time.Minute)
	b.SetOnline(b.now, true)
	b.wait(time.Minute)
	b.expect("raised no_frames")
	b.show(20, []quality.Measures{{}})
	if b.expect("cleared no_frames"); !slices.Equal(b.Active(), []string{"defocus"}) {
		t.Errorf("active: %v", b.Active())
	}
	b.wait(10 * time.Second)
	b.expect("raised no_frames")
}

func TestASourceThatKeepsFailingRaisesOneAlert(t *testing.T) {
	b := newLearntMonitor(t, steady)
	relapse := func() {
		b.SetOnline(b.now, true)
		b.show(1, clips("cells"))
		b.SetOnline(b.now, false)
	}
	b.SetOnline(b.now, false)
	for relapse(); b.now.Sub(epoch) < time.Minute; relapse() {
		b.wait(10 * time.Second)
	}
	b.SetOnline(b.now, true)
	b.show(29, clips("cells"))
	b.expect("raised no_frames")
	b.show(1, clips("cells"))
	b.expect("cleared no_frames")
}

func TestASlowCameraSetsItsOwnPace(t *testing.T) {
	b := newTestMonitor(t, steady)
	for range 10 {
		b.wait(40 * time.Second)
		b.show(1, clips("cells"))
	}
	b.wait(3 * time.Minute)
	b.expect()
	b.wait(time.Minute)
	b.expect("raised no_frames")
}

func TestQuietIsNoFaultOfFoldersAndFinishedRecordings(t *testing.T) {
	folder := newLearntMonitor(t, nil)
	folder.wait(time.Hour)
	for range 3 {
		folder.SetOnline(folder.now, false)
		folder.wait(2 * time.Second)
		folder.SetOnline(folder.now, true)
	}
	folder.expect()
	folder.SetOnline(folder.now, false)
	folder.wait(3 * time.Second)
	folder.SetOnline(folder.now, true)
	folder.wait(time.Second)
	folder.expect("raised no_frames", "cleared no_frames")

	for timeout, want := range map[float64][]string{0: nil, 600: {"raised no_frames"}} {
		b := newLearntMonitor(t, func(s *Settings) { s.Steady, s.NoFramesS = true, timeout })
		b.SetOnline(b.now, false)
		b.Finish(b.now)
		b.wait(599 * time.Second)
		b.expect()
		b.wait(time.Hour)
		b.expect(want...)
	}
}

func TestNothingIsDueOrDarkWhileResting(t *testing.T) {
	for _, rest := range []func(*testMonitor, bool){
		func(b *testMonitor, suspended bool) { b.SetExposing(b.now, !suspended) },
		func(b *testMonitor, suspended bool) { b.SetPaused(b.now, suspended) },
	} {
		b := newLearntMonitor(t, steady)
		// The exposures are each too short for a frame to be overdue, but they add up.
		for range 3 {
			b.expect()
			rest(b, true)
			b.show(20, clips("black"))
			b.wait(time.Hour)
			rest(b, false)
			b.wait(500 * time.Millisecond)
		}
		for range 6 {
			rest(b, true)
			b.wait(time.Minute)
			rest(b, false)
			b.wait(500 * time.Millisecond)
		}
		b.expect("raised no_frames")
	}
}

func TestOverloadNeedsLastingDrops(t *testing.T) {
	b := newLearntMonitor(t, steady)
	drop := func(seconds, perSecond int) {
		for range seconds {
			for range perSecond {
				b.Dropped()
			}
			b.show(10, clips("cells"))
		}
	}
	drop(1, 100)
	drop(20, 0)
	b.expect()
	drop(4, 10)
	b.expect("raised overload")
	b.SetPaused(b.now, true)
	b.wait(time.Minute)
	b.SetPaused(b.now, false)
	drop(10, 1)
	b.expect()
	drop(6, 0)
	b.expect("cleared overload")
}

func TestAcknowledgementLastsUntilTheAlertClears(t *testing.T) {
	b := newLearntMonitor(t, nil)
	b.record(b.Acknowledge(b.now, ""))
	b.show(3, clips("dim"))
	for _, kind := range []Kind{Defocus, Dark, ""} {
		b.record(b.Acknowledge(b.now, kind))
	}
	if state := b.State(Dark); !state.Active || !state.Acknowledged || !state.Since.Equal(b.now) || *state.Value > 0.02 || *state.Limit != 0.2 {
		t.Errorf("got %+v", state)
	}
	b.show(6, clips("cells"))
	b.show(3, clips("dim"))
	if b.expect("raised dark", "acknowledged dark", "cleared dark", "raised dark"); b.State(Dark).Acknowledged {
		t.Error("the second alert is acknowledged too")
	}
}

func TestShelvingPutsOffAnAlertAndSparesTheBaseline(t *testing.T) {
	b := newLearntMonitor(t, nil)
	b.record(b.Shelve(b.now, Defocus, 2*time.Minute))
	b.show(10, clips("blurred"))
	b.show(10, clips("cells"))
	b.show(1100, clips("blurred"))
	if b.expect("shelved defocus"); len(b.Active()) > 0 {
		t.Errorf("active: %v", b.Active())
	}
	b.wait(10 * time.Second)
	b.expect("unshelved defocus", "raised defocus")
	b.record(b.Shelve(b.now, Defocus, time.Hour))
	b.show(6, clips("cells"))
	b.record(b.Shelve(b.now, "", 0))
	b.expect("shelved defocus", "cleared defocus", "unshelved defocus")
}

func TestRelearningAcceptsThePresent(t *testing.T) {
	b := newLearntMonitor(t, nil)
	b.show(3, clips("fibres at 70"))
	if b.record(b.Relearn(b.now)); !b.Learning() {
		t.Error("not learning")
	}
	b.show(60, clips("fibres at 70"))
	b.expect("raised anisotropy", "cleared anisotropy")
	b.show(3, clips("cells"))
	b.expect("raised anisotropy")
}

func TestCommandsMayComeDuringFrames(t *testing.T) {
	b := newLearntMonitor(t, nil)
	var commands sync.WaitGroup
	commands.Go(func() {
		for range 100 {
			b.Acknowledge(epoch, "")
			b.Dropped()
			b.encode("")
		}
	})
	b.show(20, clips("dim"))
	if commands.Wait(); !b.State(Dark).Active {
		t.Error("dark is not active")
	}
}
