package program

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"isograin/device/internal/stream"
	"isograin/internal/driver"
	"isograin/internal/driver/devicetest"
	"isograin/internal/testkit"
)

func start(t *testing.T, dir string, args ...string) (driver.Device, error) {
	running, err := New(args, dir, testkit.NewOutput(t).Logger()).Start(stream.NewRaw(2, 1, "gray"))
	if err == nil {
		t.Cleanup(func() { running.Close() })
	}
	return running, err
}

func runToEnd(t *testing.T, dir string, args ...string) devicetest.Outcome {
	running, err := start(t, dir, args...)
	if err != nil {
		return devicetest.Outcome{Err: err}
	}
	return devicetest.Collect(t.Context(), running.Next)
}

// withAndWithoutWarden also runs a test as it goes where the executable cannot start itself.
func withAndWithoutWarden(t *testing.T, test func(*testing.T)) {
	t.Run("warden", test)
	defer func(path string) { wardenPath = path }(wardenPath)
	wardenPath = filepath.Join(t.TempDir(), "absent")
	t.Run("direct", test)
}

func TestArgumentsReachTheProgramAsTheyAre(t *testing.T) {
	withAndWithoutWarden(t, func(t *testing.T) {
		t.Setenv("NOTIFY_SOCKET", "unused")
		dir := t.TempDir()
		testkit.Must(t, os.Chmod(testkit.WriteFile(t, dir, "grab", []byte("#!/bin/sh\ncat\nprintf %s \"$@\" $NOTIFY_SOCKET")), 0o755))
		got := runToEnd(t, dir, "./grab", "$0", "; ", "*")
		if !got.Shows([]byte("$0"), []byte("; ")) || len(got.Damage) != 1 || got.Err.Error() != "the program exited with status 0" {
			t.Errorf("got %+v", got)
		}
	})
}

func TestAFailureSaysWhy(t *testing.T) {
	withAndWithoutWarden(t, func(t *testing.T) {
		dir := t.TempDir()
		testkit.WriteFile(t, dir, "text", nil)
		testkit.Must(t, os.Chmod(testkit.WriteFile(t, dir, "bare", []byte("echo")), 0o755))
		for want, args := range map[string][]string{
			"not on the PATH": {"isograin-absent"},
			"no such file":    {"./absent"},
			"chmod +x":        {"./text"},
			"#!/bin/sh":       {"./bare"},
			"status 3; it last said: no camera at rtsp://ann:xxxxx@cam": {"sh", "-c", "echo no camera at $0 >&2; exit 3", "rtsp://ann:hunter2@cam"},
			"status 137 (killed)": {"sh", "-c", "kill -9 $$"},
		} {
			if got := runToEnd(t, dir, args...); !strings.Contains(got.Err.Error(), want) {
				t.Errorf("got %q, want %q", got.Err, want)
			}
		}
		if got := runToEnd(t, dir+"/absent", "true"); !strings.Contains(got.Err.Error(), "directory") {
			t.Errorf("got %q", got.Err)
		}
	})
}

func TestClosingLetsTheProgramTidyUpAndEndsItsChildren(t *testing.T) {
	withAndWithoutWarden(t, func(t *testing.T) {
		dir := t.TempDir()
		running, err := start(t, dir, "sh", "-c", `
			trap '' TERM; sleep 600 & echo $! > child
			trap ': > tidied; exit' TERM; printf ab; wait`)
		testkit.Must(t, err)
		_, err = running.Next(t.Context())
		testkit.Must(t, err)
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := running.Next(ctx); err == nil || !strings.Contains(err.Error(), "writes nothing") {
			t.Errorf("a silent program gives %v", err)
		}
		child, err := os.ReadFile(dir + "/child")
		testkit.Must(t, err)
		testkit.Must(t, running.Close())
		if _, err := os.Stat(dir + "/tidied"); err != nil {
			t.Error("the program got no SIGTERM")
		}
		testkit.Eventually(t, "the child to end", func() bool {
			arguments, _ := os.ReadFile("/proc/" + strings.TrimSpace(string(child)) + "/cmdline")
			return len(arguments) == 0
		})
	})
}
