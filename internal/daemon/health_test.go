package daemon

import (
	"math"
	"testing"
	"testing/synctest"
	"time"

	"isograin/internal/daemon/kind/file"
	"isograin/internal/history/latest"
	"isograin/internal/testkit"
)

func TestPaceFollowsFastSlowAndStoppedSources(t *testing.T) {
	for _, c := range []struct {
		gap, since time.Duration
		frames     int
		want       float64
	}{
		{10 * time.Millisecond, 5 * time.Millisecond, 500, 100},
		{time.Minute, 50 * time.Second, 5, 1.0 / 60},
		{10 * time.Millisecond, 1000 * time.Second, 500, 0.001},
		{time.Second, time.Second, 1, 0},
	} {
		var p pace
		last := time.Now()
		for range c.frames {
			last = last.Add(c.gap)
			p.note(last, last.Add(2*time.Millisecond))
		}
		if fps, analysis := p.read(last.Add(c.since)); math.Abs(fps-c.want) > c.want/100 || analysis != 2*time.Millisecond {
			t.Errorf("%+v gives %v frames/s and %v", c, fps, analysis)
		}
	}
}

func TestSilentTimersCountAsAStall(t *testing.T) {
	r := newRig(t)
	testkit.Must(t, r.daemon.Stalled())
	r.daemon.started = r.daemon.started.Add(-2 * stalledAfter)
	if r.daemon.Stalled() == nil {
		t.Error("no stall is reported")
	}
	testkit.Go(t, r.daemon.Run)
	testkit.Eventually(t, "the stall to end", func() bool { return r.daemon.Stalled() == nil })
}

func TestAnUnusableStateDirDegradesAndSaysSo(t *testing.T) {
	still := pathSource("still", "file", testkit.WriteFile(t, t.TempDir(), "a.pgm", testkit.PGM(1)))
	still.Origin.(*file.Settings).FPS, still.Origin.(*file.Settings).Loop = 50, true
	cfg := testConfig(t, still, pathSource("in", "folder", t.TempDir()))
	cfg.StateDir = still.Origin.(*file.Settings).Path
	r := openRig(t, cfg)
	stop := testkit.Go(t, r.daemon.Run)
	r.messages.Await(`"event":"raised","kind":"frozen"`, 1)
	r.messages.Await(`"on_disk":false`, 1)
	r.messages.Await(`"problem":"frames cannot be saved`, 1)
	r.messages.Await("in/status online", 1)
	if reply := r.send("snapshot", `{"source": "still"}`); reply.OK || r.messages.Count("frame_file") > 0 {
		t.Errorf("a file is claimed: %+v", reply)
	}
	stop()
	r.log.Await("the baseline will not survive a restart", 1)
}

func TestAFileThatHasEndedIsNoFault(t *testing.T) {
	played := testkit.WriteFile(t, t.TempDir(), "a.pgm", testkit.PGM(1))
	r := newRig(t, pathSource("played", "file", played), pathSource("lost", "file", played+".none"))
	testkit.Go(t, r.daemon.Run)
	r.messages.Await(`"name":"played","online":false,"finished":true`, 1)
	r.messages.Await("lost/status offline", 1)
	// The page's store gets each report after the broker.
	testkit.Eventually(t, "the page to show the end", func() bool { return r.daemon.latest.Box("box").Sources[0].Condition == latest.Finished })
	if lost := r.daemon.latest.Box("box").Sources[1].Health; lost.Finished {
		t.Errorf("%+v", lost)
	}
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func TestAHungAnalysisIsAStallAndASilentSourceIsNone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := new(worker)
		d := &Daemon{workers: []*worker{w}}
		stalledAfterAWait := func() bool {
			time.Sleep(2 * stalledAfter)
			d.started = time.Now()
			return d.Stalled() != nil
		}
		w.stallTimer.begin(readerFunc(func([]byte) (int, error) {
			if stalledAfterAWait() {
				t.Error("waiting for pixels is a stall")
			}
			return 0, nil
		})).Read(nil)
		if !stalledAfterAWait() {
			t.Error("an analysis that reads no more is no stall")
		}
		if w.stallTimer.pause(); stalledAfterAWait() {
			t.Error("having no frame is a stall")
		}
	})
}
