package analysis

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/gomedium"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"isograin/grey"
	"isograin/internal/simulate"
)

// canvas is a picture that can be written on.
type canvas struct{ *image.Gray }

func canvasOf(width, height int, p picture) canvas {
	c := canvas{image.NewGray(image.Rect(0, 0, width, height))}
	for i := range c.Pix {
		c.Pix[i] = uint8(min(max(p(i%width, i/width), 0), 255))
	}
	return c
}

func (c canvas) fill(level uint8, box image.Rectangle) image.Rectangle {
	draw.Draw(c.Gray, box, image.NewUniform(color.Gray{level}), image.Point{}, draw.Src)
	return box
}

// write draws anti-aliased text, and returns its box.
func (c canvas) write(level uint8, text string, size float64, x, baseline int) image.Rectangle {
	typeface, _ := opentype.Parse(gomedium.TTF)
	face, _ := opentype.NewFace(typeface, &opentype.FaceOptions{Size: size, DPI: 72})
	pen := font.Drawer{Dst: c.Gray, Src: image.NewUniform(color.Gray{level}), Face: face, Dot: fixed.P(x, baseline)}
	box, _ := pen.BoundString(text)
	pen.DrawString(text)
	return image.Rect(box.Min.X.Ceil(), box.Min.Y.Ceil(), box.Max.X.Floor(), box.Max.Y.Floor())
}

func (c canvas) frame() grey.Frame {
	return grey.Frame{Width: c.Rect.Dx(), Height: c.Rect.Dy(), Format: grey.Uint8, Pixels: bytes.NewReader(c.Pix)}
}

func (c canvas) throughJPEG() canvas {
	var file bytes.Buffer
	jpeg.Encode(&file, c.Gray, &jpeg.Options{Quality: 80})
	decoded, _ := jpeg.Decode(&file)
	return canvasOf(c.Rect.Dx(), c.Rect.Dy(), func(x, y int) float64 { return float64(decoded.(*image.Gray).GrayAt(x, y).Y) })
}

func TestLetteringIsLeftOutAndListed(t *testing.T) {
	const side = 320
	cells := scene(side, side, simulate.Cells)
	dataBar := func(top int, ground, ink uint8) func(canvas) image.Rectangle {
		return func(c canvas) image.Rectangle {
			bar := c.fill(ground, image.Rect(0, top, side, top+36))
			c.write(ink, "15.0 kV  x2,000  WD 9.8 mm", 14, 8, top+24)
			return bar
		}
	}
	for name, test := range map[string]struct {
		kind  AreaKind
		write func(canvas) image.Rectangle
	}{
		"a black bar below":     {DataBar, dataBar(side-36, 0, 255)},
		"a white bar above":     {DataBar, dataBar(0, 255, 0)},
		"a grey bar in between": {DataBar, dataBar(150, 170, 0)},
		"a line of text":        {Text, func(c canvas) image.Rectangle { return c.write(255, "Sample 12, day 3", 18, 90, 140) }},
		"a scale bar, bare":     {ScaleBar, func(c canvas) image.Rectangle { return c.fill(255, image.Rect(200, 290, 300, 296)) }},
		"a radiograph's left":   {Marker, func(c canvas) image.Rectangle { return c.write(255, "L", 44, 30, 70) }},
		"a radiograph's right":  {Marker, func(c canvas) image.Rectangle { return c.write(255, "R", 44, 250, 200) }},
		"a scale bar with label": {ScaleBar, func(c canvas) image.Rectangle {
			return c.fill(255, image.Rect(20, 296, 110, 300)).Union(c.write(255, "50 µm", 18, 38, 286))
		}},
		"a label on a panel": {ScaleBar, func(c canvas) image.Rectangle {
			panel := c.fill(255, image.Rect(180, 20, 300, 74))
			c.fill(0, image.Rect(195, 58, 285, 62))
			c.write(0, "200 nm", 18, 208, 48)
			return panel
		}},
	} {
		plain := canvasOf(side, side, cells)
		written := test.write(plain)
		for format, c := range map[string]canvas{"lossless": plain, "JPEG": plain.throughJPEG()} {
			got := analyze(t, c.frame())
			if len(got.LeftOut) != 1 || got.LeftOut[0].Kind != test.kind || !written.In(got.LeftOut[0].Box) || !got.LeftOut[0].Box.In(written.Inset(-32)) || got.Verdict != Isotropic {
				t.Errorf("%s, %s: %s with %v left out, want isotropic without a %s at %v", name, format, got.Verdict, got.LeftOut, test.kind, written)
			}
		}
		if got := analyze(t, plain.frame(), withRepair(RepairOff)); len(got.LeftOut) > 0 || got.UsedFraction != 1 {
			t.Errorf("%s, without repair: %v is left out", name, got.LeftOut)
		}
	}
}

func TestLetteringIsFoundWhereBandsMeetAndInAnROI(t *testing.T) {
	// The first band of such a frame ends at row 256, and its look-ahead 96 rows later.
	const width, height, tile = 2048, 448, 256
	cells := scene(tile, height, simulate.Cells)
	step := 24
	if testing.Short() {
		step = 72
	}
	for baseline := 250; baseline < 400; baseline += step {
		c := canvasOf(width, height, func(x, y int) float64 { return cells(x%tile, y) })
		written := c.write(255, "Sample 12, day 3", 36, 900, baseline)
		got := analyze(t, c.frame(), func(o *Options) { o.ROI = image.Rect(8, 4, width, height) })
		if len(got.LeftOut) != 1 || !written.In(got.LeftOut[0].Box) {
			t.Errorf("text at %v: %v is left out", written, got.LeftOut)
		}
	}
}

