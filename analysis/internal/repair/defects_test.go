package repair

import (
	"fmt"
	"image"
	"math"
	"testing"
)

// interpolatedColumns replaces an area by straight ramps between the pixels to its left and right.
func interpolatedColumns(p picture, area image.Rectangle) picture {
	return p.with(func(x, y int, v float32) float32 {
		if !image.Pt(x, y).In(area) {
			return v
		}
		part := float32(x-area.Min.X+1) / float32(area.Dx()+1)
		return (1-part)*p.at(area.Min.X-1, y) + part*p.at(area.Max.X, y)
	})
}

func interpolatedRows(p picture, from, to int) picture {
	before, after := p.row(from-1), p.row(to)
	return p.with(func(x, y int, v float32) float32 {
		if y < from || y >= to {
			return v
		}
		part := float32(y-from+1) / float32(to-from+1)
		return (1-part)*before[x] + part*after[x]
	})
}

func raised(p picture, area image.Rectangle, offset float32) picture {
	return p.with(func(x, y int, v float32) float32 { return v + offset*float32(count(image.Pt(x, y).In(area))) })
}

func TestThinDefectsAreInterpolatedAndHidden(t *testing.T) {
	const width, height = 140, 110
	for seed := range seeds(12) {
		r := seeded(seed)
		p, first, thickness := texture(r, width, height), 10+r.IntN(80), 1+seed%maxFilledWidth
		columns, rows := image.Rect(first, 0, first+thickness, height), image.Rect(0, first, width, first+thickness)
		for area, want := range map[image.Rectangle]picture{
			columns: interpolatedColumns(p, columns), rows: interpolatedRows(p, first, first+thickness),
		} {
			for kind, damaged := range map[string]picture{
				"dead": p.filled(area, 0), "saturated": p.filled(area, 4095), "raised": raised(p, area, 400), "lowered": raised(p, area, -400),
			} {
				clean(damaged).check(t, fmt.Sprintf("seed %d, %s %v", seed, kind, area), want, p.filled(area, nan), area.Dx()*area.Dy())
			}
		}
	}
}

func TestABlockedColumnIsRepairedOnlyWhereItIsDead(t *testing.T) {
	p, area := texture(seeded(0), 140, 160), image.Rect(70, 100, 71, 160)
	clean(p.filled(area, 0)).check(t, "blocked", interpolatedColumns(p, area), p.filled(area, nan), area.Dy())
}

func TestDefectsAreFoundAcrossTheSeamBetweenBands(t *testing.T) {
	p := texture(seeded(0), 80, twoBandsHeight)
	column := image.Rect(40, 0, 41, p.height)
	got := clean(p.filled(column, 0))
	if got.check(t, "column", interpolatedColumns(p, column), p.filled(column, nan), p.height); got.bands != 2 {
		t.Fatalf("%d bands, want 2", got.bands)
	}
	for y := seamHeight - 2; y <= seamHeight; y++ {
		rows := image.Rect(0, y, p.width, y+2)
		clean(p.filled(rows, 0)).check(t, fmt.Sprint(rows), interpolatedRows(p, y, y+2), p.filled(rows, nan), 2*p.width)
	}
}

func TestGapsAndDefectsOnTheEdgeAreLeftOut(t *testing.T) {
	p := texture(seeded(0), 140, 110)
	gap, top, right := image.Rect(60, 0, 65, 110), image.Rect(0, 0, 140, 1), image.Rect(138, 0, 140, 110)
	for area, damaged := range map[image.Rectangle]picture{gap: p.filled(gap, 0), top: raised(p, top, 900), right: raised(p, right, -700)} {
		want := p.filled(area, nan)
		clean(damaged).check(t, fmt.Sprint(area), want, want, 0)
	}
}

func TestStraightFeaturesOfTheSpecimenAreKept(t *testing.T) {
	p := texture(seeded(0), 200, 110)
	checkUntouched(t, "grating", p.with(func(x, _ int, v float32) float32 { return v + 400*float32(count(x%16 == 8)) }))
	checkUntouched(t, "step", raised(p, image.Rect(100, 0, 200, 110), 400))
	checkUntouched(t, "blurred fibre", p.with(func(x, _ int, v float32) float32 {
		return v + 1500*float32(math.Exp(-float64((x-100)*(x-100))/(2*1.2*1.2)))
	}))
}
