package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/codec"
	"isograin/internal/testkit"
)

// simulateInto runs simulate in the current folder, and returns the file that the last word names.
func simulateInto(t *testing.T, line string) []byte {
	t.Helper()
	var output bytes.Buffer
	args := strings.Fields("simulate " + line)
	if status := executeUntil(t.Context(), &output, &output, args...); status != 0 || output.Len() > 0 {
		t.Fatalf("%s exits with %d: %s", line, status, &output)
	}
	content, err := os.ReadFile(args[len(args)-1])
	testkit.Must(t, err)
	return content
}

func readTruth(t *testing.T, path string) (truth savedTruth) {
	t.Helper()
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	testkit.Must(t, json.Unmarshal(text, &truth))
	return truth
}

func TestSimulateWritesItsPagesRepeatablyAndNothingElse(t *testing.T) {
	t.Chdir(t.TempDir())
	first := simulateInto(t, "fbf --size 24x16 --hurst 0.3 --seed 5 --frames 3 --out a.tif")
	if !bytes.Equal(first, simulateInto(t, "FBF --size 24X16 --hurst 0.3 --seed 5 --frames 3 --out a.tif")) ||
		bytes.Equal(first, simulateInto(t, "fbf --size 24x16 --hurst 0.3 --seed 6 --frames 3 --out a.tif")) {
		t.Error("the file is not a function of the seed")
	}
	file, err := codec.Open("a.tif")
	testkit.Must(t, err)
	defer file.Close()
	pages := map[string]bool{}
	for page, err := file.Next(); err != io.EOF; page, err = file.Next() {
		testkit.Must(t, err)
		pixels, err := io.ReadAll(page.Pixels)
		testkit.Must(t, err)
		pages[string(pixels)] = true
		if page.Width != 24 || page.Height != 16 || page.Format.Size() != 2 {
			t.Errorf("got %+v", page)
		}
	}
	if entries, _ := os.ReadDir("."); len(pages) != 3 || len(entries) != 1 {
		t.Errorf("%d different pages, in a folder with %v", len(pages), entries)
	}
}

func TestSimulateSavesTheTruth(t *testing.T) {
	t.Chdir(t.TempDir())
	simulateInto(t, "elementary --size 16 --angle-deg -45 --frames 2 --truth --out a.tif")
	truth := readTruth(t, "a.truth.json")
	if truth.Isotropic || *truth.AngleDeg != 135 || *truth.Hurst != 0.5 || len(truth.Pages) != 2 || len(truth.Parameters) != 4 {
		t.Errorf("got %+v", truth)
	}
	simulateInto(t, "cells --size 16 --photons 50 --truth --out b.png")
	truth = readTruth(t, "b.truth.json")
	if !truth.Isotropic || truth.AngleDeg != nil || truth.Pages != nil || truth.Parameters["camera"] != true || truth.Parameters["photons"] != 50.0 {
		t.Errorf("got %+v", truth)
	}
}

func TestSavedDirectionsGiveTheSamePictureAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	first := simulateInto(t, "lafbf --size 20x16 --vector-field v3 --truth --out a.png")
	directions := readTruth(t, "a.truth.json").Directions
	if !bytes.Equal(first, simulateInto(t, "lafbf --size 20x16 --orientation-image "+directions+" --out b.png")) {
		t.Error("the pictures differ")
	}
}

func TestSimulateExplainsMistakesAndWritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	for line, want := range map[string]string{
		"--out a.tif":                   "name one model: fbf, ",
		"tour --out a.tif":              `unknown model "tour"`,
		"fbf":                           "with --out",
		"fbf --out a.jpg":               "must end in .tif",
		"fbf --frames 2 --out a.png":    "holds one page",
		"fbf --frames 0 --out a.tif":    "--frames: must be at least 1",
		"fbf --frames 9000 --out a.tif": "holds at most 8189 pages",
		"fbf --size 64x --out a.tif":    "--size: ",
		"fbf --size 5000 --out a.tif":   "from 16 to 4096",
		"fbf --hurst 1 --out a.tif":     "--hurst: must be from 0.01 to 0.99, not 1",
		"fbf --range-px 3 --out a.tif":  "--range-px: does not apply to fbf, which takes --hurst",

		"fbf --camera=false --photons 9 --out a.tif":          "--photons: has no effect while --camera is false",
		"afbf --hurst 0.3 --hurst-by-angle 0:0.4 --out a.tif": "--hurst: has no effect together with --hurst-by-angle",
	} {
		var stderr bytes.Buffer
		status := executeUntil(t.Context(), io.Discard, &stderr, strings.Fields("simulate "+line)...)
		if status != exitBadUsage || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s exits with %d: %s", line, status, &stderr)
		}
	}
	if status := executeUntil(t.Context(), io.Discard, io.Discard, "simulate", "fbf", "--out", filepath.Join("absent", "a.tif")); status != exitFailed {
		t.Errorf("a missing folder gives the status %d", status)
	}
	if entries, _ := os.ReadDir("."); len(entries) > 0 {
		t.Errorf("left %v", entries)
	}
}
