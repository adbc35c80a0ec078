//go:build system

package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"isograin/internal/codec"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/monitor/alert"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

// alertRig is a daemon whose folder source "in" gets frames one by one.
type alertRig struct {
	folderRig
	t          *testing.T
	microscope *simulate.Microscope
	// added holds every frame's pixels, by the number in its file's name.
	added    [][]byte
	commands int
}

const (
	alertFrameSide = 192
	// A frame's light is divided by one of these.
	lampOn, lampDead = 1, 100
)

func startAlertRig(t *testing.T) *alertRig {
	options := simulate.DefaultMicroscopeOptions()
	options.SetScene("cells")
	options.Width, options.Height = alertFrameSide, alertFrameSide
	microscope, err := simulate.NewMicroscope(options)
	testkit.Must(t, err)
	d := &alertRig{folderRig: startFolderRig(t), t: t, microscope: microscope}
	d.analyse(alert.DefaultSettings().LearnFrames+2, lampOn)
	d.awaitHealth("the baseline", func(h payload.SourceHealth) bool { return !h.Learning })
	return d
}

// put adds frames to the folder and returns the last one's name.
func (d *alertRig) put(frames int, dimming uint16) (name string) {
	for range frames {
		pixels := make([]byte, 2*alertFrameSide*alertFrameSide)
		d.microscope.Capture(pixels)
		for i := 0; i < len(pixels); i += 2 {
			sample := (uint16(pixels[i]) | uint16(pixels[i+1])<<8) / dimming
			pixels[i], pixels[i+1] = byte(sample>>8), byte(sample)
		}
		name, d.added = fmt.Sprintf("%d.pgm", len(d.added)), append(d.added, pixels)
		file := append(fmt.Appendf(nil, "P5 %d %[1]d 65535\n", alertFrameSide), pixels...)
		testkit.Must(d.t, os.Rename(testkit.WriteFile(d.t, d.dir, ".next", file), filepath.Join(d.dir, name)))
	}
	return name
}

// analyse adds frames and returns the last one's result.
func (d *alertRig) analyse(frames int, dimming uint16) result.Record {
	d.t.Helper()
	name := d.put(frames, dimming)
	return awaitPayload(d.sub, "in/result", name, func(r result.Record) bool { return r.File == name })
}

// awaitPayload waits for a JSON payload on a topic that meets the condition, and returns the first.
func awaitPayload[T any](s subscriber, subtopic, what string, wanted func(T) bool) (found T) {
	s.t.Helper()
	testkit.Eventually(s.t, what+" on "+subtopic, func() bool {
		return slices.ContainsFunc(s.payloads(subtopic), func(text string) bool {
			found = *new(T)
			testkit.Must(s.t, json.Unmarshal([]byte(text), &found))
			return wanted(found)
		})
	})
	return found
}

func (d *alertRig) awaitHealth(what string, wanted func(payload.SourceHealth) bool) {
	d.t.Helper()
	awaitPayload(d.sub, "health", what, func(h payload.Health) bool { return wanted(h.Sources[0]) })
}

func (d *alertRig) awaitEvent(what string) payload.Event {
	d.t.Helper()
	return awaitPayload(d.sub, "in/event", what, func(e payload.Event) bool { return e.Event == what && e.Kind == "dark" })
}

func (d *alertRig) publish(name, message string, options ...string) {
	args := []string{"-h", d.broker.address.Addr().String(), "-p", strconv.Itoa(int(d.broker.address.Port())), "-q", "1", "-t", "isograin/box/cmd/" + name, "-m", message}
	if output, err := exec.Command("mosquitto_pub", append(args, options...)...).CombinedOutput(); err != nil {
		d.t.Fatalf("mosquitto_pub: %v: %s", err, output)
	}
}

// command sends one with the given further fields, which must succeed.
func (d *alertRig) command(name, fields string) payload.Reply {
	d.t.Helper()
	d.commands++
	id := fmt.Sprint("command ", d.commands)
	d.publish(name, fmt.Sprintf(`{"id": %q%s}`, id, fields))
	reply := awaitPayload(d.sub, "reply/"+name, id, func(r payload.Reply) bool { return r.ID == id })
	if !reply.OK {
		d.t.Fatalf("%s: %s", name, reply.Error)
	}
	return reply
}

// checkSaved compares a saved file with a frame that was added.
func (d *alertRig) checkSaved(path string, number int) {
	d.t.Helper()
	testkit.Eventually(d.t, "the file "+path, func() bool { _, err := os.Stat(path); return err == nil })
	testkit.Must(d.t, codec.EachPage(path, func(page codec.Page) error {
		pixels, err := io.ReadAll(page.Pixels)
		if !bytes.Equal(pixels, d.added[number]) || !strings.HasPrefix(path, defaultStateDir(d.t)) {
			d.t.Errorf("%s is not frame %d, under state_dir", path, number)
		}
		return err
	}))
}

