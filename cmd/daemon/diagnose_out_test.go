package main

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

// inPicture returns the points of some colour in the square where a diagnosis file shows a square frame.
func inPicture(t *testing.T, path string, is func(color.RGBA) bool) (points []image.Point) {
	sheet := readPNG(t, path).(*image.RGBA)
	for i := range 640 * 600 {
		if at := image.Pt(20+i%640, 110+i/640); is(sheet.RGBAAt(at.X, at.Y)) {
			points = append(points, at)
		}
	}
	return points
}

func TestDiagnoseDrawsTheEllipseAlongTheSmearAndShadesWhatIsLeftOut(t *testing.T) {
	t.Chdir(t.TempDir())
	simulateInto(t, "cells --size 256 --frames 3 --faults none,smear --fault-every 1 --fault-frames 1 --truth --out a.tif")
	testkit.WriteFile(t, ".", "mask.pgm", slices.Concat([]byte("P5 256 256 255\n"), make([]byte, 256*32), bytes.Repeat([]byte{1}, 256*224)))
	if got := runCommand(t, "diagnose", "--out", "out", "--roi", "32,0,224,256", "--mask", "mask.pgm", "a.tif"); got.status != 0 {
		t.Fatalf("%+v", got)
	}
	amber := func(c color.RGBA) bool { return c.R > 250 && c.B < 80 }
	if n := len(inPicture(t, "out/a.page0000.diagnosis.png", amber)); n > 0 {
		t.Errorf("the good frame has %d amber pixels", n)
	}
	outline := inPicture(t, "out/a.page0002.diagnosis.png", amber)
	var longest image.Point
	for _, a := range outline {
		for _, b := range outline {
			if d := a.Sub(b); d.X*d.X+d.Y*d.Y > longest.X*longest.X+longest.Y*longest.Y {
				longest = d
			}
		}
	}
	drawn, want := math.Atan2(float64(-longest.Y), float64(longest.X))*180/math.Pi, *readTruth(t, "a.truth.json").Faults[0].AngleDeg
	if len(outline) < 500 || math.Abs(math.Remainder(drawn-want, 180)) > 10 {
		t.Errorf("%d pixels lie along %.0f°, and the smear along %v°", len(outline), drawn, want)
	}
	shaded := inPicture(t, "out/a.page0000.diagnosis.png", func(c color.RGBA) bool { return int(c.B) > int(c.G)+20 })
	if !slices.Contains(shaded, image.Pt(60, 400)) || !slices.Contains(shaded, image.Pt(400, 130)) || slices.Contains(shaded, image.Pt(140, 220)) {
		t.Error("the shading does not follow the ROI and the mask")
	}
}

func TestDiagnoseDrawsFramesOfAnyShapeAndNotItsOwnPictures(t *testing.T) {
	dir := t.TempDir()
	for _, size := range []image.Point{{1, 1}, {9000, 1}, {2, 3000}} {
		testkit.WriteFile(t, dir, fmt.Sprintf("%d.pgm", size.X), append(fmt.Appendf(nil, "P5 %d %d 255\n", size.X, size.Y), make([]byte, size.X*size.Y)...))
	}
	testkit.WriteFile(t, dir, "cut.pgm", testkit.PGM(1)[:9000])
	for range 2 {
		if got := runCommand(t, "diagnose", "--json", "--out", dir, dir); got.status != 1 || len(got.records(t)) != 3 || len(filesIn(t, dir)) != 7 {
			t.Fatalf("%+v, and the files %q", got, filesIn(t, dir))
		}
	}
	for _, stem := range []string{"1", "9000", "2"} {
		if size := readPNG(t, dir+"/"+stem+".diagnosis.png").Bounds().Size(); size.X > 1200 || size.Y > 1200 {
			t.Errorf("%s is %v", stem, size)
		}
	}
}

func TestDiagnoseReplacesNoInputAndNeedsAFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	testkit.WriteFile(t, ".", "a.pgm", testkit.PGM(1))
	testkit.WriteFile(t, ".", "a.diagnosis.png", testkit.PGM(2))
	for line, want := range map[string]string{"--out . a.pgm a.diagnosis.png": "would replace the input", "--out= a.pgm": "with --out"} {
		got := runCommand(t, append([]string{"diagnose"}, strings.Fields(line)...)...)
		if kept, _ := os.ReadFile("a.diagnosis.png"); got.status != exitBadUsage || !strings.Contains(got.stderr, want) || !bytes.Equal(kept, testkit.PGM(2)) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}
