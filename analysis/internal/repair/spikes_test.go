package repair

import (
	"fmt"
	"image"
	"math"
	"slices"
	"testing"
)

func medianOfNeighbours(p picture, x, y int) float32 {
	var values []float32
	for _, step := range neighbours {
		if at := image.Pt(x, y).Add(step); at.In(image.Rect(0, 0, p.width, p.height)) {
			values = append(values, p.at(at.X, at.Y))
		}
	}
	slices.Sort(values)
	return (values[len(values)/2] + values[(len(values)-1)/2]) / 2
}

func TestHotAndDeadPixelsBecomeTheirNeighboursMedian(t *testing.T) {
	for seed := range seeds(12) {
		r, height := seeded(seed), 128
		spots := map[image.Point]float32{{50, 0}: 5000}
		if seed%4 == 1 {
			height = twoBandsHeight
			spots[image.Pt(20, seamHeight-1)], spots[image.Pt(60, seamHeight)] = 5000, 5000
		}
		for i := range 6 {
			// The strongest raise the mean so far that the weakest need a later pass.
			spots[image.Pt(r.IntN(128), 10+18*i+r.IntN(8))] = []float32{0, 3000, 1e6}[i%3]
		}
		p := texture(r, 128, height)
		edit := func(value func(x, y int) float32) picture {
			return p.with(func(x, y int, v float32) float32 {
				if _, isSpot := spots[image.Pt(x, y)]; isSpot {
					return value(x, y)
				}
				return v
			})
		}
		want := edit(func(x, y int) float32 { return medianOfNeighbours(p, x, y) })
		clean(edit(func(x, y int) float32 { return spots[image.Pt(x, y)] })).check(t, fmt.Sprint("seed ", seed), want, want, len(spots))
	}
}

func TestATrackIsFilledInAndHidden(t *testing.T) {
	p := texture(seeded(0), 128, 128)
	onTrack := func(value float32) picture {
		return p.with(func(x, y int, v float32) float32 {
			if x >= 40 && x < 52 && y == x+9 {
				return value
			}
			return v
		})
	}
	got := clean(onTrack(8000))
	checkEqual(t, "finest scale", got.finest, onTrack(nan))
	for i, v := range got.pixels {
		if truth := p.pixels[i]; !(math.Abs(float64(v-truth)) < 100) {
			t.Errorf("pixel %d is %v, far from the true %v", i, v, truth)
		}
	}
	if got.repaired != 12 {
		t.Errorf("%d pixels repaired, want 12", got.repaired)
	}
}

func TestPointsOfTheSpecimenAreKept(t *testing.T) {
	r := seeded(0)
	scattered := func(p picture, oneIn int, height float32) picture {
		return p.with(func(_, _ int, v float32) float32 { return v + height*float32(count(r.IntN(oneIn) == 0)) })
	}
	checkUntouched(t, "single photons", scattered(whiteNoise(r, 160, 160, 0, 0), 2000, 1))
	checkUntouched(t, "many points on noise", scattered(whiteNoise(r, 160, 160, 100, 1), 300, 200))
	points := whiteNoise(r, 160, 160, 100, 1).with(func(x, y int, v float32) float32 { return v + 200*float32(count(x%32 == 9 && y%32 == 9)) })
	checkUntouched(t, "25 points on noise, a few more than are rare", points)
	// A bead that is both narrow and very bright can pass for a zinger: see cluster.find.
	for _, bead := range []struct{ sigma, height float64 }{{1.2, 500}, {4, 20000}} {
		checkUntouched(t, fmt.Sprintf("bead %+v", bead), texture(r, 128, 128).with(func(x, y int, v float32) float32 {
			return v + float32(bead.height*math.Exp(-float64((x-60)*(x-60)+(y-70)*(y-70))/(2*bead.sigma*bead.sigma)))
		}))
	}
}

func TestASpotMustStandOutFromTheSpecimensSharpestStructure(t *testing.T) {
	// The corners of these squares have an |L| near 2000, and a spot has four times its height.
	p := texture(seeded(0), 160, 160).with(func(x, y int, v float32) float32 {
		return v + 1000*float32(count(x%80 >= 24 && x%80 < 40 && y%80 >= 24 && y%80 < 40 && x+y < 160))
	})
	for height, want := range map[float32]int64{800: 0, 5000: 1} {
		if got := clean(raised(p, image.Rect(130, 130, 131, 131), height)).repaired; got != want {
			t.Errorf("a spot of height %v: %d pixels repaired, want %d", height, got, want)
		}
	}
}
