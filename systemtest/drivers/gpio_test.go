//go:build system

package drivers

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

// gpioLine is a GPIO line of the simulated chip, seen from outside.
type gpioLine struct {
	t      *testing.T
	number int
}

func (l gpioLine) file(name string) string {
	found, _ := filepath.Glob(fmt.Sprintf("/sys/devices/platform/gpio-sim.0/gpiochip*/sim_gpio%d/%s", l.number, name))
	if len(found) != 1 {
		l.t.Fatalf("line %d has the files %v", l.number, found)
	}
	return found[0]
}

func (l gpioLine) pull(high bool) {
	writeSys(l.t, l.file("pull"), map[bool]string{true: "pull-up", false: "pull-down"}[high])
}

// pulse returns the most that the GPIO line can have been high for.
func (l gpioLine) pulse(length time.Duration) time.Duration {
	began := time.Now()
	l.pull(true)
	time.Sleep(length)
	l.pull(false)
	return time.Since(began)
}

func (l gpioLine) await(value string) {
	l.t.Helper()
	testkit.Eventually(l.t, fmt.Sprintf("line %d to be %s", l.number, value), func() bool {
		text, _ := os.ReadFile(l.file("value"))
		return strings.TrimSpace(string(text)) == value
	})
}

// awaitSkips waits until the first source has skipped n more frames than at its last report.
func (b *runningDaemon) awaitSkips(n uint64) {
	b.t.Helper()
	before := b.awaitHealth("a report", func(payload.SourceHealth) bool { return true })
	b.awaitHealth("skipped frames", func(h payload.SourceHealth) bool { return h.SkippedFrames >= before.SkippedFrames+n })
}

func TestGate(t *testing.T) {
	line := gpioLine{t, 0}
	line.pull(true)
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+"controls = {test_pattern = 0, brightness = 128, osd_text_mode = 0}\n"+
		"gate = {line = 0, active = 'low'}"))
	b.awaitSkips(2)
	opened := time.Now()
	line.pull(false)
	b.results("cam", 8)
	line.pull(true)
	shut := time.Now()

	// Between exposures a camera gives dark frames or, if it is triggered too, none.
	v4l2ctl(t, singlePlanar, "-c test_pattern=5,osd_text_mode=2")
	b.awaitSkips(8)
	dropBuffers(t, "100")
	time.Sleep(8 * time.Second) // longer than the camera's timeout
	for _, record := range b.results("cam", 0) {
		if at, err := time.Parse(time.RFC3339, record.Time); err != nil || at.Before(opened.Add(-time.Millisecond)) || at.After(shut) {
			t.Errorf("a frame of %s is outside the exposure from %v to %v", record.Time, opened, shut)
		}
	}
	for _, event := range decode[payload.Event](t, b.on("cam/event")...) {
		if (event.Kind == "dark" || event.Kind == "no_frames") && event.Time.After(shut) {
			t.Errorf("between exposures: %+v", event)
		}
	}
	if b.outages("cam") > 0 {
		t.Error("the camera went offline between exposures")
	}

	// A short exposure without a frame shows that it has stalled.
	line.pull(false)
	time.Sleep(500 * time.Millisecond)
	line.pull(true)
	b.awaitLatest("cam/status", "offline")
}

func TestTriggerSharedByACameraAndAFolder(t *testing.T) {
	line, dir := gpioLine{t, 1}, t.TempDir()
	const trigger, debounce = "trigger = {chip = 'gpio-sim.0-node0', line = 1, debounce_ms = 400", 400 * time.Millisecond
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+trigger+", frames = 3}")+
		fmt.Sprintf("[[source]]\nname = 'in'\nkind = 'folder'\npath = %q\n%s}\n", dir, trigger))
	b.awaitLatest("cam/status", "online")
	b.awaitLatest("in/status", "online")
	var want []string
	for i := range 2 {
		testkit.WriteFile(t, dir, fmt.Sprint("calibration", i, ".tif"), testkit.TIFF(1, 1))
		time.Sleep(debounce)
		line.pulse(debounce * 3 / 2)
		name := fmt.Sprint("exposure", i, ".tif")
		testkit.WriteFile(t, dir, name, testkit.TIFF(2, 2))
		want = append(want, name, name)
		b.results("cam", 3*(i+1))
		b.results("in", len(want))
	}
	time.Sleep(debounce)
	// A starved machine may stretch a glitch into a pulse.
	most := 6
	for glitches := 0; glitches < 3; {
		if line.pulse(time.Millisecond) < debounce {
			glitches++
		} else {
			most += 3
		}
	}
	b.awaitSkips(8)
	var files []string
	for _, record := range b.results("in", 0) {
		files = append(files, record.File)
	}
	if n := len(b.results("cam", 0)); n > most || !slices.Equal(files, want) {
		t.Errorf("two pulses gave %d frames and the files %v", n, files)
	}
}

