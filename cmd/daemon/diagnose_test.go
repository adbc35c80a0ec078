package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestDiagnoseNamesTheFaultAndSaysWhenItCannotTell(t *testing.T) {
	t.Chdir(t.TempDir())
	simulateInto(t, "cells --size 384 --frames 3 --faults smear --fault-every 2 --fault-frames 1 --truth --out a.tif")
	testkit.WriteFile(t, ".", "b.pgm", append([]byte("P5 256 256 255\n"), make([]byte, 256*256)...))
	records := runCommand(t, "diagnose", "--json", "--pixel-um", "0.01", "a.tif", "b.pgm").records(t)
	good, smeared, empty := records[0].Diagnosis, records[2].Diagnosis, records[3].Diagnosis
	if !*good.Acceptable || good.Findings == nil || math.Abs(*good.Blur.MajorUM/good.Blur.MajorPx-0.01) > 1e-6 {
		t.Errorf("the good frame has %+v", good)
	}
	angle := *readTruth(t, "a.truth.json").Faults[0].AngleDeg
	if *smeared.Acceptable || smeared.Kinds() != "smear" || math.Abs(math.Remainder(smeared.Findings[0].AngleDeg-angle, 180)) > 5 {
		t.Errorf("the frame that is smeared along %v° has %+v", angle, smeared)
	}
	if empty.Acceptable != nil || empty.Blur != nil || empty.Message == "" {
		t.Errorf("the empty frame has %+v", empty)
	}

	got := runCommand(t, "diagnose", "a.tif", "b.pgm")
	for _, want := range []string{"diagnosis: acceptable; blur ", "diagnosis: CHECK: smear", "  smear: ", "diagnosis: cannot tell", "2 acceptable, 1 with findings, 1 that cannot"} {
		if got.status != 0 || !strings.Contains(got.stdout+got.stderr, want) {
			t.Errorf("no %q in %+v", want, got)
		}
	}
	if plain := runCommand(t, "analyze", "--json", "a.tif"); strings.Contains(plain.stdout, "diagnosis") {
		t.Errorf("analyze gives %s", plain.stdout)
	}
}

func TestReplayWithTheProfileExposureFlagsJustTheBadFrames(t *testing.T) {
	t.Chdir(t.TempDir())
	simulateInto(t, "cells --size 384 --frames 4 --faults smear --fault-every 2 --fault-frames 1 --out a.tif")
	if got := replayedAlerts(t, 0, "--profile exposure a.tif"); !slices.Equal(got, []string{"", "", "anisotropy", ""}) {
		t.Errorf("got %q", got)
	}
	for line, want := range map[string]string{"--profile sem a.tif": "--profile: ", "--reference none.tif a.tif": "--reference: ", "--line-time-ms x a.tif": "such as 2.5"} {
		if _, stderr := replay(t, exitBadUsage, line); !strings.Contains(stderr, want) {
			t.Errorf("%q gives %s", line, stderr)
		}
	}
}
