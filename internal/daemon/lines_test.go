package daemon

import (
	"context"
	"errors"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"isograin/internal/acquire"
	"isograin/internal/config"
	"isograin/internal/device/gpio"
	"isograin/internal/testkit"
)

// scriptedLine stands in for the kernel's record of an input.
type scriptedLine struct {
	high    bool
	changes []time.Time
	err     error
}

func (l *scriptedLine) High() (bool, error) { return l.high, l.err }

func (l *scriptedLine) Edges(yield func(bool, time.Time)) error {
	for _, at := range l.changes {
		l.high = !l.high
		yield(l.high, at)
	}
	l.changes = nil
	return nil
}

func (l *scriptedLine) flip() { l.changes = append(l.changes, time.Now()) }

func withScriptedLine(source config.Source, settings config.InputLine) (*SourceLines, *scriptedLine) {
	source.Lines.Input = &settings
	in, line := new(inputLine), &scriptedLine{high: settings.ActiveLow}
	lines := &SourceLines{input: in, tap: in.tapFor(source)}
	in.serve([]*inputTap{lines.tap})
	in.attach(line)
	in.update()
	return lines, line
}

func admitsNow(lines *SourceLines) bool {
	return lines.Admit(context.Background(), acquire.Frame{Time: time.Now()})
}

func TestFrameWaitsForTheDebounceOfAnActiveLowGate(t *testing.T) {
	lines, line := withScriptedLine(config.Source{}, config.InputLine{ActiveLow: true, Debounce: 30 * time.Millisecond})
	for _, want := range []bool{false, true, false} {
		if admitsNow(lines) != want || lines.Expected() != want {
			t.Fatalf("want %v", want)
		}
		line.flip()
	}
}

func TestUnreadableLineAdmitsEveryFrameUntilItReturns(t *testing.T) {
	lines, line := withScriptedLine(config.Source{}, config.InputLine{})
	if line.err = errors.New("gone"); !admitsNow(lines) || !lines.Expected() {
		t.Error("a fault passes for no exposure")
	}
	lines.input.attach(nil)
	if lines.input.attach(new(scriptedLine)); lines.Expected() || admitsNow(lines) {
		t.Error("the line is not obeyed when it returns")
	}
}

func TestExposureWithoutAFrameEndsTheRest(t *testing.T) {
	lines, line := withScriptedLine(config.Source{}, config.InputLine{})
	var sink acquire.GatedSink = &lane{lines: lines}
	opened := time.Now()
	if !sink.Resting(opened) || new(lane).Resting(opened) {
		t.Error("only a source with a shut gate rests")
	}
	line.flip()
	line.flip()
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
	lines, line := withScriptedLine(config.Source{Kind: config.Folder, Path: dir}, config.InputLine{Frames: 1, Timeout: time.Hour})
	check := func(name string, page int, seq uint64, want bool) {
		t.Helper()
		if lines.Admit(context.Background(), acquire.Frame{File: "stand-in for " + name, Path: filepath.Join(dir, name), Page: page, Seq: seq, Time: time.Now()}) != want {
			t.Errorf("page %d of %s: want %v", page, name, want)
		}
	}
	write("calibration")
	// On a file server, a file counts from when it is read.
	if _, ownClock := acquire.FileArrival(dir); !ownClock {
		check("calibration", 0, 1, false)
	}
	for range 4 {
		line.flip()
	}
	write("stack")
	write("second")
	write("extra")
	check("backlog", 0, 0, true)
	if _, ownClock := acquire.FileArrival(dir); ownClock {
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
	alarm := newAlarmLine(gpio.Address{})
	sounding := func(kinds ...string) *SourceLines {
		return &SourceLines{alarm: alarm, alarmSettings: config.AlarmLine{ActiveLow: true, OnAtExit: true, Alerts: kinds}}
	}
	first, second := sounding("dark"), sounding("dark", "frozen")
	alarm.serve([]*SourceLines{first, second})
	var high atomic.Bool
	stop := testkit.Go(t, func(ctx context.Context) {
		alarm.drive(ctx, func(level bool) error { high.Store(level); return nil })
	})
	for i, step := range []struct {
		source *SourceLines
		active []string
		on     bool
	}{
		{first, []string{"dark"}, true}, {second, []string{"frozen"}, true}, {first, nil, true},
		{second, nil, false}, {first, []string{"frozen"}, false},
	} {
		if step.source.SetAlerts(step.active); alarm.high() == step.on {
			t.Fatalf("step %d: want on = %v", i, step.on)
		}
	}
	testkit.Eventually(t, "the line to be off", high.Load)
	if stop(); high.Load() {
		t.Error("the line is not on at the exit")
	}
}

func TestMissingChipAndConflictAreReported(t *testing.T) {
	address, log := gpio.Address{Chip: filepath.Join(t.TempDir(), "gpiochip9"), Line: "1"}, testkit.NewOutput(t)
	lines := new(lineSet).successor([]config.Source{
		{Name: "gated", Lines: config.Lines{Input: &config.InputLine{Address: address}}},
		{Name: "clash", Lines: config.Lines{Alarm: &config.AlarmLine{Address: address}}},
		{Name: "plain"},
	}, log.Logger())
	lines.takeOver(new(lineSet), log.Logger())
	defer lines.close()
	log.Await("input line offline", 1)
	for name, want := range map[string]string{"gated": "plug it in", "clash": `is the input of the source "gated"`, "plain": ""} {
		if s := lines.Of(name); !strings.Contains(s.Problem(), want) || (s.Problem() == "") != (want == "") || !admitsNow(s) || !s.Expected() {
			t.Errorf("%s: the problem is %q", name, s.Problem())
		}
	}
}
