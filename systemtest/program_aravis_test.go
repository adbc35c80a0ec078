//go:build system

package systemtest

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/testkit"
)

// aravisNetwork makes a network namespace that holds nothing but loopback, since
// GigE Vision finds cameras by broadcast, and returns how to start a program in it.
func aravisNetwork(t *testing.T) (startInside func(args ...string) *process) {
	holder := start(t, "unshare", "--map-root-user", "--net", "sh", "-c", "ip link set lo up && echo ready && exec sleep 600")
	holder.Await("ready", 1)
	pid := fmt.Sprint(holder.cmd.Process.Pid)
	interfaces, err := os.ReadFile("/proc/" + pid + "/net/dev")
	testkit.Must(t, err)
	if strings.Count(string(interfaces), ":") != 1 || !strings.Contains(string(interfaces), " lo:") {
		t.Fatalf("the namespace holds more than loopback:\n%s", interfaces)
	}
	return func(args ...string) *process {
		return start(t, "nsenter", slices.Concat([]string{"--target", pid, "--user", "--net", "--preserve-credentials"}, args)...)
	}
}

// The configuration for USB3 Vision differs only in options that a GigE camera takes too.
func TestProgramFramesArriveFromAravisWithTheShippedConfigurations(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		file, source string
		height       int
		wide         bool
	}{{"gige-vision.toml", "gige", 1024, false}, {"usb3-vision.toml", "usb3", 768, true}} {
		t.Run(c.file, func(t *testing.T) {
			startInside := aravisNetwork(t)
			shipped, err := os.ReadFile("../configs/" + c.file)
			testkit.Must(t, err)
			config := testkit.WriteFile(t, t.TempDir(), "box.toml", append([]byte("device = 'box'\nstate_dir = 'state'\nweb.listen = ''\n"), shipped...))
			camera := startInside("arv-fake-gv-camera-0.8", "-i", "127.0.0.1")
			daemon := startInside(binary, "run", "--config", config)
			daemon.Await("source online", 1)
			sub := subscriber{startInside("mosquitto_sub", "-h", "127.0.0.1", "-t", "isograin/box/"+c.source+"/+", "-q", "1", "-F", "%t qos=%q retained=%r %p")}

			// The fake camera shows a ramp along the diagonal, which rows of a wrong length would tilt.
			for _, got := range sub.results(c.source, 3) {
				if got.Width != 1024 || got.Height != c.height || (got.Intensity.Max > 255) != c.wide || got.AngleDeg == nil || math.Abs(*got.AngleDeg-45) > 1 {
					t.Fatalf("got %v", sub.payloads(c.source+"/result"))
				}
			}
			if !c.wide {
				camera.signal(syscall.SIGKILL)
				sub.awaitStatus(c.source+"/status", "offline")
				startInside("arv-fake-gv-camera-0.8", "-i", "127.0.0.1")
				sub.awaitStatus(c.source+"/status", "online")
				sub.results(c.source, len(sub.results(c.source, 0))+2)
			}
			daemon.stop(syscall.SIGTERM)
		})
	}
}
