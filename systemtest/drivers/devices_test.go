//go:build system

package drivers

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"isograin/internal/testkit"
)

func TestDevicesListsAllAndDisturbsNothing(t *testing.T) {
	// The machine runs no udev, which would make this link.
	const stable = "/dev/v4l/by-id/vivid-video-index0"
	testkit.Must(t, os.MkdirAll("/dev/v4l/by-id", 0o755))
	testkit.Must(t, os.Symlink("../../video0", stable))
	defer os.RemoveAll("/dev/v4l")
	b := startDaemon(t, binary, cameraSource("cam", stable, small+"alarm.line = 0"))
	b.results("cam", 1)
	opens, err := unix.InotifyInit1(unix.IN_NONBLOCK | unix.IN_CLOEXEC)
	testkit.Must(t, err)
	defer unix.Close(opens)
	_, err = unix.InotifyAddWatch(opens, "/dev/ttyS0", unix.IN_OPEN)
	testkit.Must(t, err)

	list := run(t, binary, "devices")
	for _, want := range []string{
		`path = "` + stable + `"`, `path = "/dev/video1"`, `format = "Y16"`, "NV12M", "1920×1080 at 1, 2, 4, 5 fps", "# brightness = ",
		`path = "/dev/ttyS0"`, `chip = "gpio-sim.0-node0"`, "in use: 0 (isograin)",
	} {
		if !strings.Contains(list, want) {
			t.Errorf("%s is not in the list:\n%s", want, list)
		}
	}
	if strings.Contains(list, "ttyS1") {
		t.Error("a port that does not exist is listed")
	}
	drifting := regexp.MustCompile(`# gain = .*`) // vivid's automatic gain follows the clock
	if list32 := run(t, binary32, "devices"); drifting.ReplaceAllString(list32, "") != drifting.ReplaceAllString(list, "") {
		t.Errorf("the 32-bit build lists\n%s\nand not\n%s", list32, list)
	}
	// It is a configuration, also with the lines that are commented out.
	for _, text := range []string{list, regexp.MustCompile(`(?m)^# (\[|\w+ = )`).ReplaceAllString(list, "$1")} {
		run(t, binary, "check", "--config", testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(text)))
	}
	b.awaitMore("cam", 2)
	if _, err := unix.Read(opens, make([]byte, 256)); err != unix.EAGAIN || b.outages("cam") > 0 {
		t.Error("the serial port was opened, or the camera disturbed")
	}
}
