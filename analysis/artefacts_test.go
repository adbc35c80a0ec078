package analysis

import (
	"bytes"
	"encoding/json"
	"image"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"isograin/grey"
	"isograin/internal/simulate"
)

func withRepair(repair Repair) func(*Options) { return func(o *Options) { o.Repair = repair } }

// stored keeps a picture's values, so that a random one stays the same.
func stored(width, height int, p picture) picture {
	values := make([]float64, width*height)
	for i := range values {
		values[i] = math.Round(min(max(p(i%width, i/width), 0), math.MaxUint16))
	}
	return func(x, y int) float64 { return values[y*width+x] }
}

func pictureOf(frame grey.Frame) picture {
	samples, _ := readSamples(frame)
	return func(x, y int) float64 { return float64(samples[y*frame.Width+x]) }
}

// covered sets the pixels of an area to one value.
func (p picture) covered(value float64, area func(x, y int) bool) picture {
	return func(x, y int) float64 {
		if area(x, y) {
			return value
		}
		return p(x, y)
	}
}

func scattered(random *rand.Rand, width, height, count int) func(x, y int) bool {
	chosen := map[image.Point]bool{}
	for len(chosen) < count {
		chosen[image.Pt(random.IntN(width), random.IntN(height))] = true
	}
	return func(x, y int) bool { return chosen[image.Pt(x, y)] }
}

// collimated darkens what lies outside a band through the middle, with a soft edge.
func (p picture) collimated(random *rand.Rand, width, height int, angleDeg float64) picture {
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	return stored(width, height, func(x, y int) float64 {
		depth := 0.3*float64(min(width, height)) - math.Abs(float64(x-width/2)*sin+float64(y-height/2)*cos)
		lit := (1 + math.Erf(depth/3)) / 2
		return lit*p(x, y) + (1-lit)*(100+10*random.NormFloat64())
	})
}

func TestFiveHotPixelsLeaveVerdictAndAngle(t *testing.T) {
	const side, frames = 128, 50
	random, shoot := simulate.NewRand(11, 0), photograph(side, side, 300, fibres(30, 11))
	intact := map[Repair]int{}
	for range frames {
		clean := pictureOf(shoot(random))
		want, hot := analyze(t, clean.frame(side, side, grey.Uint16LE)), clean.covered(60000, scattered(random, side, side, 5))
		for _, repair := range []Repair{RepairContrast, RepairOff} {
			got := analyze(t, hot.frame(side, side, grey.Uint16LE), withRepair(repair))
			if got.Verdict == Anisotropic && angleError(got.AngleDeg, want.AngleDeg) < 1 {
				intact[repair]++
			}
			if got.Intensity.Max != 60000 || (got.RepairedPixels == 5) != (repair == RepairContrast) {
				t.Errorf("repair %s: %+v", repair, got)
			}
		}
	}
	if intact[RepairContrast] != frames || intact[RepairOff] > frames/10 {
		t.Errorf("intact of %d frames: %v", frames, intact)
	}
}

