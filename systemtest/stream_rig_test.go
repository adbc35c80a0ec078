//go:build system

package systemtest

import (
	"encoding/json"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

// streamRig is a daemon on Mosquitto, with a subscriber that was there first.
type streamRig struct {
	t      *testing.T
	daemon *process
	subscriber
}

func startStreamRig(t *testing.T, sources ...string) streamRig {
	broker := newMosquitto(t).start()
	sub := subscribe(t, broker.address)
	testkit.Eventually(t, "the subscription", func() bool {
		streamOutput(t, "mosquitto_pub", "-h", broker.address.Addr().String(), "-p", fmt.Sprint(broker.address.Port()), "-t", "isograin/test/ready", "-n")
		return sub.Count("isograin/test/ready") > 0
	})
	return streamRig{t, startDaemon(t, broker.setting()+strings.Join(sources, "\n")), sub}
}

func streamSerialSource(name, path, keys string) string {
	return fmt.Sprintf("[[source]]\nname = '%s'\nkind = 'serial'\npath = '%s'\n%s\n", name, path, keys)
}

func streamCommandSource(name, keys string, args ...string) string {
	list, _ := json.Marshal(args) // a JSON list of texts is also one in TOML
	return fmt.Sprintf("[[source]]\nname = '%s'\nkind = 'command'\ncommand = %s\n%s\n", name, list, keys)
}

// streamOutput returns what a program writes to its standard output.
func streamOutput(t *testing.T, args ...string) []byte {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = testkit.NewOutput(t)
	output, err := cmd.Output()
	testkit.Must(t, err)
	return output
}

// expectStreamPixels compares a result with the samples of the frame that was sent.
func expectStreamPixels[T uint8 | uint16](t *testing.T, got result.Record, samples []T, tolerance float64) {
	t.Helper()
	var sum float64
	for _, sample := range samples {
		sum += float64(sample)
	}
	want := result.Intensity{Min: float64(slices.Min(samples)), Max: float64(slices.Max(samples)), Mean: sum / float64(len(samples))}
	if i := got.Intensity; got.Width*got.Height != len(samples) || math.Abs(i.Min-want.Min) > tolerance ||
		math.Abs(i.Max-want.Max) > tolerance || math.Abs(i.Mean-want.Mean) > tolerance/10+1e-5*want.Mean {
		t.Errorf("%s, seq %d: %d×%d pixels with %+v, want %d with %+v", got.Source, *got.Seq, got.Width, got.Height, *i, len(samples), want)
	}
}

func (b streamRig) awaitNoFrames(source string, active bool) {
	b.t.Helper()
	testkit.Eventually(b.t, fmt.Sprintf("no_frames of %s to be %v", source, active), func() bool {
		var alert payload.Alert
		states := b.payloads(source + "/alert/no_frames")
		return len(states) > 0 && json.Unmarshal([]byte(states[len(states)-1]), &alert) == nil && alert.Active == active
	})
}

// awaitHealth returns the first report on the daemon whose first source meets the condition.
func (b streamRig) awaitHealth(what string, condition func(payload.SourceHealth) bool) (health payload.Health) {
	b.t.Helper()
	testkit.Eventually(b.t, what, func() bool {
		return slices.ContainsFunc(b.payloads("health"), func(report string) bool {
			return json.Unmarshal([]byte(report), &health) == nil && len(health.Sources) > 0 && condition(health.Sources[0])
		})
	})
	return health
}
