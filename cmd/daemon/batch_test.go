package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestHiddenNamesAppearNowhere(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "Secret ward")
	stack := testkit.TIFF(1, 2, 3)
	testkit.WriteFile(t, dir, "Secret 1.pgm", testkit.PGM(1))
	testkit.WriteFile(t, dir, "Secret 2.tif", stack[:len(stack)-100])
	testkit.WriteFile(t, dir, "Secret.odd", []byte("this is no image and does not claim to be"))
	empty := filepath.Dir(testkit.WriteFile(t, filepath.Join(t.TempDir(), "Secret"), ".hidden", nil))
	for _, command := range []string{"analyze", "segment", "replay"} {
		got := runCommand(t, command, "--json", "--hide-names", dir, empty, filepath.Join(dir, "Secret 3.tif"))
		records := got.records(t)
		if got.status != exitFailed || strings.Contains(got.stdout+got.stderr, "Secret") || len(records) != 3 {
			t.Fatalf("%s: %+v", command, got)
		}
		if records[0].File == records[1].File || records[1].File != records[2].File || !strings.Contains(got.stderr, records[1].File+": the file is truncated") {
			t.Errorf("%s: the stand-ins do not tell the files apart: %+v", command, got)
		}
	}
}

func TestChannelFlagMistakes(t *testing.T) {
	for channel, want := range map[string]outcome{
		"0": {status: exitBadUsage, stderr: "numbered from 1"},
		"2": {status: exitFailed, stderr: orientedImage + ": there is no channel 2"},
	} {
		if got := runCommand(t, "analyze", "--channel", channel, orientedImage); got.status != want.status || !strings.Contains(got.stderr, want.stderr) {
			t.Errorf("--channel %s: %+v", channel, got)
		}
	}
}

func TestDICOMReportAmongImagesIsNoFailure(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "IM000001", testkit.PGM(1))
	testkit.WriteFile(t, dir, "DICOMDIR", []byte("an index"))
	report := testkit.WriteFile(t, dir, "report.dcm",
		slices.Concat(make([]byte, 128), []byte("DICM\x08\x00\x16\x00UI\x1e\x001.2.840.10008.5.1.4.1.1.88.22\x00")))
	got := runCommand(t, "analyze", "--json", dir)
	if got.status != 0 || len(got.records(t)) != 1 || strings.Count(got.stderr, "\n") != 1 || !strings.Contains(got.stderr, "skipped: a DICOM object without pixels") {
		t.Errorf("%+v", got)
	}
	if got := runCommand(t, "analyze", report); got.status != exitFailed {
		t.Errorf("named on its own: %+v", got)
	}
}
