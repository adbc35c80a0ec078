package daemon

import (
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"

	"isograin/internal/config"
	"isograin/internal/framesource"
	"isograin/internal/interlock"
	"isograin/internal/interlock/interlocktest"
	"isograin/internal/testkit"
)

// recordedOutput stands in for every output, and notes each claim, change of level and release.
type recordedOutput struct {
	mu      sync.Mutex
	history []string
}

// recordedPin is one of those outputs.
type recordedPin struct {
	gpiotest.Pin
	record  *recordedOutput
	claimed bool
}

func usePins(t *testing.T, pins func(interlock.Address) gpio.PinIO) {
	kernels := pinAt
	t.Cleanup(func() { pinAt = kernels })
	pinAt = pins
}

func recordOutputs(t *testing.T) *recordedOutput {
	output := new(recordedOutput)
	usePins(t, func(address interlock.Address) gpio.PinIO {
		return &recordedPin{Pin: gpiotest.Pin{N: address.Line}, record: output}
	})
	return output
}

func (o *recordedOutput) note(what string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.history = slices.Compact(append(o.history, what))
}

func (p *recordedPin) Out(level gpio.Level) error {
	if !p.claimed {
		p.claimed = true
		p.record.note("claim " + p.N)
	}
	p.record.note(strings.ToLower(level.String()))
	return nil
}

func (p *recordedPin) Halt() error {
	p.claimed = false
	p.record.note("release")
	return nil
}

func (o *recordedOutput) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return strings.Join(o.history, ", ")
}

func (o *recordedOutput) await(t *testing.T, want string) {
	t.Helper()
	testkit.Eventually(t, want, func() bool { return len(o.String()) >= len(want) })
	if got := o.String(); got != want {
		t.Fatalf("the line has been: %s; want: %s", got, want)
	}
}

func withAlarm(name string, line interlock.AlarmLine) config.Source {
	source := NewSource(name, "simulator")
	line.Alerts = []string{"frozen"}
	source.GPIO.Alarm = &line
	return source
}

// freeze shows the first source one frame until that raises an alert.
func (r *rig) freeze() {
	r.t.Helper()
	testkit.Eventually(r.t, "a frozen image", func() bool {
		r.show(1)
		return slices.Contains(r.daemon.workers[0].monitor.Active(), "frozen")
	})
	testkit.Must(r.t, r.daemon.workers[0].baselines.Flush())
}

func (r *rig) reload(sources ...config.Source) {
	r.t.Helper()
	cfg := r.daemon.config
	// Another port also replaces the embedded broker, which must not take the lines with it.
	cfg.Sources, cfg.MQTT.Listen = sources, testkit.FreeAddress(r.t)
	next, err := r.daemon.Successor(cfg)
	testkit.Must(r.t, err)
	r.t.Cleanup(next.Close)
	r.daemon = next
}

// refuseReload tries a configuration that cannot start.
func (r *rig) refuseReload(sources ...config.Source) {
	r.t.Helper()
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(r.t, err)
	defer busy.Close()
	cfg := r.daemon.config
	cfg.Sources, cfg.Web.Listen, cfg.Web.Optional = sources, busy.Addr().String(), false
	if _, err := r.daemon.Successor(cfg); err == nil {
		r.t.Fatal("a busy port is no error")
	}
}

func TestAReloadLeavesAnAlarmLineAsItIs(t *testing.T) {
	output := recordOutputs(t)
	line := interlock.AlarmLine{Address: interlock.Address{Line: "1"}, OnAtExit: true}
	cam, other := withAlarm("cam", line), withAlarm("other", line)
	r := newRig(t, cam)
	r.reload(cam)
	output.await(t, "claim 1, low")

	r.freeze()
	r.refuseReload()
	r.reload(other, cam)
	output.await(t, "claim 1, low, high")

	// A source that is stuck outlives its daemon.
	stuck := r.daemon.workers[1].lines
	r.reload(other)
	stuck.SetAlerts([]string{"frozen"})
	output.await(t, "claim 1, low, high, low")
	r.daemon.Close()
	output.await(t, "claim 1, low, high, low, high, release")
}

func TestAReloadAppliesChangesToAnAlarmLine(t *testing.T) {
	output := recordOutputs(t)
	line := interlock.AlarmLine{Address: interlock.Address{Line: "1"}}
	r := newRig(t, withAlarm("cam", line))
	r.freeze()
	output.await(t, "claim 1, low, high")
	line.ActiveLow = true
	r.reload(withAlarm("cam", line))
	output.await(t, "claim 1, low, high, low")

	// The old line may be the new one under another name, so it goes first. The new one is on from the start.
	line.Line = "2"
	r.reload(withAlarm("cam", line))
	output.await(t, "claim 1, low, high, low, high, release, claim 2, low")
}

func TestAReloadKeepsATriggersPulses(t *testing.T) {
	dir := t.TempDir()
	source := pathSource("in", "folder", dir)
	trigger := interlock.InputLine{Address: interlock.Address{Chip: filepath.Join(dir, "none"), Line: "1"}, Frames: 1, Timeout: time.Hour}
	source.GPIO.Input = &trigger
	line := interlocktest.NewInput(gpio.Low)
	usePins(t, func(interlock.Address) gpio.PinIO { return line })
	r := newRig(t, source)
	check := func(name string, seq uint64, want bool) {
		t.Helper()
		frame := framesource.Frame{File: name, Path: filepath.Join(dir, name), Seq: seq, Time: time.Now()}
		if r.daemon.workers[0].lines.Admit(t.Context(), frame) != want {
			t.Fatalf("%s as frame %d: want %v", name, seq, want)
		}
	}
	write := func(name string) {
		time.Sleep(30 * time.Millisecond) // file times are coarse
		testkit.WriteFile(t, dir, name, nil)
	}

	line.Flip()
	line.Flip()
	r.reload(source)
	write("exposure")
	check("exposure", 1, true)
	r.reload(source)
	check("exposure", 0, true) // cut short by the reload, and read again
	r.reload(source)
	write("exposure")
	check("exposure", 0, false) // another file, without a pulse

	changed := trigger
	changed.ActiveLow, changed.Frames, source.GPIO.Input = true, 0, &changed
	if r.reload(source); !r.daemon.workers[0].lines.Expected() {
		t.Error("the line's new settings are not in use")
	}
}
