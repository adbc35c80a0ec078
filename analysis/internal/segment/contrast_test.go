package segment

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"isograin/analysis/internal/kernel"
	"isograin/analysis/internal/pyramid"
	"isograin/internal/testkit"
)

func segmentByContrast(t *testing.T, p plane[float32], minStrength float64) (*Tracer, plane[uint8]) {
	tracer, builder := &Tracer{}, pyramid.NewBuilder(1)
	tracer.Limit = 1
	test := NewContrast(tracer, 56, 0.01, minStrength)
	builder.CellTap = test
	return tracer, trace(t, tracer, p.bounds().Size(), func() {
		_, err := builder.Build(frameOf(t, p), p.bounds(), nil)
		testkit.Must(t, err)
		test.End()
	})
}

func TestADiscOfStripesIsFoundWithItsAngle(t *testing.T) {
	const radius = 70
	for seed := range seeds(10) {
		r := seeded(seed)
		angle, centreX, centreY := 180*r.Float64(), 100+60*r.Float64(), 100+40*r.Float64()
		depth := func(x, y int) float64 { return radius - math.Hypot(float64(x)-centreX, float64(y)-centreY) }
		tracer, mask := segmentByContrast(t, newPlane(260, 240, func(x, y int) float32 {
			if depth(x, y) > 0 {
				return float32(r.NormFloat64() + 2*stripes(x, y, angle, 14))
			}
			return float32(r.NormFloat64())
		}), 0.05)
		// The boundary may be off by one of the coarsest cells, which are two sites wide.
		eachPoint(mask.bounds(), func(x, y int) {
			if d := depth(x, y); math.Abs(d) > 2*Pitch && (mask[y][x] != 0) != (d > 0) {
				t.Fatalf("seed %d: pixel (%d, %d), %.0f px inside the disc, is %d", seed, x, y, d, mask[y][x])
			}
		})
		if got := tracer.Largest[0].AngleDeg(); angleBetween(got, angle) > 3 {
			t.Errorf("seed %d: the angle is %.1f°, want %.1f°", seed, got, angle)
		}
	}
}

func TestIsotropicFlatAndTooWeakPicturesHaveNoRegion(t *testing.T) {
	for seed := range seeds(10) {
		r := seeded(seed)
		if tracer, _ := segmentByContrast(t, newPlane(200, 200, func(int, int) float32 { return float32(r.NormFloat64()) }), 0); tracer.Area() != 0 {
			t.Errorf("seed %d: %d pixels of white noise are oriented", seed, tracer.Area())
		}
	}
	if tracer, _ := segmentByContrast(t, newPlane(100, 100, func(int, int) float32 { return 7 }), 0); tracer.Area() != 0 {
		t.Errorf("%d pixels of a flat picture are oriented", tracer.Area())
	}
	// Perfect stripes have a strength of 1, and a window needs twice the least strength.
	perfect := newPlane(100, 100, func(x, y int) float32 { return float32(stripes(x, y, 30, 20)) })
	for minStrength, want := range map[float64]int64{0.3: 100 * 100, 0.7: 0} {
		if tracer, _ := segmentByContrast(t, perfect, minStrength); tracer.Area() != want {
			t.Errorf("with a least strength of %v, %d pixels are oriented, want %d", minStrength, tracer.Area(), want)
		}
	}
}

func TestACellGivesTheDirectionOfItsVariations(t *testing.T) {
	const strength = 0.3
	for angle := 0.0; angle < 180; angle += 7 {
		var w kernel.Cell
		for k, lag := range kernel.Lags {
			// Variations are least along the structures.
			w[k] = float32(1 - strength*4/3*math.Cos(2*(math.Atan2(float64(lag.DY), float64(lag.DX))-angle*math.Pi/180)))
		}
		sin, cos := math.Sincos(angle * math.Pi / 90)
		for _, c := range []cell{finestCell(&w), binnedCell(&w)} {
			if got := c.direction(0); !near(float64(got.x), strength*cos) || !near(float64(got.y), strength*sin) {
				t.Errorf("at %v°, the direction is %v", angle, got)
			}
		}
	}
}

func TestPIsThatOfFAndReachesAlphaAtTheCriticalValue(t *testing.T) {
	const alpha = 0.01
	c := NewContrast(&Tracer{}, 56, alpha, 0)
	for sites := 2; sites < len(c.critical); sites++ {
		f := c.critical[sites]
		got, want := contrastP(Site{F: f, Samples: float32(sites)}), levels*distuv.F{D1: 2, D2: float64(sites)}.Survival(float64(f))
		if !near(got/want, 1) || !near(got/alpha, 1) {
			t.Errorf("with %d sites, F = %v has p = %v, want %v and %v", sites, f, got, want, alpha)
		}
	}
}
