package repair

import (
	"fmt"
	"image"
	"math"
	"testing"

	"isograin/analysis/internal/kernel"
)

func TestPicturesWithoutArtefactsAreUntouched(t *testing.T) {
	for seed := range seeds(20) {
		r := seeded(seed)
		width, height := 1+r.IntN(200), 1+r.IntN(200)
		if seed%5 == 1 {
			height += twoBandsHeight
		}
		name := fmt.Sprintf("seed %d, %d×%d", seed, width, height)
		checkUntouched(t, "texture, "+name, texture(r, width, height))
		checkUntouched(t, "noise, "+name, whiteNoise(r, width, height, 0, 1))
	}
}

// damaged has padding, a dead column and a hot pixel.
func damaged(seed, height int) picture {
	return texture(seeded(seed), 150, height).filled(image.Rect(90, 0, 91, height), 0).
		filled(image.Rect(0, 0, 30, height), 7).filled(image.Rect(60, 50, 61, 51), 9000)
}

func TestADisabledCleanerChangesNothing(t *testing.T) {
	p := damaged(0, 120)
	cleanWith(&Cleaner{}, p, 1).check(t, "disabled", p, p, 0)
}

func TestTheScaleOfTheSamplesDecidesNothing(t *testing.T) {
	p := damaged(0, 120)
	want := clean(p)
	if want.repaired != 121 {
		t.Fatalf("%d pixels repaired, want the column's 120 and the hot one", want.repaired)
	}
	for _, scale := range []float32{0x1p-30, 0x1p20} {
		times := func(_, _ int, v float32) float32 { return v * scale }
		cleanWith(&Cleaner{Enabled: true}, p.with(times), float64(scale)).
			check(t, fmt.Sprint(scale), want.with(times), want.finest.with(times), int(want.repaired))
	}
}

func TestPaddingIsStillKnownAfterARescale(t *testing.T) {
	// In the second band too little of the picture is left to show that the constant area is padding.
	area := image.Rect(30, 0, 100, seamHeight+defectLookAhead+4)
	p := outside(texture(seeded(0), 100, twoBandsHeight), area, 4095)
	c, scale := &Cleaner{Enabled: true}, float32(1)
	c.Begin(kernel.Best, image.Rect(0, 0, p.width, p.height), false)
	for filled := 0; filled < p.height; scale /= 4 {
		for wanted := c.Wanted(); filled < wanted; filled++ {
			for x, v := range p.row(filled) {
				c.Fill(filled)[x] = scale * v
			}
			c.Filled(filled, p.width)
		}
		band := c.Next(float64(scale))
		for y := band.Top; y < band.Bottom; y++ {
			for x, got := range c.Row(y) {
				if inside := image.Pt(x, y).In(area); inside && got != scale*p.at(x, y) || !inside && !isNaN(got) {
					t.Fatalf("pixel (%d, %d), stored as %v, is %v at the scale %v", x, y, p.at(x, y), got, scale)
				}
			}
		}
		c.Rescale(0.25, filled)
	}
}

func TestAFrameDoesNotDependOnTheOnesBefore(t *testing.T) {
	reused := &Cleaner{Enabled: true}
	for i, p := range []picture{damaged(0, twoBandsHeight), damaged(1, 120), texture(seeded(2), 150, 120), collimated(seeded(3), 160, 160, 60), damaged(4, 120)} {
		want := clean(p)
		cleanWith(reused, p, 1).check(t, fmt.Sprint("frame ", i), want.picture, want.finest, int(want.repaired))
	}
}

func TestCalibrationFollowsItsFormulaAndFillsFewDeadPixels(t *testing.T) {
	const width, height, scale = 40, 30, 4
	r := seeded(0)
	p, dark := whiteNoise(r, width, height, 4000, 100), whiteNoise(r, width, height, 100, 10)
	thin, wide, atEdge := image.Rect(10, 5, 13, 6), image.Rect(10, 9, 14, 10), image.Rect(width-1, 3, width, 4)
	gain := whiteNoise(r, width, height, 1, 0.05).filled(thin, nan).filled(wide, nan).filled(atEdge, float32(math.Inf(1)))
	finest := p.with(func(x, y int, v float32) float32 { return (v - scale*dark.at(x, y)) * gain.at(x, y) }).filled(atEdge, nan)
	c := &Cleaner{Calibration: &Calibration{Width: width, Dark: dark.pixels, Gain: gain.pixels}}
	cleanWith(c, p, scale).check(t, "calibrated", interpolatedColumns(finest, thin), finest, 3)
	c.Calibration = nil
	cleanWith(c, p, scale).check(t, "the next frame, uncalibrated", p, p, 0)
}
