package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestCheckWarnsOfWhatTheMachineLacks(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "notes", nil)
	testkit.Must(t, os.WriteFile(filepath.Join(dir, "camera.sh"), []byte("#!/bin/sh\n"), 0o755))
	const state, source = "state_dir = 'new/state'\n", "[[source]]\nname = 'a'\n"
	for text, want := range map[string]string{
		state + source + "kind = 'folder'\npath = 'later'":                       "source a will be offline: stat ",
		state + source + "kind = 'folder'\npath = 'notes'":                       "notes is not a folder",
		state + source + "kind = 'folder'\npath = '.'":                           "",
		"state_dir = '.state'\n" + source + "kind = 'folder'\npath = '.'":        "",
		state + source + "kind = 'file'\npath = 'notes'":                         "",
		state + source + "kind = 'v4l2'\npath = 'video9'":                        "no such file or directory; 'isograin devices' lists",
		state + source + "kind = 'serial'\npath = 'notes'\nbaud = 9600":          "notes is not a device",
		state + source + "kind = 'command'\ncommand = ['no-such-camera-tool']":   "no-such-camera-tool is not a program",
		state + source + "kind = 'command'\ncommand = ['./notes']":               "./notes is not a program",
		state + source + "kind = 'command'\ncommand = ['./camera.sh']":           "",
		state + source + "kind = 'command'\ncommand = ['sh']\ndirectory = 'no'":  "no such file",
		state + smallSimulator + "gate = {chip = '" + dir + "/chip', line = 1}":  "without its gate or trigger",
		state + smallSimulator + "alarm = {chip = '" + dir + "/chip', line = 1}": "will have no alarm line",
		"state_dir = 'notes/state'\n" + smallSimulator:                           "state_dir is unusable",
	} {
		var stdout, stderr strings.Builder
		status := executeUntil(t.Context(), &stdout, &stderr, "check", "--config", testkit.WriteFile(t, dir, "box.toml", []byte(text)))
		if status != 0 || !strings.Contains(stdout.String(), "alpha = 0.01") ||
			!strings.Contains(stderr.String(), want) || strings.Count(stderr.String(), "warning") != min(len(want), 1) {
			t.Errorf("%s\ngives status %d and %q, want %q", text, status, &stderr, want)
		}
	}
	if _, err := os.Stat(filepath.Join(dir, "new")); err == nil {
		t.Error("check made state_dir")
	}
}

func TestCheckGivesTheMemoryThatIsNeeded(t *testing.T) {
	dir := t.TempDir()
	check := func(text string) (printed, warnings string) {
		var stdout, stderr strings.Builder
		if executeUntil(t.Context(), &stdout, &stderr, "check", "--config", testkit.WriteFile(t, dir, "box.toml", []byte(text))) != 0 {
			t.Fatal(&stderr)
		}
		return stdout.String(), stderr.String()
	}
	text := "state_dir = '.state'\nmemory_mb = 300\n"
	for i, name := range "abcdefgh" {
		text += "[[source]]\nkind = 'folder'\npath = '.'\nsegment = true\nname = '" + string(name) + "'\n"
		printed, warnings := check(text)
		if !strings.Contains(printed, "\n# the sources need up to ") || !strings.Contains(printed, "within 300 MB (from memory_mb)") {
			t.Fatal(printed)
		}
		if again, _ := check(printed); again != printed {
			t.Errorf("the output loads as\n%s", again)
		}
		if warned := strings.Contains(warnings, "may have to wait"); i == 0 && warned || i == 7 && !warned {
			t.Errorf("%d sources: %q", i+1, warnings)
		}
	}
}