// retainedDark returns what a new subscriber is told about the alert, once it has been told about every kind.
func (d *alertRig) retainedDark() payload.Alert {
	d.t.Helper()
	late := subscribe(d.t, d.broker.address)
	for _, kind := range alert.Kinds {
		late.Await(fmt.Sprintf("in/alert/%s qos=1 retained=1", kind), 1)
	}
	return awaitPayload(late, "in/alert/dark", "a state", func(payload.Alert) bool { return true })
}

// restart replaces the daemon and the subscriber, and returns the new run's first report.
func (d *alertRig) restart(sourceSettings string) payload.SourceHealth {
	d.t.Helper()
	before := d.finish()[0].Run
	d.sub = subscribe(d.t, d.broker.address)
	d.sub.awaitStatus("status", "stopped")
	d.daemon = startDaemon(d.t, d.broker.setting()+folderSource("in", d.dir)+sourceSettings)
	health := awaitPayload(d.sub, "health", "a new run", func(h payload.Health) bool { return h.Run != before && h.Connected })
	return health.Sources[0]
}

func TestAnAlertIsRaisedWithItsFrameAndCleared(t *testing.T) {
	t.Parallel()
	d := startAlertRig(t)
	if d.retainedDark().Active || len(d.sub.payloads("in/event")) > 0 {
		t.Fatal("clean frames raised an alert")
	}
	if record := d.analyse(6, lampDead); !slices.Equal(record.Alerts, []string{"dark"}) {
		t.Fatalf("the result lists %v", record.Alerts)
	}
	raised := d.awaitEvent("raised")
	first := awaitPayload(d.sub, "in/result", "an alert", func(r result.Record) bool { return len(r.Alerts) > 0 })
	if *raised.Seq != *first.Seq || raised.Run != first.Run || raised.ID == "" {
		t.Errorf("the event %+v does not belong to frame %d", raised, *first.Seq)
	}
	d.checkSaved(raised.FrameFile, int(*raised.Seq))
	if state := d.retainedDark(); !state.Active || state.Message == "" || state.Value == nil || state.Limit == nil {
		t.Errorf("the retained state is %+v", state)
	}
	record := d.analyse(12, lampOn)
	if d.awaitEvent("cleared"); record.Alerts == nil || len(record.Alerts) > 0 || d.retainedDark().Active || len(d.sub.payloads("in/event")) != 2 {
		t.Errorf("the result lists %v; want nothing active, and two events in all", record.Alerts)
	}
}

func TestEachCommandWorksOverMQTT(t *testing.T) {
	t.Parallel()
	d := startAlertRig(t)
	d.command("shelve", `, "kind": "Dark", "seconds": 3600`)
	if until := d.awaitEvent("shelved").ShelvedUntil; time.Until(until).Round(10*time.Minute) != time.Hour || len(d.analyse(6, lampDead).Alerts) > 0 {
		t.Errorf("shelved until %v; want an hour without the alert", until)
	}
	d.command("shelve", `, "source": "in", "seconds": 0.01, "kind": "dark"`)
	d.awaitEvent("unshelved")
	d.checkSaved(d.awaitEvent("raised").FrameFile, len(d.added)-1)

	d.command("acknowledge", "")
	d.awaitEvent("acknowledged")
	awaitPayload(d.sub, "in/alert/dark", "an acknowledged state", func(a payload.Alert) bool { return a.Active && a.Acknowledged })

	d.command("pause", "")
	d.awaitHealth("the pause", func(h payload.SourceHealth) bool { return h.Paused })
	d.put(2, lampOn)
	d.checkSaved(d.command("snapshot", "").Files[0], len(d.added)-3)

	d.command("relearn", "")
	d.awaitEvent("cleared")
	d.awaitHealth("learning", func(h payload.SourceHealth) bool { return h.Learning && h.Paused })
	d.command("resume", "")
	d.sub.results("in", len(d.added))

	d.publish("resume", "please")
	awaitPayload(d.sub, "reply/resume", "a refusal", func(r payload.Reply) bool { return !r.OK && strings.Contains(r.Error, "JSON object") })
	d.finish()
	d.awaitHealth("the last count", func(h payload.SourceHealth) bool { return !h.Online && h.Results == uint64(len(d.added)) })
}

func TestARetainedCommandIsIgnoredAndSoIsItsDeletion(t *testing.T) {
	t.Parallel()
	d := &alertRig{folderRig: folderRig{dir: t.TempDir(), broker: newMosquitto(t).start()}, t: t}
	d.publish("pause", `{"id": "stale"}`, "-r")
	d.sub = subscribe(t, d.broker.address)
	d.sub.Await("cmd/pause", 1)
	d.daemon = startDaemon(t, d.broker.setting()+folderSource("in", d.dir))
	d.sub.awaitStatus("status", "online")
	d.publish("pause", "", "-r")
	// Commands are taken in order, so the others have been dealt with by now.
	d.command("relearn", "")
	testkit.WriteFile(t, d.dir, "a.pgm", testkit.PGM(1))
	if d.sub.results("in", 1); d.sub.Count(`"id":"stale"`) > 0 {
		t.Error("the retained command was answered")
	}
}

