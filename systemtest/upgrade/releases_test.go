//go:build system

package upgrade

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// releases has a row for each release. Its schemas are copied to schemas/released/<name>.
var releases = []*version{
	{name: "7a072c5", commit: "7a072c5912930d9bd1cdd13ca7c019025695a6a8", mainPackage: "./cmd/isograin"},
}

var today = &version{name: "today", mainPackage: "./cmd/daemon"}

// version is a source tree and the program built from it.
type version struct {
	name, commit, mainPackage string
	tree, binary              string
}

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	// Debian keeps the broker outside an ordinary user's path.
	os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	if _, err := exec.LookPath("mosquitto"); err != nil {
		return fmt.Errorf("%w; install mosquitto", err)
	}
	// With -trimpath, Go's build cache serves a release in whichever folder it is unpacked.
	os.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -trimpath -buildvcs=false")
	os.Setenv("CGO_ENABLED", "0")
	dir, err := os.MkdirTemp("", "isograin-upgrade-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	// Keeps the examples that name a credential away from those of this machine.
	os.Setenv("CREDENTIALS_DIRECTORY", dir)
	if today.tree, err = filepath.Abs("../.."); err != nil {
		return err
	}
	for _, release := range releases {
		if err := release.unpack(dir); err != nil {
			return err
		}
	}
	for _, v := range append(releases, today) {
		v.binary = filepath.Join(dir, "bin", v.name, "isograin")
		if _, err := output(v.tree, "go", "build", "-ldflags", "-s -w", "-o", v.binary, v.mainPackage); err != nil {
			return fmt.Errorf("building %s: %w", v.name, err)
		}
	}
	m.Run()
	return nil
}

func (v *version) unpack(dir string) error {
	archive := filepath.Join(dir, v.name+".tar")
	if _, err := output(today.tree, "git", "archive", "--prefix", v.name+"/", "-o", archive, v.commit); err != nil {
		return fmt.Errorf("release %s must be in the git history; in a shallow clone, run 'git fetch --unshallow': %w", v.name, err)
	}
	v.tree = filepath.Join(dir, v.name)
	_, err := output(dir, "tar", "-xf", archive)
	return err
}

// output runs a program in dir and returns its standard output. An error includes its standard error.
func output(dir, program string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	stdout, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s %v: %w\n%s", program, args, err, &stderr)
	}
	return string(stdout), err
}

func mustOutput(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	stdout, err := output(dir, program, args...)
	if err != nil {
		t.Fatal(err)
	}
	return stdout
}

func forEachRelease(t *testing.T, test func(t *testing.T, release *version)) {
	t.Parallel()
	for _, release := range releases {
		t.Run(release.name, func(t *testing.T) { test(t, release) })
	}
}
