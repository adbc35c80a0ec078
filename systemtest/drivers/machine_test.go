//go:build system

package drivers

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

const (
	// Within the machine: the program, and its 32-bit build, whose structures have the same layout as on arm.
	binary, binary32 = "/tmp/isograin-amd64", "/tmp/isograin-386"

	singlePlanar, multiPlanar = "/dev/video0", "/dev/video1"
)

var inMachine = flag.Bool("in-machine", false, "this is the virtual machine, whose devices the tests may break")

func TestMain(m *testing.M) {
	flag.Parse()
	work := bootAndRun
	if *inMachine {
		work = func() error { return runInMachine(m) }
	}
	if err := work(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runLoudly(environment []string, name string, args ...string) error {
	cmd := exec.Command(name, args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), environment...), os.Stdout, os.Stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func bootAndRun() error {
	dir, err := os.MkdirTemp("", "isograin-kernel-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	for _, arch := range []string{"amd64", "386"} {
		output := filepath.Join(dir, "isograin-"+arch)
		if err := runLoudly([]string{"CGO_ENABLED=0", "GOARCH=" + arch}, "go", "build", "-ldflags=-s -w", "-o", output, "isograin/cmd/daemon"); err != nil {
			return err
		}
	}
	if err := runLoudly(nil, "cp", os.Args[0], filepath.Join(dir, "tests")); err != nil {
		return err
	}
	args := []string{dir, "./tests", "-in-machine"}
	for _, name := range []string{"test.run", "test.skip", "test.v"} {
		args = append(args, "-"+name+"="+flag.Lookup(name).Value.String())
	}
	return runLoudly([]string{"VMRUN_TIMEOUT=1500", "VMRUN_VIVID=n_devs=2 node_types=0x1,0x1 multiplanar=1,2"}, "../../tools/vmrun", args...)
}

func runInMachine(m *testing.M) error {
	if err := runLoudly(nil, "cp", "isograin-amd64", "isograin-386", "/tmp"); err != nil {
		return err
	}
	// The machine has no network but loopback, and takes the broker with it when it stops.
	if err := exec.Command("mosquitto").Start(); err != nil {
		return err
	}
	if m.Run() != 0 {
		return runLoudly(nil, "sh", "-c", "dmesg | tail -n 150; exit 1")
	}
	return nil
}

// run returns what a program prints, which must succeed.
func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	output, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, output)
	}
	return string(output)
}

// v4l2ctl takes its arguments in one text.
func v4l2ctl(t *testing.T, camera, args string) string {
	t.Helper()
	return run(t, "v4l2-ctl", append([]string{"-d", camera}, strings.Fields(args)...)...)
}

func writeSys(t *testing.T, path, text string) {
	t.Helper()
	testkit.Must(t, os.WriteFile(path, []byte(text), 0))
}

// unplug takes a platform device from its driver until plug is called or the test ends.
func unplug(t *testing.T, driver string) (plug func()) {
	dir, device := "/sys/bus/platform/drivers/"+driver+"/", driver+".0"
	writeSys(t, dir+"unbind", device)
	plug = func() {
		if _, err := os.Stat(dir + device); err != nil {
			writeSys(t, dir+"bind", device)
		}
	}
	t.Cleanup(plug)
	return plug
}
