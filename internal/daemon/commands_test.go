package daemon

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"isograin/internal/framesource"
	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

func (r *rig) send(name, request string) (reply payload.Reply) {
	r.t.Helper()
	testkit.Must(r.t, json.Unmarshal(r.daemon.answer(name, []byte(request)), &reply))
	return reply
}

func (r *rig) order(name, request string) payload.Reply {
	r.t.Helper()
	reply := r.send(name, request)
	if !reply.OK {
		r.t.Fatalf("%s %s: %s", name, request, reply.Error)
	}
	return reply
}

// show gives the first source a live frame, as if it ran.
func (r *rig) show(id byte) {
	r.t.Helper()
	testkit.Must(r.t, r.daemon.workers[0].Take(r.t.Context(), liveFrame(bytes.NewReader(testkit.Pixels(id)))))
}

func TestACommandWithAMistakeSaysSoAndDoesNothing(t *testing.T) {
	silent := NewSource("silent", "simulator")
	silent.Alerts.Enabled = false
	r := newRig(t, NewSource("sim", "simulator"), silent)
	for _, c := range []struct{ name, fields, want string }{
		{"reboot", ``, `unknown command "reboot"; the commands are acknowledge,`},
		{"pause", `,"source":"cam"`, `unknown source "cam"; the sources are sim, silent`},
		{"pause", `,"sourse":"sim"`, `unknown field "sourse"`},
		{"pause", `,"seconds":60`, `pause takes no "seconds"`},
		{"relearn", `,"kind":"dark"`, `relearn takes no "kind"`},
		{"relearn", `,"source":"silent"`, "alerts are turned off"},
		{"acknowledge", `,"kind":"blur"`, `unknown kind of alert "blur"`},
		{"shelve", ``, `shelve needs "seconds"`},
		{"shelve", `,"seconds":-1`, `shelve needs "seconds"`},
		{"shelve", `,"seconds":1e300`, `shelve needs "seconds"`},
		{"snapshot", ``, "sim: no frame has been analysed yet; silent: no frame"},
	} {
		if reply := r.send(c.name, `{"id":"x"`+c.fields+"}"); reply.OK || reply.ID != "x" || !strings.Contains(reply.Error, c.want) {
			t.Errorf("%s %s: %+v, want %s", c.name, c.fields, reply, c.want)
		}
	}
	if health := r.daemon.health(); health.Sources[0].Paused || health.Backlog.Events > 0 {
		t.Errorf("something was done: %+v", health)
	}
}

func TestCommandsAndHealthDoNotWaitForAStuckSource(t *testing.T) {
	r := newRig(t, NewSource("sim", "simulator"))
	testkit.Go(t, r.daemon.frames.Run)
	r.show(1)
	pixels, camera := io.Pipe()
	var stuck sync.WaitGroup
	defer stuck.Wait()
	defer camera.Close()
	stuck.Go(func() { r.daemon.workers[0].Take(t.Context(), liveFrame(pixels)) })
	camera.Write([]byte("the first few pixels"))

	for _, name := range []string{"acknowledge", "relearn", "pause", "resume"} {
		r.order(name, "{}")
	}
	r.order("shelve", `{"seconds": 9}`)
	r.daemon.workers[0].alerts.Tick()
	saved, err := os.ReadFile(r.order("snapshot", "{}").Files[0])
	if err != nil || !bytes.HasSuffix(saved, testkit.Pixels(1)) || r.daemon.health().Sources[0].Results != 1 {
		t.Errorf("the snapshot is not the last whole frame: %v", err)
	}
}

func TestEachLiveFrameIsCountedOnce(t *testing.T) {
	r := newRig(t, NewSource("sim", "simulator"))
	w := r.daemon.workers[0]
	r.show(1)
	r.order("pause", `{"source": "sim"}`)
	r.order("pause", "{}")
	r.show(2)
	r.show(3)
	r.order("resume", "{}")
	for range 3 {
		w.Dropped()
		w.Damaged(framesource.Loss{})
	}
	if w.Take(t.Context(), liveFrame(strings.NewReader("cut short"))) == nil {
		t.Error("a short frame gave no error")
	}
	if h := r.daemon.health().Sources[0]; h.Results != 1 || h.SkippedFrames != 2 || h.DroppedFrames != 3 || h.DamagedFrames != 4 || h.Paused {
		t.Errorf("%+v", h)
	}
}

func TestAPausedFolderLosesNoFile(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "a.tif", testkit.TIFF(1, 2, 3))
	r := newRig(t, pathSource("in", "folder", dir), pathSource("other", "folder", dir))
	r.order("pause", `{"source": "in"}`)
	testkit.Go(t, r.daemon.Run)
	r.results("other", 3)
	if r.messages.Await(`"paused":true`, 1); r.messages.Count("in/result") > 0 {
		t.Error("results came during the pause")
	}
	r.order("resume", "{}")
	if first := r.results("in", 3)[0]; *first.Page != 0 || r.daemon.health().Sources[0].SkippedFrames > 0 {
		t.Errorf("pages were skipped; the first is %d", *first.Page)
	}
}

func TestSavedFramesAreNamedWithoutTheirFile(t *testing.T) {
	source := pathSource("in", "file", testkit.WriteFile(t, t.TempDir(), "patient.pgm", testkit.PGM(1)))
	r := newRig(t, source)
	testkit.Go(t, r.daemon.Run)
	r.results("in", 1)
	path := r.order("snapshot", "{}").Files[0]
	if dir, name := filepath.Split(path); dir != r.daemon.config.StateDir+"/frames/" || !strings.HasSuffix(name, "Z_in_0_snapshot.tif") {
		t.Errorf("saved as %s", path)
	}
}
