package analysis

import (
	"image"
	"math"
	"reflect"
	"testing"

	"isograin/grey"
	"isograin/internal/simulate"
)

// detector has pixels whose longer side is 1 in the specimen's units.
type detector struct {
	aspect float64
	// integrates says that it averages over a pixel, instead of sampling its centre.
	integrates bool
}

func (d detector) pixel() (width, height float64) { return min(d.aspect, 1), min(1/d.aspect, 1) }

// size returns the pixels that cover a square of the specimen.
func (d detector) size(side float64) (columns, rows int) {
	width, height := d.pixel()
	return int(side / width), int(side / height)
}

func (d detector) frame(p picture, side float64, format grey.Format) grey.Frame {
	columns, rows := d.size(side)
	frame := p.frame(columns, rows, format)
	frame.PixelAspect = d.aspect
	return frame
}

// waves shoots plane waves with periods from 2 to 20, within spreadDeg of a direction, in white noise.
// They come in pairs, mirrored about that direction and, with a spread of 90°, in fours a quarter turn apart.
func (d detector) waves(side, angleDeg, spreadDeg float64, seed uint64) picture {
	random := simulate.NewRand(seed, 0)
	columns, rows := d.size(side)
	width, height := d.pixel()
	values, across := make([]float64, columns*rows), make([][2]float64, columns)
	add := func(k, alongDeg float64) {
		sin, cos := math.Sincos(alongDeg * math.Pi / 180)
		kx, ky, phase, amplitude := k*sin*width, k*cos*height, 2*math.Pi*random.Float64(), 1.0
		if d.integrates {
			amplitude = math.Sin(kx/2) / (kx / 2) * math.Sin(ky/2) / (ky / 2)
		}
		for x := range across {
			across[x][0], across[x][1] = math.Sincos(kx*float64(x) + phase)
		}
		for y := range rows {
			sin, cos := math.Sincos(ky * float64(y))
			for x, a := range across {
				values[y*columns+x] += amplitude * (a[1]*cos - a[0]*sin)
			}
		}
	}
	for range 30 {
		k, turn := math.Pi*math.Pow(10, -random.Float64()), spreadDeg*random.Float64()
		for quarter := 0.0; quarter <= spreadDeg; quarter += 90 {
			add(k, angleDeg+quarter+turn)
			add(k, angleDeg+quarter-turn)
		}
	}
	for i := range values {
		values[i] = math.Round(2000 + 20*values[i] + 40*random.NormFloat64())
	}
	return func(x, y int) float64 { return values[y*columns+x] }
}

func detectors() (all []detector) {
	for _, aspect := range []float64{1.02, 1 / 1.1, 1.5, 0.5, 1 / 2.7, 4} {
		all = append(all, detector{aspect, true}, detector{aspect, false})
	}
	if testing.Short() {
		return all[3:5]
	}
	return all
}

func TestNonSquarePixelsGiveTheSpecimensOwnDirection(t *testing.T) {
	const side = 160
	for i, d := range detectors() {
		s := segmentFrame(t, d.frame(d.waves(side, 0, 90, uint64(i)), side, grey.Uint16LE), SegmentOptions{})
		if s.result.Verdict != Isotropic || s.result.P < 1e-3 || s.OrientedFraction > 0.05 {
			t.Errorf("%+v: an isotropic texture is %s with p = %.2g, and %.2f oriented", d, s.result.Verdict, s.result.P, s.OrientedFraction)
		}
		want := []float64{45, 120, 20}[i%3]
		s = segmentFrame(t, d.frame(d.waves(side, want, 10, uint64(i)), side, grey.Uint16LE), SegmentOptions{})
		if r := s.result; r.Verdict != Anisotropic || angleError(r.AngleDeg, want) > min(r.AngleCIDeg, 2) || r.AngleCIDeg > 4 {
			t.Errorf("%+v: %v° is %s at %.1f° ± %.1f°", d, want, r.Verdict, r.AngleDeg, r.AngleCIDeg)
		}
		if s.OrientedFraction < 0.95 || angleError(s.AngleDeg, want) > 3 {
			t.Errorf("%+v: of %v°, %.2f is oriented at %.1f°", d, want, s.OrientedFraction, s.AngleDeg)
		}
	}
}

