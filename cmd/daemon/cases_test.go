package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

const casesDir = "testdata/cases"

// warningWords has what a warning must say, for the rows that accept one in place of the right value.
var warningWords = map[string]string{"odd_rows_60.png": "rows", "grid_60.png": "pattern", "two_channels.lsm": "2 channels"}

func TestCasesGiveTheRightValues(t *testing.T) {
	for _, row := range testkit.ReadManifest(t, filepath.Join(casesDir, "MANIFEST.tsv")) {
		t.Run(row["file"], func(t *testing.T) {
			records := analyzeFile(t, filepath.Join(casesDir, row["file"]), strings.Fields(row["flags"])...)
			right, mayWarn := strings.CutSuffix(row["right"], "; or a warning that names the cause")
			warned := mayWarn && slices.ContainsFunc(records[0].Warnings, func(w string) bool { return strings.Contains(w, warningWords[row["file"]]) })
			for claim := range strings.SplitSeq(right, "; ") {
				// No warning excuses a wrong pixel size.
				if !holds(t, claim, records) && (!warned || strings.HasPrefix(claim, "pixel_um")) {
					t.Errorf("want %s, got %s with %v µm in %d results", claim, records[0].Summary(), records[0].PixelUM, len(records))
				}
			}
		})
	}
}

func analyzeFile(t *testing.T, path string, flags ...string) []result.Record {
	t.Helper()
	got := runCommand(t, append([]string{"analyze", "--json", path}, flags...)...)
	if got.status != 0 {
		t.Fatalf("%+v", got)
	}
	return got.records(t)
}

func holds(t *testing.T, claim string, records []result.Record) bool {
	r := records[0]
	var angle, tolerance float64
	if _, err := fmt.Sscanf(claim, "anisotropic at %g within %g", &angle, &tolerance); err == nil {
		return r.Verdict == "anisotropic" && math.Abs(math.Remainder(*r.AngleDeg-angle, 180)) <= tolerance
	}
	name, want, _ := strings.Cut(strings.Replace(claim, "absent", "0", 1), " ")
	got, known := map[string]any{"verdict": r.Verdict, "pixel_um": r.PixelUM, "width": r.Width, "results": len(records)}[name]
	if !known {
		t.Fatalf("the claim %q is not understood", claim)
	}
	return fmt.Sprint(got) == want
}

func TestVendorsFilesGiveTheirPixelSize(t *testing.T) {
	root := os.Getenv("ISOGRAIN_CORPUS")
	if root == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	for _, row := range testkit.ReadManifest(t, filepath.Join(root, "vendor", "MANIFEST.tsv")) {
		records := analyzeFile(t, filepath.Join(root, "vendor", row["file"]))
		want, err := strconv.ParseFloat(row["pixel_um"], 64)
		testkit.Must(t, err)
		got := records[0].PixelUM
		// The manifest has three digits or more.
		if excused := got == 0 && strings.Contains(row["pixel_um_from"], "may be left unknown"); len(records) != 1 || math.Abs(got/want-1) > 0.003 && !excused {
			t.Errorf("%s: got %v µm in %d results, want %v", row["file"], got, len(records), want)
		}
	}
}

func TestResultsNameTheirChannelAndRowOrderMirrorsTheAngle(t *testing.T) {
	if got := runCommand(t, "analyze", "--channel", "2", filepath.Join(casesDir, "two_channels.lsm")); !strings.Contains(got.stdout, ".lsm (channel 2): ") {
		t.Errorf("%+v", got)
	}
	if mirrored := analyzeFile(t, filepath.Join(casesDir, "packed_30.mrc"), "--mrc-rows", "top-first"); !holds(t, "anisotropic at 150 within 2", mirrored) {
		t.Error(mirrored[0].Summary())
	}
}

func TestAFolderInWhichNothingCanBeReadFails(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "a.odd", []byte("this is no image and does not claim to be"))
	got := runCommand(t, "analyze", orientedImage, dir)
	if got.status != exitFailed || !strings.Contains(got.stderr, dir+": none of the files can be read: not an image") {
		t.Errorf("%+v", got)
	}
}

// The files are blue_fibres.png, cut to 128 pixels a side and saved by ImageMagick with -sampling-factor 2x1.
func TestColoursAtHalfTheWidthGiveNoDirection(t *testing.T) {
	for _, name := range []string{"blue_fibres_422.jpg", "blue_fibres_422_progressive.jpg"} {
		if records := analyzeFile(t, filepath.Join("testdata", name), "--channel", "3"); !holds(t, "anisotropic at 30 within 4", records) {
			t.Error(records[0].Summary())
		}
	}
}
