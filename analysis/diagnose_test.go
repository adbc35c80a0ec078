package analysis

import (
	"math"
	"slices"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/simulate"
)

const (
	testSide = 256
	// border is what a blur or a shift may reach beyond the frame.
	border = 32
)

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("too slow under emulation and the race detector")
	}
}

func diagnosing(o *Options) { o.Diagnose = true }

func diagnosis(t testing.TB, frame grey.Frame, changes ...func(*Options)) *Diagnosis {
	t.Helper()
	return analyze(t, frame, append(changes, diagnosing)...).Diagnosis
}

func kinds(d *Diagnosis) (found []FindingKind) {
	for _, f := range d.Findings {
		found = append(found, f.Kind)
	}
	return found
}

// only returns the frame's one finding, which must be of that kind.
func only(t *testing.T, d *Diagnosis, kind FindingKind) Finding {
	t.Helper()
	if !slices.Equal(kinds(d), []FindingKind{kind}) || d.Acceptable() || !d.Judged {
		t.Fatalf("found %v with the blur %+v, want only %s", kinds(d), d.Blur, kind)
	}
	f := d.Findings[0]
	if !(f.Limit > 0 && f.Value >= f.Limit) {
		t.Errorf("the value is %v and its limit %v", f.Value, f.Limit)
	}
	return f
}

// light returns a specimen in focus and without noise, around 1. It reaches a border beyond the frame.
func light(width, height int, s specimen) picture {
	camera := simulate.Camera{BlurPx: 0.8}
	width, height = width+2*border, height+2*border
	field := camera.Project(s(width+2*camera.Margin(), height+2*camera.Margin())(simulate.NewRand(3, 0)))
	return func(x, y int) float64 { return 1 + 0.15*float64(field.Row(y + border)[x+border]) }
}

func surface(width, height int) simulate.Model { return simulate.Rough(width, height, 0.3, 0, 0) }

// counted adds the noise of counting photons. Each call for a pixel gives the same whole number.
func (p picture) counted(width, height int, photons float64) picture {
	random, counts := simulate.NewRand(5, 0), make([]float64, width*height)
	for i := range counts {
		mean := photons * max(p(i%width, i/width), 0)
		counts[i] = max(math.Round(mean+math.Sqrt(mean)*random.NormFloat64()), 0)
	}
	return func(x, y int) float64 { return counts[y*width+x] }
}

func (p picture) shot() grey.Frame {
	return p.counted(testSide, testSide, 3000).frame(testSide, testSide, grey.Uint16LE)
}

func (p picture) between(x, y float64) float64 {
	left, top := int(math.Floor(x)), int(math.Floor(y))
	u, v := x-float64(left), y-float64(top)
	return (1-v)*((1-u)*p(left, top)+u*p(left+1, top)) + v*((1-u)*p(left, top+1)+u*p(left+1, top+1))
}

// moved blurs the picture along a straight path, whose standard deviation is length/√12.
func (p picture) moved(angleDeg float64, length int) picture {
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	return func(x, y int) (mean float64) {
		for i := range length {
			along := float64(i) - float64(length-1)/2
			mean += p.between(float64(x)+along*cos, float64(y)-along*sin) / float64(length)
		}
		return mean
	}
}

// defocused blurs the picture with a disc, whose standard deviation is half its radius.
func (p picture) defocused(radius int) picture {
	return func(x, y int) (sum float64) {
		count := 0.0
		for dy := -radius; dy <= radius; dy++ {
			reach := int(math.Sqrt(float64(radius*radius - dy*dy)))
			for dx := -reach; dx <= reach; dx++ {
				sum, count = sum+p(x+dx, y+dy), count+1
			}
		}
		return sum / count
	}
}

func (p picture) shifted(shift func(y int) float64) picture {
	return func(x, y int) float64 { return p.between(float64(x)+shift(y), float64(y)) }
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*math.Abs(want) }

