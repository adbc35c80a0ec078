package repair

import (
	"image"
	"math/rand/v2"
	"slices"
	"testing"

	"isograin/analysis/internal/kernel"
)

type picture struct {
	width, height int
	pixels        []float32
}

func (p picture) at(x, y int) float32 { return p.pixels[y*p.width+x] }
func (p picture) row(y int) []float32 { return p.pixels[y*p.width:][:p.width] }

// with returns a copy in which each pixel is what edit makes of it.
func (p picture) with(edit func(x, y int, v float32) float32) picture {
	p.pixels = slices.Clone(p.pixels)
	for i, v := range p.pixels {
		p.pixels[i] = edit(i%p.width, i/p.width, v)
	}
	return p
}

func (p picture) filled(area image.Rectangle, value float32) picture {
	return p.with(func(x, y int, v float32) float32 {
		if image.Pt(x, y).In(area) {
			return value
		}
		return v
	})
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

// seeds returns how many seeds a property is tried on.
func seeds(n int) int {
	if testing.Short() {
		return min(n, 2)
	}
	return n
}

func whiteNoise(r *rand.Rand, width, height int, mean, sd float32) picture {
	return picture{width, height, make([]float32, width*height)}.with(func(int, int, float32) float32 {
		return mean + sd*float32(r.NormFloat64())
	})
}

// texture is isotropic, with a mean of 1000, a standard deviation near 60 and a grain of a few pixels.
func texture(r *rand.Rand, width, height int) picture {
	p := whiteNoise(r, width, height, 1000, 250)
	for _, step := range []image.Point{{1, 0}, {0, 1}, {1, 0}, {0, 1}} {
		p = p.with(func(x, y int, v float32) float32 {
			return (p.at((x+width-step.X)%width, (y+height-step.Y)%height) + v + p.at((x+step.X)%width, (y+step.Y)%height)) / 3
		})
	}
	return p
}

// seamHeight is where the first band ends in a frame that is up to 512 pixels wide, and tall enough to have two.
const seamHeight, twoBandsHeight = maxBandRows, maxBandRows + 200

// cleaned is all that a Cleaner hands on of a picture.
type cleaned struct {
	picture
	// finest is the picture without its hidden pixels.
	finest         picture
	used, repaired int64
	bands          int
}

func clean(p picture) cleaned { return cleanWith(&Cleaner{Enabled: true}, p, 1) }

// cleanWith takes a picture that is the stored one times scale.
func cleanWith(c *Cleaner, p picture, scale float64) cleaned {
	out := cleaned{picture: picture{width: p.width, height: p.height}}
	out.finest = out.picture
	c.Begin(kernel.Best, image.Rect(0, 0, p.width, p.height), false)
	for filled, done := 0, 0; done < p.height; out.bands++ {
		for wanted := c.Wanted(); filled < wanted; filled++ {
			copy(c.Fill(filled), p.row(filled))
			c.Filled(filled, countFinite(p.row(filled)))
		}
		band := c.Next(scale)
		if band.AfterBorder {
			FillNaN(out.pixels)
			FillNaN(out.finest.pixels)
			out.used = 0
		}
		for y := band.Top; y < band.Bottom; y++ {
			out.pixels, out.finest.pixels = append(out.pixels, c.Row(y)...), append(out.finest.pixels, c.Row(y)...)
			c.Hide(out.finest.row(y), 0, y)
		}
		out.used, out.repaired, done = out.used+band.Used, out.repaired+band.Repaired, band.Bottom
	}
	return out
}

func countFinite(samples []float32) (n int) {
	for _, v := range samples {
		n += count(!isNaN(v))
	}
	return n
}

// checkEqual allows for rounding, and takes NaN as equal to NaN.
func checkEqual(t *testing.T, name string, got, want picture) {
	t.Helper()
	for i, w := range want.pixels {
		if g := got.pixels[i]; isNaN(g) != isNaN(w) || kernel.Abs(g-w) > 1e-6*kernel.Abs(w) {
			t.Errorf("%s: pixel (%d, %d) is %v, want %v", name, i%want.width, i/want.width, g, w)
			return
		}
	}
}

// check compares the values, what the finest scale gets, and the counts.
func (c cleaned) check(t *testing.T, name string, want, wantFinest picture, repaired int) {
	t.Helper()
	checkEqual(t, name, c.picture, want)
	checkEqual(t, name+", finest scale", c.finest, wantFinest)
	if used := countFinite(wantFinest.pixels); c.used != int64(used) || c.repaired != int64(repaired) {
		t.Errorf("%s: %d pixels used and %d repaired, want %d and %d", name, c.used, c.repaired, used, repaired)
	}
}

func checkUntouched(t *testing.T, name string, p picture) {
	t.Helper()
	clean(p).check(t, name, p, p, 0)
}
