package analysis

import (
	"math"
	"slices"
	"testing"

	"isograin/grey"
	"isograin/internal/simulate"
)

// hairlines draws parallel lines that are one pixel wide, with shot noise if there are photons.
func hairlines(side int, angleDeg, photons float64, seed uint64) picture {
	random, lit := simulate.NewRand(seed, 0), make([]float64, side*side)
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	step := 1 / max(math.Abs(sin), math.Abs(cos))
	for range side {
		x, y := random.Float64()*float64(side), random.Float64()*float64(side)
		for along := -30.0; along < 30; along += step {
			if i, j := int(math.Floor(x+along*cos)), int(math.Floor(y-along*sin)); min(i, j) >= 0 && max(i, j) < side {
				lit[j*side+i] = 1
			}
		}
	}
	for i, v := range lit {
		if lit[i] = 100 + 100*v; photons > 0 {
			lit[i] = max(math.Round(100+100*v+100*random.NormFloat64()/math.Sqrt(photons)), 0)
		}
	}
	return func(x, y int) float64 { return lit[y*side+x] }
}

func TestThinLinesGetTheirAngleAtEveryScaleAndInTheSegmentation(t *testing.T) {
	const side = 256
	frames := 40
	if testing.Short() {
		frames = 10
	}
	var errors, intervals []float64
	covered := 0
	for i := range frames {
		angle := 180 * (float64(i) + 0.3) / float64(frames)
		got := segmentFrame(t, hairlines(side, angle, float64(i%2)*4, uint64(i)).frame(side, side, grey.Uint16LE), SegmentOptions{})
		miss := angleError(got.result.AngleDeg, angle)
		if errors, intervals = append(errors, miss), append(intervals, got.result.AngleCIDeg); miss <= got.result.AngleCIDeg {
			covered++
		}
		for _, scale := range got.result.Scales {
			if scale.P < 1e-6 && angleError(scale.AngleDeg, angle) > 6 {
				t.Errorf("lines at %.1f° read %.1f° at %d px", angle, scale.AngleDeg, scale.Px)
			}
		}
		if angleError(got.AngleDeg, angle) > 4 {
			t.Errorf("lines at %.1f° are segmented at %.1f°", angle, got.AngleDeg)
		}
	}
	slices.Sort(errors)
	slices.Sort(intervals)
	if errors[frames/2] > 1 || errors[frames-1] > 4 || covered*10 < frames*9 || intervals[frames/2] > 3 {
		t.Errorf("%d of %d intervals cover; the errors are %.1f and the intervals %.1f", covered, frames, errors, intervals)
	}
}

func TestALinearTrendMovesAnAngleOnlyByRounding(t *testing.T) {
	p := scene(130, 110, fibres(25, 10))
	want := analyze(t, p.frame(130, 110, grey.Uint16LE))
	got := analyze(t, picture(func(x, y int) float64 { return p(x, y) + float64(200*x+75*y) }).frame(130, 110, grey.Uint16LE))
	if got.P != want.P || got.Strength != want.Strength || angleError(got.AngleDeg, want.AngleDeg) > 1e-3 {
		t.Errorf("on a ramp:\n got %+v\nwant %+v", got, want)
	}
}

func TestAPatternThatTakesOverTheDirectionIsNamed(t *testing.T) {
	const side = 320
	specimen := scene(side+2, side, fibres(60, 10))
	for want, p := range map[FindingKind]picture{
		"":      specimen,
		Comb:    func(x, y int) float64 { return specimen(x+y%2*2, y) },
		Pattern: func(x, y int) float64 { return specimen(x, y) * (1 + 0.2*math.Sin(2*math.Pi*float64(x)/3.3)) },
	} {
		for _, diagnose := range []bool{false, true} {
			got := analyze(t, p.frame(side, side, grey.Uint16LE), func(o *Options) { o.Diagnose = diagnose })
			if got.Interference != want {
				t.Errorf("with Diagnose = %v, %q at %.1f°; want %q", diagnose, got.Interference, got.AngleDeg, want)
			}
		}
	}
}
