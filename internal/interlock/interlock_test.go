package interlock

import (
	"context"
	"errors"
	"path/filepath"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"isograin/internal/framesource"
	"isograin/internal/interlock/interlocktest"
	"isograin/internal/testkit"
)

// wire claims the lines of the sources, which are all the one pin.
func wire(t *testing.T, pin gpio.PinIO, sources ...Source) *Set {
	none, log := NewSet(func(Address) gpio.PinIO { return pin }), testkit.NewOutput(t).Logger()
	set := none.Successor(sources, log)
	set.TakeOver(none, log)
	t.Cleanup(set.Close)
	return set
}

func withInput(t *testing.T, source Source, settings InputLine) (*Lines, *interlocktest.Input) {
	source.Input = &settings
	pin := interlocktest.NewInput(gpio.Level(settings.ActiveLow))
	return wire(t, pin, source).Of(source.Name), pin
}

func admitsNow(lines *Lines) bool {
	return lines.Admit(context.Background(), framesource.Frame{Time: time.Now()})
}

func TestFrameWaitsForTheDebounceOfAnActiveLowGate(t *testing.T) {
	lines, line := withInput(t, Source{}, InputLine{ActiveLow: true, Debounce: 30 * time.Millisecond})
	for _, want := range []bool{false, true, false} {
		if admitsNow(lines) != want || lines.Expected() != want {
			t.Fatalf("want %v", want)
		}
		line.Flip()
	}
}

func TestUnreadableLineAdmitsEveryFrameUntilItReturns(t *testing.T) {
	lines, line := withInput(t, Source{}, InputLine{})
	if line.SetFault(errors.New("gone")); !admitsNow(lines) || !lines.Expected() {
		t.Error("a fault passes for no exposure")
	}
	testkit.Eventually(t, "the problem", func() bool { return lines.Problem() != "" })
	line.SetFault(nil)
	if testkit.Eventually(t, "its end", func() bool { return lines.Problem() == "" }); lines.Expected() || admitsNow(lines) {
		t.Error("the line is not obeyed when it returns")
	}
}

func TestExposureWithoutAFrameEndsTheRest(t *testing.T) {
	lines, line := withInput(t, Source{}, InputLine{})
	var sink framesource.GatedSink = lines
	opened := time.Now()
	if !sink.Resting(opened) || new(Lines).Resting(opened) {
		t.Error("only a source with a shut gate rests")
	}
	line.Flip()
	line.Flip()
	if sink.Resting(opened) || !sink.Resting(time.Now()) {
		t.Error("the exposure must count against the device until it is opened again")
	}
	if admitsNow(lines); !sink.Resting(opened) {
		t.Error("a skipped frame shows that the device works")
	}
}

func TestFilesArePlacedByTheirArrival(t *testing.T) {
	dir := t.TempDir()
	write := func(name string) {
		time.Sleep(30 * time.Millisecond) // file times are coarse
		testkit.WriteFile(t, dir, name, nil)
		time.Sleep(30 * time.Millisecond)
	}
	write("backlog")
	lines, line := withInput(t, Source{Folder: dir}, InputLine{Frames: 1, Timeout: time.Hour})
	check := func(name string, page int, seq uint64, want bool) {
		t.Helper()
		if lines.Admit(context.Background(), framesource.Frame{File: "stand-in for " + name, Path: filepath.Join(dir, name), Page: page, Seq: seq, Time: time.Now()}) != want {
			t.Errorf("page %d of %s: want %v", page, name, want)
		}
	}
	write("calibration")
	// On a file server, a file counts from when it is read.
	if _, ownClock := framesource.FileArrival(dir); !ownClock {
		check("calibration", 0, 1, false)
	}
	for range 4 {
		line.Flip()
	}
	write("stack")
	write("second")
	write("extra")
	check("backlog", 0, 0, true)
	if _, ownClock := framesource.FileArrival(dir); ownClock {
		check("calibration", 0, 1, false)
	}
	check("stack", 0, 2, true)
	check("stack", 0, 2, true) // read again after a fault
	check("stack", 1, 3, true)
	check("second", 0, 4, true)
	check("extra", 0, 5, false)
	check("extra", 1, 6, false)
}

func TestSharedAlarmLine(t *testing.T) {
	sounding := func(name string, kinds ...string) Source {
		return Source{Name: name, Wiring: Wiring{Alarm: &AlarmLine{ActiveLow: true, OnAtExit: true, Alerts: kinds}}}
	}
	pin := new(gpiotest.Pin)
	set := wire(t, pin, sounding("first", "dark"), sounding("second", "dark", "frozen"))
	first, second := set.Of("first"), set.Of("second")
	for i, step := range []struct {
		source *Lines
		active []string
		on     bool
	}{
		{first, []string{"dark"}, true}, {second, []string{"frozen"}, true}, {first, nil, true},
		{second, nil, false}, {first, []string{"frozen"}, false},
	} {
		if step.source.SetAlerts(step.active); bool(first.alarm.level()) == step.on {
			t.Fatalf("step %d: want on = %v", i, step.on)
		}
	}
	testkit.Eventually(t, "the line to be off", func() bool { return pin.Read() == gpio.High })
	if set.Close(); pin.Read() == gpio.High {
		t.Error("the line is not on at the exit")
	}
}

func TestAPinThatRecordsNoEdgesIsSampled(t *testing.T) {
	pin := &gpiotest.Pin{EdgesChan: make(chan gpio.Level)}
	lines := wire(t, pin, Source{Wiring: Wiring{Input: &InputLine{Bias: gpio.PullUp, ActiveLow: true, Frames: 1, Timeout: time.Hour}}}).Of("")
	if pin.Pull() != gpio.PullUp || admitsNow(lines) {
		t.Fatalf("with the pull %v, a frame is admitted before any pulse", pin.Pull())
	}
	pin.EdgesChan <- gpio.Low
	if testkit.Eventually(t, "the pulse", lines.Expected); !admitsNow(lines) || admitsNow(lines) {
		t.Error("one pulse must admit one frame")
	}
}
