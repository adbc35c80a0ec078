package repair

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"
)

// outside sets what lies outside an area to value.
func outside(p picture, area image.Rectangle, value float32) picture {
	return p.with(func(x, y int, v float32) float32 {
		if image.Pt(x, y).In(area) {
			return v
		}
		return value
	})
}

// checkLeftOut wants p within area and NaN outside. The area's outermost slack pixels may be either.
func checkLeftOut(t *testing.T, name string, got cleaned, p picture, area image.Rectangle, slack int) {
	t.Helper()
	want := outside(p, area, nan).with(func(x, y int, v float32) float32 {
		if isNaN(got.at(x, y)) && !image.Pt(x, y).In(area.Inset(slack)) {
			return nan
		}
		return v
	})
	got.check(t, name, want, want, 0)
}

func TestPaddingIsLeftOut(t *testing.T) {
	for seed := range seeds(12) {
		r := seeded(seed)
		p := texture(r, 180, 150)
		area := image.Rect(10+r.IntN(30), 10+r.IntN(30), 180-r.IntN(40), 150-r.IntN(40))
		// Next to padding at its own mean, a picture can seem to be mixed with it.
		value, slack := []float32{0, 1000, 4095}[seed%3], []int{0, maxBlend, 0}[seed%3]
		checkLeftOut(t, fmt.Sprintf("seed %d, %v around %v", seed, value, area), clean(outside(p, area, value)), p, area, slack)
	}
}

func TestPixelsThatAreMixedWithPaddingGoWithIt(t *testing.T) {
	p := texture(seeded(0), 180, 150).with(func(x, _ int, v float32) float32 { return v * min(max(float32(x-39), 0)/2, 1) })
	// Column 40 is half padding, and one more goes for safety.
	want := p.filled(image.Rect(0, 0, 42, 150), nan)
	clean(p).check(t, "blended", want, want, 0)
}

func TestBandsOfNothingButPaddingAreWithdrawn(t *testing.T) {
	p := texture(seeded(0), 80, seamHeight+400)
	area := image.Rect(0, seamHeight+200, p.width, p.height)
	checkLeftOut(t, "at the mean", clean(outside(p, area, 1000)), p, area, maxBlend)
	// The first band's black is still on the collimator's map, which adds a margin of its own.
	checkLeftOut(t, "black", clean(outside(p, area, 0)), p, area, minMapSpacing)
}

// discs returns p within discs that lie 40 pixels apart, and value elsewhere; or the reverse.
func discs(p picture, value float32, valueInside bool) picture {
	return p.with(func(x, y int, v float32) float32 {
		if inside := math.Hypot(float64(x%40-20), float64(y%40-20)) < 10; inside == valueInside {
			return value
		}
		return v
	})
}

func TestABackgroundIsKeptAndSaturatedAreasAreHidden(t *testing.T) {
	p := texture(seeded(0), 200, 200)
	checkUntouched(t, "cells on black", discs(p, 0, false))
	checkUntouched(t, "a binary shape", outside(whiteNoise(seeded(0), 200, 200, 255, 0), image.Rect(40, 40, 160, 160), 0))
	saturated := discs(p, 1400, true)
	clean(saturated).check(t, "saturated", saturated, discs(p, nan, true), 0)
}

func fromCentre(p picture, x, y int) float64 {
	return math.Hypot(float64(x-p.width/2), float64(y-p.height/2))
}

// collimated is a round field with a penumbra of 4 pixels, in a dark and noisy border.
func collimated(r *rand.Rand, width, height int, radius float64) picture {
	p := texture(r, width, height)
	return p.with(func(x, y int, v float32) float32 {
		return 50 + v*float32(min(max(radius-fromCentre(p, x, y), 0)/4, 1)) + 3*float32(r.NormFloat64())
	})
}

func TestACollimatorsBorderAndPenumbraAreLeftOut(t *testing.T) {
	for seed := range seeds(8) {
		r := seeded(seed)
		radius, sign := 60+50*r.Float64(), float32(1-seed%2*2)
		p := collimated(r, 240, 200, radius).with(func(_, _ int, v float32) float32 { return 2000 + sign*v })
		got := clean(p)
		// Between the penumbra and the core, either outcome will do.
		checkEqual(t, fmt.Sprintf("seed %d, radius %.0f", seed, radius), got.picture, p.with(func(x, y int, v float32) float32 {
			switch depth := radius - fromCentre(p, x, y); {
			case depth < 4:
				return nan
			case depth < 20:
				return got.at(x, y)
			}
			return v
		}))
	}
}

func TestVignettingAndSmallObjectsAreNoCollimator(t *testing.T) {
	p := texture(seeded(0), 240, 200)
	checkUntouched(t, "vignetting", p.with(func(x, y int, v float32) float32 {
		return v * float32(math.Exp(-math.Pow(fromCentre(p, x, y)/70, 2)))
	}))
	checkUntouched(t, "a lone cell", collimated(seeded(1), 240, 200, 30))
}
