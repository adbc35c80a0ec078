package main

import (
	"bytes"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

func replay(t *testing.T, wantStatus int, line string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if status := executeUntil(t.Context(), &out, &errs, strings.Fields("replay "+line)...); status != wantStatus {
		t.Fatalf("%s exits with %d: %s", line, status, &errs)
	}
	return out.String(), errs.String()
}

// replayedAlerts returns each frame's alerts, joined.
func replayedAlerts(t *testing.T, wantStatus int, line string) (alerts []string) {
	t.Helper()
	stdout, _ := replay(t, wantStatus, "--json "+line)
	for text := range strings.Lines(stdout) {
		var record result.Record
		if testkit.Must(t, json.Unmarshal([]byte(text), &record)); record.Alerts == nil {
			t.Fatalf("no list of alerts in %s", text)
		}
		alerts = append(alerts, strings.Join(record.Alerts, ","))
	}
	return alerts
}

func TestReplayFindsTheFaultsOfASimulatedRecording(t *testing.T) {
	t.Chdir(t.TempDir())
	simulateInto(t, "cells --size 128 --frames 100 --faults defocus,dark --fault-frames 10 --truth --out a.tif")
	faults, want := readTruth(t, "a.truth.json").Faults, make([]string, 100)
	for _, fault := range faults {
		for page := fault.FirstPage + 2; page <= fault.LastPage+5; page++ {
			want[page] = fault.Name
		}
	}
	if got := replayedAlerts(t, 0, "a.tif"); len(faults) != 2 || !slices.Equal(got, want) {
		t.Errorf("got %q for %+v", got, faults)
	}

	stdout, stderr := replay(t, 0, "a.tif")
	if !strings.Contains(stdout, "ALERT: dark\n  raised dark: The image has only") || !strings.Contains(stdout, "bright enough.\n#96 a.tif") ||
		!strings.Contains(stderr, "2 alerts raised\n  #42 defocus: ") {
		t.Errorf("got %s%s", stdout, stderr)
	}

	// The baseline carries over to the next file, also past one that fails.
	simulateInto(t, "cells --size 128 --frames 3 --blur-px 3 --out b.tif")
	if got := replayedAlerts(t, exitFailed, "a.tif missing.tif b.tif"); len(got) != 103 || got[102] != "defocus" {
		t.Errorf("got %q", got)
	}
	if _, stderr := replay(t, 0, "b.tif"); !strings.Contains(stderr, "too few good frames") {
		t.Errorf("got %s", stderr)
	}
}

func TestReplayTakesLimitsFromASourceAndStoresNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	simulateInto(t, "fibres --size 128 --frames 3 --camera --out a.tif")
	source := "[[source]]\nkind = 'folder'\npath = 'in'\n"
	testkit.WriteFile(t, ".", "box.toml", []byte("state_dir = 'state'\n"+source+"name = 'plain'\n"+source+"name = 'strict'\n[source.alerts]\nmax_strength = 0.2\n"))
	for flags, want := range map[string]string{"": "", "--source strict": "anisotropy"} {
		if got := replayedAlerts(t, 0, "--config box.toml a.tif "+flags); got[2] != want {
			t.Errorf("%q gives %q", flags, got)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("the folder holds %v", entries)
	}
	for line, want := range map[string]string{
		"":                                      "name at least one",
		"--source strict a.tif":                 "give that with --config",
		"--config box.toml --source x a.tif":    `no source "x", only plain, strict`,
		"--config box.toml --roi 0,0,9,9 a.tif": "--roi cannot be given with --config",
		"--config none.toml a.tif":              "none.toml",
	} {
		if _, stderr := replay(t, exitBadUsage, line); !strings.Contains(stderr, want) {
			t.Errorf("%q gives %s", line, stderr)
		}
	}
}
