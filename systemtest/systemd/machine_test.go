//go:build system

package systemd

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"isograin/internal/testkit"
)

const oldVersion, newVersion = "0.0.1", "0.0.2"

// privatePrefix is where the service's sandbox would allow no writing.
const privatePrefix = "/home/ann/lab"

var inMachine = flag.Bool("in-machine", false, "this is the virtual machine, where the tests may install packages")

func TestMain(m *testing.M) {
	if flag.Parse(); *inMachine {
		m.Run()
	} else if err := packageAndBoot(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func packageAndBoot() error {
	dir, err := os.MkdirTemp("", "isograin-systemd-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	boot := []string{"env", "VMRUN_TIMEOUT=2400", "../../tools/vmrun", "--systemd", dir, "./tests", "-in-machine"}
	flag.Visit(func(f *flag.Flag) {
		if f.Name == "test.run" || f.Name == "test.skip" || f.Name == "test.v" {
			boot = append(boot, fmt.Sprintf("-%s=%v", f.Name, f.Value))
		}
	})
	for _, step := range [][]string{
		// An emulated processor takes long to unpack xz.
		{"env", "DEB_COMPRESSION=none", "../../packaging/build-deb", "amd64", oldVersion, dir},
		{"env", "DEB_COMPRESSION=none", "../../packaging/build-deb", "amd64", newVersion, dir},
		{"make", "-C", "../..", "install", "DESTDIR=" + dir, "PREFIX=" + privatePrefix, "BINARY=bin/amd64/isograin", "--assume-old=build"},
		{"cp", os.Args[0], filepath.Join(dir, "tests")},
		boot,
	} {
		cmd := exec.Command(step[0], step[1:]...)
		cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
		if err := cmd.Run(); err != nil {
			return fmt.Errorf("%v: %w", step, err)
		}
	}
	return nil
}

// try runs a shell command, and returns what it prints.
func try(command string) (string, error) {
	output, err := exec.Command("sh", "-ec", command).CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

// sh is try for a command that must succeed.
func sh(t *testing.T, command string) string {
	t.Helper()
	output, err := try(command)
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
	return output
}

// await repeats a command until it prints the text. It outlasts the watchdog, and spares the emulated processor.
func await(t *testing.T, command, text string) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); ; time.Sleep(time.Second) {
		output, _ := try(command)
		if strings.Contains(output, text) {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s does not print %q, but:\n%s", command, text, output)
		}
	}
}

func put(t *testing.T, path, text string) { testkit.WriteFile(t, "/", path, []byte(text)) }