// traceLevels returns a function that lists the levels that the kernel has driven on any GPIO line since, without repeats.
func traceLevels(t *testing.T) func() string {
	const tracing = "/sys/kernel/tracing"
	run(t, "mount", "-t", "tracefs", "none", tracing)
	t.Cleanup(func() { run(t, "umount", tracing) })
	writeSys(t, tracing+"/trace", "")
	writeSys(t, tracing+"/events/gpio/gpio_value/enable", "1")
	return func() string {
		var levels []string
		for _, match := range regexp.MustCompile(`gpio_value: \d+ set (\d)`).FindAllStringSubmatch(run(t, "cat", tracing+"/trace"), -1) {
			levels = append(levels, match[1])
		}
		return strings.Join(slices.Compact(levels), "")
	}
}

func TestAlarmSharedByTwoSources(t *testing.T) {
	line, dir, levels := gpioLine{t, 2}, t.TempDir(), traceLevels(t)
	const alarm = "alarm = {line = 2, active = 'low', alerts = ['no_frames'], at_exit = 'on'}"
	first, second := filepath.Join(dir, "first"), filepath.Join(dir, "second")
	b := startDaemon(t, binary, cameraSource("first", first, small+alarm)+cameraSource("second", second, small+alarm))
	b.awaitNoFrames("first", true)
	b.awaitNoFrames("second", true)
	line.await("0")
	testkit.Must(t, os.Symlink(singlePlanar, first))
	b.awaitNoFrames("first", false)
	b.awaitMore("first", 2)
	if got := levels(); got != "10" {
		t.Errorf("with one alert left, the line has been %s", got)
	}
	b.command("shelve", `{"kind": "no_frames", "seconds": 600}`)
	line.await("1")
	b.stop()
	if got := levels(); got != "1010" {
		t.Errorf("the line has been %s, want off from the start, on, off, and on at the exit", got)
	}
}

func TestKillLeavesTheAlarmGPIOToItsResistor(t *testing.T) {
	line := gpioLine{t, 3}
	line.pull(true)
	b := startDaemon(t, binary32, cameraSource("cam", singlePlanar, small+"alarm = {line = 3, alerts = ['stripes']}\ngate.line = 4"))
	line.await("0")
	gpioLine{t, 4}.pull(true)
	b.results("cam", 1)
	b.daemon.Process.Kill()
	line.await("1")
}

func TestUnavailableGPIOLinesAreExplained(t *testing.T) {
	startDaemon(t, binary, cameraSource("cam", "/none", "alarm.line = 5")).Await("alarm line online", 1)
	b := startDaemon(t, binary, cameraSource("a", "/none", "gate.line = 5\nalarm.line = 8")+
		cameraSource("b", "/none", "gate.line = 'XRAY'\nalarm = {chip = 'other', line = 0}"))
	for _, message := range []string{`is held by \"isograin\"`, "has lines 0 to 7, not 8", `has no line named \"XRAY\"`, `no GPIO chip has the label \"other\"`} {
		b.Await(message, 1)
	}
}

func TestReloadLeavesTheGPIOLinesAlone(t *testing.T) {
	trigger, alarm, dir, levels := gpioLine{t, 6}, gpioLine{t, 7}, t.TempDir(), traceLevels(t)
	b := startDaemon(t, binary, cameraSource("lost", "/none", "alarm = {line = 7, alerts = ['no_frames']}")+
		fmt.Sprintf("[[source]]\nname = 'in'\nkind = 'folder'\npath = %q\ntrigger = {line = 6, timeout_s = 600}\n", dir))
	b.awaitLatest("in/status", "online")
	alarm.await("1")
	trigger.pulse(100 * time.Millisecond)
	testkit.Must(t, b.daemon.Process.Signal(syscall.SIGHUP))
	b.Await("msg=reloaded", 1)
	testkit.WriteFile(t, dir, "exposure.tif", testkit.TIFF(1))
	b.results("in", 1)
	if got := levels(); got != "01" {
		t.Errorf("the line has been %s, want off from the start, and on ever since the alert", got)
	}
	b.stop()
	if got := levels(); got != "010" {
		t.Errorf("the line has been %s, want off at the exit", got)
	}
}