func TestASmearHasItsSizeAndAxis(t *testing.T) {
	skipIfShort(t)
	sharp := light(testSide, testSide, surface)
	for _, c := range []struct {
		angleDeg float64
		length   int
	}{{0, 8}, {30, 8}, {90, 16}, {135, 24}} {
		d := diagnosis(t, sharp.moved(c.angleDeg, c.length).shot(), func(o *Options) { o.PixelWidthUM = 0.01 })
		f, size := only(t, d, Smear), float64(c.length)/math.Sqrt(12)
		if !near(f.SizePx, size, 0.25) || angleError(f.AngleDeg, c.angleDeg) > 3 || d.Blur.MinorPx > 1.5 {
			t.Errorf("%+v: %.2f px at %.1f° and the blur %+v, want %.2f px", c, f.SizePx, f.AngleDeg, d.Blur, size)
		}
		sin, cos := math.Sincos(2 * c.angleDeg * math.Pi / 180)
		if math.Hypot(f.AxialPx-f.SizePx*cos, f.DiagonalPx-f.SizePx*sin) > 0.15*size {
			t.Errorf("%+v: the parts are %.2f and %.2f", c, f.AxialPx, f.DiagonalPx)
		}
		if !near(f.SizeUM, f.SizePx/100, 1e-9) || !near(d.Blur.MajorUM, d.Blur.MajorPx/100, 1e-9) || !strings.Contains(f.Message, " nm)") {
			t.Errorf("%+v: %v µm in %q", c, f.SizeUM, f.Message)
		}
	}
}

func TestRoundBlurRisesWithDefocusAndIsNoFinding(t *testing.T) {
	skipIfShort(t)
	sharp, before := light(testSide, testSide, surface), 0.0
	for _, radius := range []int{0, 2, 4, 7, 12} {
		d := diagnosis(t, sharp.defocused(radius).shot())
		if !d.Acceptable() {
			t.Fatalf("radius %d: %v, %s", radius, kinds(d), d.Reason)
		}
		if want := math.Hypot(0.8, float64(radius)/2); d.Blur.MinorPx <= before || !near(d.Blur.MinorPx, want, 0.3) || d.Blur.ErrorPx <= 0 {
			t.Errorf("radius %d: %+v, want %.2f px and more than %.2f", radius, d.Blur, want, before)
		}
		before = d.Blur.MajorPx
	}
}

func TestASpecimensDirectionIsNoSmear(t *testing.T) {
	skipIfShort(t)
	// Repair would take so bare a shaft for the opening of a collimator.
	unrepaired := func(o *Options) { o.Repair = RepairOff }
	faint := light(testSide, testSide, surface)
	for name, p := range map[string]picture{
		"fibres":   light(testSide, testSide, fibres(30, 11)),
		"furrowed": light(testSide, testSide, func(w, h int) simulate.Model { return simulate.Rough(w, h, 0.5, 0.9, 70) }),
		"shaft": func(x, y int) float64 {
			across := (float64(x) + 0.2*float64(y) - 150) / 50
			return 0.9 + faint(x, y)/10 + math.Sqrt(max(1-across*across, 0))
		},
	} {
		for _, photons := range []float64{100, 5000} {
			if d := diagnosis(t, p.counted(testSide, testSide, photons).frame(testSide, testSide, grey.Uint16LE), unrepaired); !d.Acceptable() {
				t.Errorf("%s at %v photons: %v, %s, %+v", name, photons, kinds(d), d.Reason, d.Blur)
			}
		}
	}
}

func TestNoiseAlongTheScanNeitherMakesNorHidesASmear(t *testing.T) {
	skipIfShort(t)
	sharp := light(testSide, testSide, surface)
	scanned := func(p picture) grey.Frame {
		random, noise := simulate.NewRand(9, 0), 0.0
		return picture(func(x, y int) float64 {
			noise = 0.6*noise + random.NormFloat64()
			return 2000 + 1000*p(x, y) + 60*noise
		}).frame(testSide, testSide, grey.Uint16LE)
	}
	if d := diagnosis(t, scanned(sharp)); !d.Acceptable() {
		t.Errorf("sharp: %v, %s, %+v", kinds(d), d.Reason, d.Blur)
	}
	if f := only(t, diagnosis(t, scanned(sharp.moved(100, 20))), Smear); angleError(f.AngleDeg, 100) > 5 {
		t.Errorf("the smear lies at %.0f°, want 100°", f.AngleDeg)
	}
}