func TestSpecimensAreNotTakenForLettering(t *testing.T) {
	const side = 192
	for name, s := range map[string]specimen{"cells": simulate.Cells, "level fibres": fibres(0, 1), "upright fibres": fibres(90, 3), "a tangle": fibres(30, 90)} {
		p := scene(side, side, s)
		for _, level := range []float64{85, 110, 135} {
			inside := func(x, y int) bool { return p(min(x, side-1), min(y, side-1)) > level }
			black := picture(func(int, int) float64 { return 0 })
			for form, shown := range map[string]picture{
				"saturated": func(x, y int) float64 { return 255 + 6*(p(x, y)-level) },
				"binary":    black.covered(255, inside),
				"outlined":  black.covered(255, func(x, y int) bool { return inside(x, y) != inside(x+1, y) || inside(x, y) != inside(x, y+1) }),
			} {
				if got := analyze(t, canvasOf(side, side, shown).frame()); len(got.LeftOut) > 0 || got.DeadRows+got.DeadColumns > 0 {
					t.Errorf("%s, %s from %v: %v left out, %d rows and %d columns dead", name, form, level, got.LeftOut, got.DeadRows, got.DeadColumns)
				}
			}
		}
	}
}

func TestTheBackgroundOfABodyIsNotUsed(t *testing.T) {
	const width, height, tile = 2048, 1200, 256
	cells := scene(tile, tile, simulate.Cells)
	// A half disc, which fades out over 60 px and begins below the first band.
	depth := func(x, y int) float64 { return 380 - math.Hypot(float64(x), float64(y-780)) }
	body := picture(func(x, y int) float64 { return 100 * cells(x%tile, y%tile) * min(max(depth(x, y)/60, 0), 1) })
	got := analyze(t, body.frame(width, height, grey.Uint16LE))
	masked := analyze(t, body.frame(width, height, grey.Uint16LE), maskOf(t, width, height, func(x, y int) bool { return depth(x, y) > 0 }))
	if math.Abs(got.UsedFraction-masked.UsedFraction) > 0.003 || math.Abs(got.Strength-masked.Strength) > 0.02 {
		t.Errorf("%.3f is used for a strength of %.3f; with a mask, %.3f for %.3f", got.UsedFraction, got.Strength, masked.UsedFraction, masked.Strength)
	}
}

func TestManyDeadLinesAreCounted(t *testing.T) {
	const side = 256
	cells, random := scene(side, side, simulate.Cells), simulate.NewRand(3, 0)
	for _, every := range []int{4, 16, 200} {
		want := (side + every - 3) / every
		if want < 3 {
			want = 0 // they are repaired
		}
		// The two beside the frame's edges cannot be judged.
		if got := analyze(t, cells.covered(0, func(x, _ int) bool { return x%every == 2 }).frame(side, side, grey.Uint8)); got.DeadColumns < want-2 || got.DeadColumns > want || got.DeadRows != 0 {
			t.Errorf("one column in %d is dead: %d columns and %d rows are counted", every, got.DeadColumns, got.DeadRows)
		}
	}
	noisy := stored(side, side, func(x, y int) float64 {
		if y%16 == 5 {
			return 100 + 4*random.NormFloat64()
		}
		return 50 * cells(x, y)
	})
	if got := analyze(t, noisy.frame(side, side, grey.Uint16LE)); got.DeadRows < 12 || got.DeadRows > 16 || got.DeadColumns != 0 {
		t.Errorf("16 rows hold only read noise: %d rows and %d columns are counted", got.DeadRows, got.DeadColumns)
	}
}

func TestVendorFilesGiveWhatTheirCropsGive(t *testing.T) {
	corpus := os.Getenv("ISOGRAIN_CORPUS")
	if corpus == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	for file, rows := range map[string]int{"tescan": 768, "jeol_bar": 960, "hitachi_x200": 880, "jeol_overlaid_text": 820, "zeiss_512": 349} {
		var got, want Result
		path := filepath.Join(corpus, "vendor", file+".tif")
		withFirstFrame(t, path, func(frame grey.Frame) {
			frame.Picture = image.Rectangle{}
			got = analyze(t, frame)
		})
		withFirstFrame(t, path, func(frame grey.Frame) {
			want = analyze(t, frame, func(o *Options) { o.ROI = image.Rect(0, 0, frame.Width, rows) })
		})
		describe := func(r Result) string { return fmt.Sprintf("%s, %.3f at %.1f°", r.Verdict, r.Strength, r.AngleDeg) }
		if got.Verdict != want.Verdict || math.Abs(got.Strength-want.Strength) > 0.02 || want.Verdict == Anisotropic && angleError(got.AngleDeg, want.AngleDeg) > 1 {
			t.Errorf("%s: %s, but cropped %s", file, describe(got), describe(want))
		}
		if len(got.LeftOut) == 0 || slices.ContainsFunc(got.LeftOut, func(a Area) bool { return a.Box.Min.Y < rows-8 }) {
			t.Errorf("%s: %v is left out of a picture of %d rows", file, got.LeftOut, rows)
		}
	}
	paths, _ := filepath.Glob(filepath.Join(corpus, "specimens", "*.png"))
	for _, path := range paths {
		withFirstFrame(t, path, func(frame grey.Frame) {
			if got := analyze(t, frame); len(got.LeftOut) > 0 {
				t.Errorf("%s: %v is left out", filepath.Base(path), got.LeftOut)
			}
		})
	}
}
