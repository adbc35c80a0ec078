//go:build system

package systemtest

import (
	"bytes"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"isograin/internal/driver/devicetest"
	"isograin/internal/testkit"
)

func buildSenderProgram(t *testing.T, program, source string) {
	streamOutput(t, "gcc", "-std=c99", "-O2", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-pedantic", "-fsanitize=undefined",
		"-fno-sanitize-recover", "-I../senders/c", "-o", program, source, "../senders/c/isg1.c")
}

// Each sender's own test checks its refusals, and writes these frames.
func TestSendersWriteTheFormatByteForByte(t *testing.T) {
	t.Parallel()
	var samples []byte
	for i := range 100 {
		samples = append(samples, byte(i*601), byte(i*601>>8))
	}
	want := slices.Concat(
		devicetest.ISG1Header{Format: 1, Bits: 7, Width: 3, Height: 2, Counter: 1<<32 - 1}.Frame([]byte("abcdef")),
		devicetest.ISG1Header{Format: 2, Bits: 16, Width: 50, Height: 2, Counter: 0}.Frame(samples),
		devicetest.ISG1Header{Format: 3, Bits: 8, Width: 640, Height: 480, Counter: 1}.Frame([]byte("JPEG")))
	program := filepath.Join(t.TempDir(), "test")
	buildSenderProgram(t, program, "../senders/c/isg1_test.c")
	for _, args := range [][]string{{program}, {"python3", "-B", "../senders/python/isg1_test.py"}} {
		if got := streamOutput(t, args...); !bytes.Equal(got, want) {
			t.Errorf("%v wrote\n%x, want\n%x", args, got, want)
		}
	}
}

func TestSendersExamplesReachTheDaemonOverASerialLink(t *testing.T) {
	t.Parallel()
	example := filepath.Join(t.TempDir(), "example")
	buildSenderProgram(t, example, "../senders/c/example.c")
	for name, c := range map[string]struct {
		args            []string
		angle, min, max float64
	}{
		"c":      {[]string{example, "3"}, 90, 1000, 2499},
		"python": {[]string{"python3", "-B", "../senders/python/isg1.py", "--frames", "3", "--fps", "100"}, 0, 60, 149},
	} {
		t.Run(name, func(t *testing.T) {
			cable := devicetest.NewCable(t).Plug()
			b := startStreamRig(t, streamSerialSource("link", cable.Path, "timeout_s = 0"))
			b.awaitStatus("link/status", "online")
			sender := exec.Command(c.args[0], c.args[1:]...)
			sender.Stdout = struct{ io.Writer }{cable.Far} // a child would get the file non-blocking
			testkit.Must(t, sender.Run())
			for n, got := range b.results("link", 3) {
				if *got.Seq != uint64(n) || got.Width != 160 || got.Intensity.Min != c.min || got.Intensity.Max != c.max ||
					got.AngleDeg == nil || math.Abs(math.Remainder(*got.AngleDeg-c.angle, 180)) > 3 {
					t.Errorf("got %s", b.payloads("link/result")[n])
				}
			}
		})
	}
}