// Displaced rows also blur the frame along the scan, and repair must not fill them in.
func TestEachOtherFaultIsNamedAlone(t *testing.T) {
	sharp, random := light(testSide, testSide, simulate.Cells), simulate.NewRand(11, 0)
	slips := make([]float64, testSide)
	for y := range slips {
		slips[y] = 3 * random.NormFloat64()
	}
	charged := simulate.NewField(testSide, testSide)
	for i := range charged.Values {
		charged.Values[i] = float32(sharp(i%testSide, i/testSide))
	}
	charged.AddStreaks(0.5, random)
	for kind, c := range map[FindingKind]struct {
		picture
		says string
	}{
		Jitter:  {sharp.shifted(func(y int) float64 { return slips[y] }), "rows are displaced at random"},
		Ripple:  {sharp.shifted(func(y int) float64 { return 2 * math.Sin(float64(y)*2*math.Pi/10) }), "(50 Hz). That suggests a magnetic field"},
		Comb:    {sharp.shifted(func(y int) float64 { return float64(y % 2 * 4) }), "Odd and even rows"},
		Pattern: {func(x, y int) float64 { return sharp(x, y) * (1 + 0.05*math.Sin(float64(x)*2*math.Pi/4.5)) }, "along 90° repeat every 4.5 px (0.45 mm)"},
		Streaks: {func(x, y int) float64 { return float64(charged.Row(y)[x]) }, "charging"},
	} {
		t.Run(string(kind), func(t *testing.T) {
			frame := c.shot()
			frame.LineTimeS, frame.PixelWidthUM = 0.002, 100
			if f := only(t, diagnosis(t, frame), kind); !strings.Contains(f.Message, c.says) {
				t.Errorf("%q lacks %q", f.Message, c.says)
			}
		})
	}
}

func TestTheLineTimeOfTheOptionsReplacesTheFrames(t *testing.T) {
	frame := light(testSide, testSide, surface).shifted(func(y int) float64 { return math.Sin(float64(y) * 2 * math.Pi / 10) }).shot()
	frame.LineTimeS = 1
	f := only(t, diagnosis(t, frame, func(o *Options) { o.LineTimeS = 0.004 }), Ripple)
	if !near(f.FrequencyHz, 25, 0.02) || !strings.Contains(f.Message, "suggests a vibration") {
		t.Errorf("%v Hz: %s", f.FrequencyHz, f.Message)
	}
}

func TestTallPixelsAreMeasuredOnTheSpecimen(t *testing.T) {
	skipIfShort(t)
	// Each pixel is twice as high as wide.
	shot := func(p picture, aspect float64) grey.Frame {
		frame := picture(func(x, y int) float64 { return (p(x, 2*y) + p(x, 2*y+1)) / 2 }).shot()
		frame.PixelAspect = aspect
		return frame
	}
	sharp := light(testSide, 2*testSide, surface)
	only(t, diagnosis(t, shot(sharp.defocused(6), 0)), Smear)
	if d := diagnosis(t, shot(sharp.defocused(6), 0.5)); !d.Acceptable() || !near(d.Blur.MajorPx, 3.1, 0.25) || !near(d.Blur.MinorPx, 3.1, 0.25) {
		t.Errorf("round blur of 3.1 px: %v, %+v", kinds(d), d.Blur)
	}
	if f := only(t, diagnosis(t, shot(sharp.moved(45, 20), 0.5)), Smear); angleError(f.AngleDeg, 45) > 4 || !near(f.SizePx, 5.8, 0.25) {
		t.Errorf("%.1f px at %.0f°, want 5.8 px at 45°", f.SizePx, f.AngleDeg)
	}
}

func TestTheSpectrumShowsAPatternWhereItsDocumentationSays(t *testing.T) {
	const period, angle = 8, 30 * math.Pi / 180
	sharp := light(testSide, testSide, surface)
	s := diagnosis(t, picture(func(x, y int) float64 {
		return sharp(x, y) * (1 + 0.3*math.Sin((float64(x)*math.Sin(angle)+float64(y)*math.Cos(angle))*2*math.Pi/period))
	}).shot()).Spectrum
	if len(s.LogPower) != s.Side*s.Side || s.Side == 0 {
		t.Fatalf("%d values for a side of %d", len(s.LogPower), s.Side)
	}
	reach := float64(s.Side) / period
	offset := int(math.Round(reach*math.Cos(angle)))*s.Side + int(math.Round(reach*math.Sin(angle)))
	centre := s.Side/2*s.Side + s.Side/2
	if top := slices.Max(s.LogPower); s.LogPower[centre+offset] != top || s.LogPower[centre-offset] != top {
		t.Errorf("the peaks are %v and %v, but the highest value is %v", s.LogPower[centre+offset], s.LogPower[centre-offset], top)
	}
}
