//go:build system

package drivers

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

// startPair runs the camera beside a simulator, which must never notice what happens to it.
func startPair(t *testing.T) *runningDaemon {
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+"controls = {brightness = 150, horizontal_flip = true}")+
		"[[source]]\nname = 'other'\nkind = 'simulator'\nwidth = 64\nheight = 64\nfps = 2\n")
	b.results("cam", 2)
	b.awaitLatest("cam/status", "online")
	t.Cleanup(func() {
		if b.outages("other") > 0 {
			t.Error("the other source went offline")
		}
	})
	return b
}

// awaitRecovery checks that the camera has gone offline, has come back, and has all its settings again.
func awaitRecovery(b *runningDaemon) {
	b.t.Helper()
	b.await("an outage", func() bool { return b.outages("cam") > 0 })
	b.awaitLatest("cam/status", "online")
	records := b.awaitMore("cam", 2)
	b.awaitNoFrames("cam", false)
	b.awaitMore("other", 1)
	for i := 1; i < len(records); i++ {
		if *records[i].Seq <= *records[i-1].Seq {
			b.t.Fatalf("seq goes from %d to %d", *records[i-1].Seq, *records[i].Seq)
		}
	}
	state := v4l2ctl(b.t, singlePlanar, "--get-fmt-video --get-parm -C brightness,horizontal_flip")
	for _, want := range []string{"320/180", "'GREY'", "4.000 (4/1)", "brightness: 150", "horizontal_flip: 1"} {
		if !strings.Contains(state, want) {
			b.t.Errorf("%s is not set again:\n%s", want, state)
		}
	}
}

func TestRecoveryFromInjectedFaults(t *testing.T) {
	for controls, cause := range map[string]string{
		"inject_fatal_streaming_error=1": "streaming: input/output error",
		"inject_vidioc_qbuf_error=1":     "streaming: invalid argument",
		"disconnect=1":                   "is gone; check its cable",
		// These two strike when the camera is opened again.
		"inject_vidioc_reqbufs_error=1,inject_fatal_streaming_error=1":  "getting buffers",
		"inject_vidioc_streamon_error=1,inject_fatal_streaming_error=1": "starting the stream",
	} {
		t.Run(controls, func(t *testing.T) {
			b := startPair(t)
			v4l2ctl(t, singlePlanar, "-c brightness=10,horizontal_flip=0")
			for control := range strings.SplitSeq(controls, ",") {
				v4l2ctl(t, singlePlanar, "-c "+control)
			}
			b.Await(cause, 1)
			awaitRecovery(b)
		})
	}
}

// awaitOutage waits for all that a lasting fault must cause, while the other source goes on.
func awaitOutage(b *runningDaemon, cause string) {
	b.t.Helper()
	b.awaitLatest("cam/status", "offline")
	b.awaitNoFrames("cam", true)
	b.Await(cause, 1)
	b.awaitMore("other", 2)
}

func dropBuffers(t *testing.T, percent string) {
	v4l2ctl(t, singlePlanar, "-c percentage_of_dropped_buffers="+percent)
	t.Cleanup(func() { v4l2ctl(t, singlePlanar, "-c percentage_of_dropped_buffers=0") })
}

func TestRecoveryFromASilentStall(t *testing.T) {
	b := startPair(t)
	v4l2ctl(t, singlePlanar, "-c brightness=10")
	dropBuffers(t, "100")
	awaitOutage(b, "sends nothing")
	dropBuffers(t, "0")
	awaitRecovery(b)
}

func TestRecoveryFromAnUnplug(t *testing.T) {
	b := startPair(t)
	plug := unplug(t, "vivid")
	awaitOutage(b, "plug it in")
	plug()
	awaitRecovery(b)
}

func TestFlaggedAndLostFramesAreCounted(t *testing.T) {
	b := startPair(t)
	v4l2ctl(t, singlePlanar, "-c inject_v4l2_buf_flag_error=1")
	b.Await("the driver marks the frame as corrupt", 1)
	before := b.awaitHealth("a damaged frame", func(h payload.SourceHealth) bool { return h.DamagedFrames == 1 })
	dropBuffers(t, "30")
	after := b.awaitHealth("lost frames", func(h payload.SourceHealth) bool { return h.DroppedFrames >= before.DroppedFrames+3 })
	dropBuffers(t, "0")
	records := b.awaitMore("cam", 4)
	if gaps := *records[len(records)-1].Seq + 1 - uint64(len(records)); gaps < after.DroppedFrames+1 || b.outages("cam") > 0 {
		t.Errorf("seq skips %d for %+v, with %d outages", gaps, after, b.outages("cam"))
	}
}

func TestMessagesSayWhatToDo(t *testing.T) {
	var sources string
	messages := [][2]string{
		{"format = 'MJPEG'", "has no format MJPEG; set format to one of Y16, Y16_BE,"},
		{"width = 333\nheight = 222", "has no size 333×222 in any format; set width and height to one of 320×180, 640×360,"},
		{"input = 9", "has no input 9"},
		{"controls.brightnes = 1", "there is no control brightnes that can be set; the nearest is brightness"},
		{"controls.brightness = 256", "the control brightness cannot be 256; it takes 0 to 255"},
	}
	for i, message := range messages {
		sources += cameraSource(string(rune('a'+i)), multiPlanar, message[0])
	}
	b := startDaemon(t, binary, sources+cameraSource("odd", singlePlanar, "width = 320\nheight = 180\nfps = 3\ncontrols = {gain_automatic = true, gain = 9}"))
	for _, message := range messages {
		b.Await(message[1], 1)
	}
	b.Await("frames a second, not 3", 1)
	b.Await("an automatic mode overrides gain", 1)
}

func TestBusyCameraIsLeftAloneUntilItIsFree(t *testing.T) {
	owner := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+"controls.brightness = 100"))
	owner.results("cam", 1)
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+"controls.brightness = 200"))
	b.Await("/dev/video0 is busy: another program or source is using it; find it with 'fuser", 1)
	if state := v4l2ctl(t, singlePlanar, "-C brightness"); !strings.Contains(state, "100") || owner.outages("cam") > 0 {
		t.Errorf("the owner is disturbed: %s", state)
	}
	owner.stop()
	b.results("cam", 1)
}

func asNobody(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
}

func TestMissingPermissions(t *testing.T) {
	run(t, "chgrp", "video", singlePlanar)
	testkit.Must(t, os.Chmod(singlePlanar, 0o660))
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+"gate.line = 0"), asNobody)
	b.Await("/dev/video0: permission denied; run 'usermod -aG video nobody'", 1)
	b.Await("/dev/gpiochip0: permission denied; give it to a group of the user nobody with a udev rule", 1)
	testkit.Must(t, os.Chmod(singlePlanar, 0o666))
	b.results("cam", 1)
}

func TestFrameGrabberInput(t *testing.T) {
	t.Cleanup(func() { v4l2ctl(t, singlePlanar, "-i 0") })
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, "input = 2\nformat = 'GREY'\nwidth = 360\nheight = 288"))
	if record := b.results("cam", 1)[0]; record.Width != 360 || !strings.Contains(v4l2ctl(t, singlePlanar, "-I"), "S-Video") {
		t.Errorf("the frame is %d wide, or the input is not set", record.Width)
	}
}