func TestAlertStatesAndCommandsComeBackWithABrokerThatForgot(t *testing.T) {
	t.Parallel()
	d := startAlertRig(t)
	d.analyse(6, lampDead)
	before := d.retainedDark()
	d.broker.stop(syscall.SIGTERM)
	d.broker.dir = t.TempDir()
	d.sub = subscribe(t, d.broker.start().address)
	d.awaitHealth("a report", func(payload.SourceHealth) bool { return true })
	d.sub.Await("in/alert/", len(alert.Kinds))
	if after := d.retainedDark(); !after.Active || !after.Since.Equal(before.Since) {
		t.Errorf("%+v, want %+v", after, before)
	}
	d.command("acknowledge", "")
	d.awaitEvent("acknowledged")
}

func TestBaselineAndAlertsOutliveARestartButNotNewSettings(t *testing.T) {
	t.Parallel()
	d := startAlertRig(t)
	if d.restart("threads = 1\n").Learning || len(d.analyse(6, lampDead).Alerts) != 1 {
		t.Fatal("the baseline was lost")
	}
	d.command("acknowledge", "")
	d.command("shelve", `, "kind": "dark", "seconds": 3600`)
	d.restart("")
	if state := d.retainedDark(); !state.Active || !state.Acknowledged || state.ShelvedUntil.IsZero() {
		t.Errorf("after a restart the state is %+v", state)
	}
	if d.analyse(1, lampDead); d.sub.Count(`"event":"raised"`) > 0 {
		t.Error("the alert was raised a second time")
	}
	if !d.restart("roi = [0, 0, 128, 128]\n").Learning || d.retainedDark().Active {
		t.Error("the baseline or the alert outlived a change of the ROI")
	}
	d.awaitEvent("cleared")
}

func TestAMissingSourceKeepsNoFramesActiveUntilItIsThere(t *testing.T) {
	t.Parallel()
	broker, dir := newMosquitto(t).start(), filepath.Join(t.TempDir(), "share")
	sub := subscribe(t, broker.address)
	daemon := startDaemon(t, broker.setting()+folderSource("in", dir))
	raised := awaitPayload(sub, "in/event", "the alert", func(e payload.Event) bool { return e.Kind == "no_frames" })
	daemon.stop(syscall.SIGTERM)
	startDaemon(t, broker.setting()+folderSource("in", dir)+"alpha = 0.001\n")
	awaitPayload(sub, "health", "a new run", func(h payload.Health) bool { return h.Run != raised.Run })
	if !awaitPayload(subscribe(t, broker.address), "in/alert/no_frames", "a state", func(payload.Alert) bool { return true }).Active {
		t.Error("the restart cleared the alert")
	}
	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	awaitPayload(sub, "in/event", "its end", func(e payload.Event) bool { return e.Event == "cleared" })
	if events := sub.payloads("in/event"); len(events) != 2 {
		t.Errorf("want one raised and one cleared: %v", events)
	}
}

func TestAFloodRaisesOverloadAndEveryFrameIsCounted(t *testing.T) {
	d := &alertRig{folderRig: folderRig{broker: newMosquitto(t).start()}, t: t}
	d.sub = subscribe(t, d.broker.address)
	d.daemon = startDaemon(t, d.broker.setting()+`[[source]]
name = "in"
kind = "command"
command = ["cat", "/dev/urandom"]
format = "raw"
width = 1024
height = 1024
method = ["contrast", "fisher", "hurst"]
`)
	awaitPayload(d.sub, "in/event", "overload", func(e payload.Event) bool { return e.Event == "raised" && e.Kind == "overload" })
	testkit.Eventually(t, "a gap in seq", func() bool {
		records := d.sub.results("in", 1)
		return *records[len(records)-1].Seq >= uint64(len(records))
	})
	d.command("pause", "")
	d.awaitHealth("skipped frames", func(h payload.SourceHealth) bool { return h.SkippedFrames > 0 })
	records := d.finish()
	last := awaitPayload(d.sub, "health", "the last count", func(h payload.Health) bool { return h.Sources[0].Paused && !h.Sources[0].Online }).Sources[0]
	gaps := *records[len(records)-1].Seq + 1 - uint64(len(records))
	if last.Results != uint64(len(records)) || last.DroppedFrames < gaps || last.DamagedFrames > 0 {
		t.Errorf("%+v, with %d results and %d frames missing between them", last, len(records), gaps)
	}
}