func TestArtefactsAreTakenOut(t *testing.T) {
	const side = 192
	random := simulate.NewRand(12, 0)
	p := pictureOf(photograph(side, side, 2000, func(w, h int) simulate.Model { return simulate.Brownian(w, h, 0.5) })(random))
	clean := analyze(t, p.frame(side, side, grey.Uint16LE))
	for name, c := range map[string]struct {
		picture         picture
		repaired        int64
		least, mostUsed float64
	}{
		"dead pixels":     {p.covered(0, func(x, y int) bool { return x%19 == 9 && y%19 == 9 }), 100, 1, 1},
		"cluster":         {p.covered(50000, func(x, y int) bool { return x/3 == 20 && y/3 == 31 }), 9, 1, 1},
		"track":           {p.covered(50000, func(x, y int) bool { return x/20 == 3 && y == x/2 }), 20, 0.999, 0.9995},
		"dead column":     {p.covered(0, func(x, _ int) bool { return x == 77 }), side, 0.994, 0.995},
		"two hot rows":    {p.covered(65535, func(_, y int) bool { return y/2 == 50 }), 2 * side, 0.989, 0.99},
		"half a column":   {p.covered(0, func(x, y int) bool { return x == 5 && y >= side/2 }), side / 2, 0.997, 0.998},
		"weak column":     {func(x, y int) float64 { return p(x, y) * (1 - 0.4*float64(count(x == 100))) }, side, 0.994, 0.995},
		"module gap":      {p.covered(0, func(x, _ int) bool { return x/6 == 15 }), 0, 0.968, 0.969},
		"thin border":     {p.covered(0, func(x, _ int) bool { return x == side-1 }), 0, 0.994, 0.995},
		"grey border":     {p.covered(1234, func(_, y int) bool { return y < 24 || y >= side-24 }), 0, 0.72, 0.75},
		"outside an oval": {p.covered(0, func(x, y int) bool { return math.Hypot(float64(x-96), 1.5*float64(y-96)) > 90 }), 0, 0.44, 0.47},
		"saturated bar":   {p.covered(65535, func(x, y int) bool { return (x+y)/30 == 6 && x > 30 && y > 30 }), 0, 0.87, 0.9},
		"collimator":      {p.collimated(random, side, side, 0), 0, 0.45, 0.6},
		"tilted one":      {p.collimated(random, side, side, 25), 0, 0.5, 0.66},
	} {
		got := analyze(t, c.picture.frame(side, side, grey.Uint16LE))
		if got.Verdict != Isotropic || math.Abs(got.Hurst-clean.Hurst) > 0.1 || got.RepairedPixels != c.repaired || got.UsedFraction < c.least || got.UsedFraction > c.mostUsed {
			t.Errorf("%s: %s, Hurst %.2f for %.2f, %d repaired, %.4f used", name, got.Verdict, got.Hurst, clean.Hurst, got.RepairedPixels, got.UsedFraction)
		}
		if off := analyze(t, c.picture.frame(side, side, grey.Uint16LE), withRepair(RepairOff)); off.RepairedPixels != 0 || off.UsedFraction != 1 {
			t.Errorf("%s without repair: %+v", name, off)
		}
	}
}