func TestRegionsOfNonSquarePixelsStayOnThePixelGrid(t *testing.T) {
	const side = 240
	for _, d := range []detector{{aspect: 0.4}, {aspect: 3}} {
		columns, rows := d.size(side)
		patch, roi := image.Rect(columns/2, rows/2, columns, rows), image.Rect(11, 9, columns, rows)
		oriented, isotropic := d.waves(side, 60, 10, 1), d.waves(side, 0, 90, 2)
		frame := d.frame(func(x, y int) float64 {
			return map[bool]picture{true: oriented, false: isotropic}[image.Pt(x, y).In(patch)](x, y)
		}, side, grey.Uint16LE)
		mask, err := NewMask(d.frame(func(x, y int) float64 { return float64(max(min(x-columns/4, 1), min(y-rows/4, 1), 0)) }, side, grey.Uint8))
		if err != nil {
			t.Fatal(err)
		}
		s := segmentFrame(t, frame, SegmentOptions{}, func(o *Options) { o.ROI, o.Mask = roi, mask })
		if len(s.Regions) != 1 || s.share(patch) < 0.9 || s.OrientedFraction > 0.28 || s.Regions[0].Box.Max != patch.Max || angleError(s.AngleDeg, 60) > 3 {
			t.Errorf("%+v: %.2f of %v is marked; %+v", d, s.share(patch), patch, s.Segmentation)
		}
	}
}

func TestThreadsAndScalingChangeNothingOnNonSquarePixels(t *testing.T) {
	if testing.Short() {
		t.Skip("frames of several bands")
	}
	const side = 700
	for _, d := range []detector{{aspect: 1 / 1.3}, {aspect: 1.3}} {
		p := d.waves(side, 100, 40, 3)
		// The lower rows make the scaling of floats change.
		growing := picture(func(x, y int) float64 { return p(x, y) * math.Exp2(float64(y)/25) })
		want := segmentFrame(t, d.frame(growing, side, grey.Float32), SegmentOptions{}, func(o *Options) { o.Threads = 1 })
		got := segmentFrame(t, d.frame(growing, side, grey.Float32), SegmentOptions{}, func(o *Options) { o.Threads = 3 })
		if !reflect.DeepEqual(got.result, want.result) || !reflect.DeepEqual(got.mask, want.mask) || want.OrientedFraction < 0.95 {
			t.Errorf("%+v: %+v and %.3f oriented, want %+v and %.3f", d, got.result, got.OrientedFraction, want.result, want.OrientedFraction)
		}
	}
}

func TestResamplingMakesNoTextureOfFlatFramesOrFaults(t *testing.T) {
	const side = 120
	for _, d := range []detector{{aspect: 1.07}, {aspect: 0.3}, {aspect: 2}} {
		for name, p := range map[string]picture{
			"flat": func(int, int) float64 { return 201 },
			"ramp": func(x, y int) float64 { return 0.31*float64(x) + 0.13*float64(y) },
		} {
			if r := analyze(t, d.frame(p, side, grey.Uint8)); r.Reason != Flat {
				t.Errorf("%+v, %s: %+v", d, name, r)
			}
		}
		p := d.waves(side, 0, 90, 4)
		r := analyze(t, d.frame(func(x, y int) float64 {
			if x == 70 || y == 41 || x%50 == 20 && y%50 == 20 {
				return 60000
			}
			return p(x, y)
		}, side, grey.Uint16LE))
		if r.Verdict != Isotropic || r.RepairedPixels == 0 {
			t.Errorf("%+v, faulty pixels: %+v", d, r)
		}
	}
}

func TestAnAspectThatLeavesTooFewSquaresIsUndecided(t *testing.T) {
	p := scene(96, 96, fibres(30, 5))
	for aspect, want := range map[float64]Reason{4: "", 0.25: "", 4.1: TooSmall, 0.24: TooSmall, minMeasure: TooSmall, maxMeasure: TooSmall} {
		s := segmentFrame(t, p.frame(96, 96, grey.Uint8), SegmentOptions{}, func(o *Options) { o.PixelAspect, o.Repair = aspect, RepairOff })
		if s.result.Reason != want || want != "" && s.RegionCount > 0 {
			t.Errorf("aspect %v: %+v", aspect, s.result)
		}
	}
}
