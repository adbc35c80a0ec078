//go:build system

package drivers

import (
	"strings"
	"testing"

	"isograin/internal/message/payload"
)

// These tests come last, by their file's name. A chip that vanishes while in use returns under another
// number, and if an input was claimed, Linux 6.1 frees its interrupt from under it and cannot be trusted afterwards.

func TestAlarmGPIOReturnsWithItsChip(t *testing.T) {
	b := startDaemon(t, binary, cameraSource("cam", "/none", "alarm = {chip = 'gpio-sim.0-node0', line = 7}"))
	line := gpioLine{t, 7}
	line.await("1")
	plug := unplug(t, "gpio-sim")
	b.Await("line 7 of gpio-sim.0-node0 is gone", 1)
	b.awaitHealth("the problem", func(h payload.SourceHealth) bool { return strings.Contains(h.Problem, "alarm line is offline") })
	plug()
	line.await("1")
}

func TestGateWhoseChipComesLateAndVanishes(t *testing.T) {
	plug := unplug(t, "gpio-sim")
	b := startDaemon(t, binary, cameraSource("cam", singlePlanar, small+"gate = {chip = 'gpio-sim.0-node0', line = 6}"))
	awaitUngated := func(cause string) {
		b.Await(cause, 1)
		b.awaitHealth("the problem", func(h payload.SourceHealth) bool { return strings.Contains(h.Problem, "input line is offline") })
		b.awaitMore("cam", 4)
	}
	awaitUngated("no GPIO chip has the label")
	plug()
	b.awaitHealth("no problem", func(h payload.SourceHealth) bool { return h.Problem == "" })
	b.awaitSkips(2)
	unplug(t, "gpio-sim")
	awaitUngated("line 6 of gpio-sim.0-node0 is gone")
	b.stop()
}