func TestFaultyLinesOnTheEdgeAreLeftOut(t *testing.T) {
	const side = 192
	random := simulate.NewRand(15, 0)
	p := pictureOf(photograph(side, side, 2000, fibres(30, 11))(random))
	clean := analyze(t, p.frame(side, side, grey.Uint16LE))
	for name, spoil := range map[string]func(float64) float64{
		"hot":      func(v float64) float64 { return v + 20000 },
		"metadata": func(float64) float64 { return float64(random.IntN(1 << 16)) },
	} {
		for edge := range 4 {
			for lines := 1; lines <= 3; lines++ {
				got := analyze(t, stored(side, side, func(x, y int) float64 {
					if depths := [4]int{x, y, side - 1 - x, side - 1 - y}; depths[edge] < lines {
						return spoil(p(x, y))
					}
					return p(x, y)
				}).frame(side, side, grey.Uint16LE))
				most := lines
				if name == "hot" && lines > 1 {
					most = 16 // they are a bright collimator's border, which takes its shadow along
				}
				lost := int(math.Round(side * (1 - got.UsedFraction)))
				if angleError(got.AngleDeg, clean.AngleDeg) > 1 || lost < lines || lost > most {
					t.Errorf("%d %s lines on edge %d: %.1f° for %.1f°, %.4f used", lines, name, edge, got.AngleDeg, clean.AngleDeg, got.UsedFraction)
				}
			}
		}
	}
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

func TestCleanFramesAreLeftAlone(t *testing.T) {
	const side = 160
	random := simulate.NewRand(13, 0)
	field := func(model simulate.Model) picture {
		f := model(random)
		return func(x, y int) float64 { return float64(f.Values[y*side+x]) }
	}
	noise := random.NormFloat64
	lines, rough, rows := field(simulate.Fibres(side, side, 90, 3)), field(simulate.Brownian(side, side, 0.1)), random.Perm(side)
	points, discs := scattered(random, side, side, 120), field(simulate.Cells(side, side))
	for name, p := range map[string]picture{
		"fibres":          pictureOf(photograph(side, side, 2000, fibres(0, 11))(random)),
		"cells":           pictureOf(photograph(side, side, 50, simulate.Cells)(random)),
		"single photons":  pictureOf(photograph(side, side, 0.02, fibres(40, 11))(random)),
		"a few photons":   pictureOf(photograph(side, side, 0.7, fibres(40, 11))(random)),
		"rough field":     func(x, y int) float64 { return 30000 + 3000*rough(x, y) },
		"binary":          func(x, y int) float64 { return 255 * float64(count(rough(x, y) > rough(9, 9))) },
		"drawn cells":     func(x, y int) float64 { return 1000 * discs(x, y) },
		"sharp lines":     func(x, y int) float64 { return 100 + 3000*lines(x, y) + 5*noise() },
		"lines on black":  func(x, y int) float64 { return lines(x, y) * (1000 + 30*noise()) },
		"ruling":          func(x, _ int) float64 { return 100 + 900*float64(count(x%16 == 5)) + 5*noise() },
		"points":          func(x, y int) float64 { return 100 + 900*float64(count(points(x, y))) + 5*noise() },
		"points on black": func(x, y int) float64 { return 900 * float64(count(points(x, y))) },
		"grating":         func(x, _ int) float64 { return 128 + 100*math.Cos(float64(x)/5) },
		"half a plane":    func(x, y int) float64 { return 200 * float64(count(x > y/3+50)) },
		"row noise":       func(_, y int) float64 { return 1000 + float64(rows[y]) + 20*noise() },
		"spot of light": func(x, y int) float64 {
			return 100 + 9000*math.Exp(-float64((x-80)*(x-80)+(y-80)*(y-80))/2000) + 9*noise()
		},
	} {
		p := stored(side, side, p)
		expectSame(t, name, analyze(t, p.frame(side, side, grey.Uint16LE)), analyze(t, p.frame(side, side, grey.Uint16LE), withRepair(RepairOff)))
	}
}

// A narrow frame has bands of 1,024 rows, so these cross the seams.
func TestBandsFormatsAndThreadsChangeNoRepair(t *testing.T) {
	const width, height, border = 260, 3300, 1200
	random, cells := simulate.NewRand(14, 0), scene(width, 330, simulate.Cells)
	faulty := picture(func(x, y int) float64 { return 20 * cells(x, min(y%660, 659-y%660)) }).
		covered(0, func(x, y int) bool { return x == 130 || y == 2048 }).
		covered(60000, func(x, y int) bool { return x == 50 && y%64 == 63 })
	outside := func(_, y int) bool { return y < border || y >= height-border/2 }
	for name, p := range map[string]picture{
		"padding": faulty.covered(7, outside),
		"collimator": stored(width, height, func(x, y int) float64 {
			return faulty.covered(100+10*random.NormFloat64(), outside)(x, y)
		}),
	} {
		want := analyze(t, p.frame(width, height, grey.Uint16LE), func(o *Options) { o.Threads = 1 })
		if math.Abs(want.UsedFraction-1500.0/height) > 0.01 || want.RepairedPixels < 1750 || want.RepairedPixels > 1790 || want.Scales[0].Strength > 0.03 {
			t.Errorf("%s: %d repaired in %+v", name, want.RepairedPixels, want)
		}
		for _, format := range []grey.Format{grey.Uint16BE, grey.Float32} {
			expectSame(t, name, analyze(t, p.frame(width, height, format), func(o *Options) { o.Threads = 3 }), want)
		}
	}
}

func TestWholeNumbersInFloatsAreRoundedToo(t *testing.T) {
	ramp := stored(96, 96, func(x, y int) float64 { return 0.37*float64(x) + 0.2*float64(y) })
	expectSame(t, "ramp", analyze(t, ramp.frame(96, 96, grey.Float32)), analyze(t, ramp.frame(96, 96, grey.Uint8)))
}

func TestFarPaddingDoesNotFlattenFaintFloats(t *testing.T) {
	p := scene(128, 128, fibres(60, 11))
	got := analyze(t, picture(func(x, y int) float64 { return 1e-6 * p(x, y) }).covered(-9999, func(x, _ int) bool { return x < 20 }).frame(128, 128, grey.Float32))
	if got.Verdict != Anisotropic || angleError(got.AngleDeg, 60) > 6 {
		t.Errorf("%+v", got)
	}
}

func TestPublishedMethodsGetRepairedPixelsOnlyIfAsked(t *testing.T) {
	const side = 128
	clean := scene(side, side, fibres(30, 11))
	hot := clean.covered(60000, func(x, y int) bool { return x == 40 && y == 70 })
	variation := func(p picture, repair Repair) float64 {
		got := analyze(t, p.frame(side, side, grey.Uint16LE), withRepair(repair), func(o *Options) { o.Methods = []Method{Fisher, Contrast} })
		return got.Tests.Fisher.Variations[0].W
	}
	want := variation(clean, RepairOff)
	if usual := variation(hot, RepairContrast); usual != variation(hot, RepairOff) || usual < 100*want || math.Abs(variation(hot, RepairAll)/want-1) > 0.01 {
		t.Errorf("clean %v, by default %v, with all repaired %v", want, usual, variation(hot, RepairAll))
	}
}

func TestOnlyThePictureIsTested(t *testing.T) {
	p := scene(150, 120, simulate.Cells).covered(255, func(x, y int) bool { return y >= 100 && x%3 == 0 })
	declared := func() grey.Frame {
		frame := p.frame(150, 120, grey.Uint8)
		frame.Picture = image.Rect(0, 0, 150, 100)
		return frame
	}
	cropped := analyze(t, declared())
	if want := []Area{{Declared, image.Rect(0, 100, 150, 120)}}; !slices.Equal(cropped.LeftOut, want) || math.Abs(cropped.LeftOutFraction-1.0/6) > 1e-9 {
		t.Errorf("%v of the frame is left out: %v", cropped.LeftOutFraction, cropped.LeftOut)
	}
	cropped.LeftOut, cropped.LeftOutFraction = nil, 0
	expectSame(t, "a data bar", cropped, analyze(t, p.frame(150, 120, grey.Uint8), func(o *Options) { o.ROI = declared().Picture }))
	if got := analyze(t, declared(), withRepair(RepairOff)); got.UsedFraction != 1 {
		t.Errorf("without repair: %+v", got)
	}
	if got := analyze(t, declared(), func(o *Options) { o.ROI = image.Rect(0, 100, 150, 120) }); got.Reason != "all masked" {
		t.Errorf("in the bar: %+v", got)
	}
}

func TestRepairNeedsNoMemoryForHeightOrForFaults(t *testing.T) {
	const width, repeat = 256, 512
	p := scene(width, repeat, simulate.Cells)
	faulty := p.covered(0, func(x, _ int) bool { return x < 20 || x == 99 }).covered(60000, scattered(simulate.NewRand(15, 0), width, repeat, 50))
	allocated := func(analyzer *Analyzer, result *Result, p picture, repeats int) uint64 {
		pixels, _ := io.ReadAll(p.frame(width, repeat, grey.Uint16LE).Pixels)
		frame := grey.Frame{Width: width, Height: repeat * repeats, Format: grey.Uint16LE, Pixels: bytes.NewReader(bytes.Repeat(pixels, repeats))}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if err := analyzer.Analyze(frame, result); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	alone := func(o *Options) { o.Threads = 1 }
	analyzer, result := newAnalyzer(t, alone), new(Result)
	low, tall := allocated(analyzer, result, p, 4), allocated(newAnalyzer(t, alone), new(Result), faulty, 40)
	// The tiles of the coarse levels still grow, up to their bound.
	if warm := allocated(analyzer, result, faulty, 4); tall > low+3<<19 || warm > 1<<10 || result.RepairedPixels < 4*repeat {
		t.Errorf("%d bytes for a low frame, %d for a tall one, %d when warm; %d repaired", low, tall, warm, result.RepairedPixels)
	}
}

// FuzzRepair paints rectangles on noise, in frames of one band or several.
func FuzzRepair(f *testing.F) {
	for seed := range uint64(12) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		random := simulate.NewRand(seed, 0)
		size := func() int { return 1 + random.IntN(1<<random.IntN(9)) }
		width, height := 20+size(), 20+size()+1100*count(seed%4 == 0)
		p := picture(func(_, _ int) float64 { return 1000 + float64(size()) })
		for range random.IntN(12) {
			box := image.Rect(0, 0, 2*size(), 4*size()).Add(image.Pt(random.IntN(width+40)-40, random.IntN(height+40)-40))
			value := [...]float64{0, 60000, 1100, math.NaN(), -1e30, 1e-30}[random.IntN(6)]
			p = p.covered(value, func(x, y int) bool { return image.Pt(x, y).In(box) })
		}
		got := analyze(t, p.frame(width, height, grey.Float32), func(o *Options) { o.Threads = int(seed % 3) })
		if _, err := json.Marshal(got); err != nil || got.UsedFraction < 0 || got.UsedFraction > 1 {
			t.Fatalf("%+v: %v", got, err)
		}
	})
}
