package analysis

import (
	"bytes"
	"encoding/json"
	"errors"
	"image"
	"io"
	"math"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"

	"isograin/grey"
	"isograin/internal/simulate"
)

func expectSame(t *testing.T, what string, got, want Result) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func TestThreadsChangeNoResult(t *testing.T) {
	// Large enough for the chunks to differ too.
	p := scene(701, 397, fibres(70, 20))
	for _, format := range []grey.Format{grey.Uint16LE, grey.Float32} {
		want := analyze(t, p.frame(701, 397, format), func(o *Options) { o.Threads = 1 })
		for _, threads := range []int{2, 3, 64} {
			expectSame(t, "threads", analyze(t, p.frame(701, 397, format), func(o *Options) { o.Threads = threads }), want)
		}
	}
}

func TestEveryFormatGivesOneResult(t *testing.T) {
	p := scene(150, 101, fibres(120, 11))
	want := analyze(t, p.frame(150, 101, grey.Uint8))
	if want.Verdict != Anisotropic || angleError(want.AngleDeg, 120) > 5 || want.UsedFraction != 1 {
		t.Fatalf("fibres at 120°: %+v", want)
	}
	for _, format := range []grey.Format{grey.Uint16LE, grey.Uint16BE, grey.Float32, grey.Float64} {
		frame := p.frame(150, 101, format)
		frame.Pixels = iotest.HalfReader(frame.Pixels)
		expectSame(t, "format", analyze(t, frame), want)
	}
}

func TestFloatsOfAnyMagnitude(t *testing.T) {
	p := scene(128, 128, fibres(40, 11))
	want := analyze(t, p.frame(128, 128, grey.Uint8))
	for _, c := range []struct{ gain, offset float64 }{{1e-200, 0}, {1e200, 0}, {-1, 0}, {1e-7, 1000}, {1, 4e9}} {
		got := analyze(t, picture(func(x, y int) float64 { return c.offset + c.gain*p(x, y) }).frame(128, 128, grey.Float64))
		if angleError(got.AngleDeg, want.AngleDeg) > 0.01 || math.Abs(got.Strength-want.Strength) > 1e-4 {
			t.Errorf("%+v: %+v", c, got)
		}
	}
	// The first chunks set a scale that the last rows would overflow.
	rising := picture(func(x, y int) float64 { return p(x, y%128) * math.Pow(1e40, float64(y/512)) })
	got := analyze(t, rising.frame(128, 1024, grey.Float64), func(o *Options) { o.Threads = 1 })
	if got.Verdict != Anisotropic || !(got.Strength < 1.2) {
		t.Errorf("rising values: %+v", got)
	}
}

func TestROIEqualsACrop(t *testing.T) {
	p := scene(200, 160, fibres(10, 11))
	whole := analyze(t, p.frame(200, 160, grey.Uint8))
	want := analyze(t, picture(func(x, y int) float64 { return p(x+33, y+9) }).frame(125, 80, grey.Uint8))
	want.Intensity, want.UsedFraction = whole.Intensity, 125.0*80/(200*160)
	expectSame(t, "ROI", analyze(t, p.frame(200, 160, grey.Uint8), func(o *Options) { o.ROI = image.Rect(33, 9, 158, 89) }), want)
}

func maskOf(t *testing.T, width, height int, selects func(x, y int) bool) func(*Options) {
	mask, err := NewMask(picture(func(x, y int) float64 {
		if selects(x, y) {
			return 255
		}
		return 0
	}).frame(width, height, grey.Uint8))
	if err != nil {
		t.Fatal(err)
	}
	return func(o *Options) { o.Mask = mask }
}

func TestMaskedAndNaNPixelsDoNotCount(t *testing.T) {
	const side = 200
	cells, stripes := scene(side, side, simulate.Cells), scene(side, side, fibres(45, 0))
	// The mask's own edges run along the stripes.
	outside := func(x, y int) bool { return x+y < 150 || x+y > 250 }
	with := func(inside picture) grey.Frame {
		return picture(func(x, y int) float64 {
			if outside(x, y) {
				return cells(x, y)
			}
			return inside(x, y)
		}).frame(side, side, grey.Float32)
	}
	if got := analyze(t, with(stripes)); got.Verdict != Anisotropic {
		t.Fatalf("without a mask: %+v", got)
	}
	masked := analyze(t, with(stripes), maskOf(t, side, side, outside))
	if masked.Verdict != Isotropic || math.Abs(masked.UsedFraction-0.56) > 0.01 {
		t.Errorf("with a mask: %+v", masked)
	}
	holed := analyze(t, with(func(x, _ int) float64 { return [...]float64{math.NaN(), math.Inf(1), math.Inf(-1)}[x%3] }))
	if masked.LeftOutFraction != 0 || math.Abs(holed.LeftOutFraction+holed.UsedFraction-1) > 1e-9 {
		t.Errorf("a mask leaves out %v of its own pixels, and holes %v", masked.LeftOutFraction, holed.LeftOutFraction)
	}
	holed.Intensity, holed.LeftOutFraction = masked.Intensity, 0
	expectSame(t, "NaN", holed, masked)
}

func TestExcludedPixelsHaveNoEffect(t *testing.T) {
	const side = 128
	p := scene(side, side, fibres(45, 11))
	for _, c := range []struct {
		format        grey.Format
		gain, outlier float64
	}{{grey.Float32, 1e-5, -9999}, {grey.Float32, 1, -3.4e38}, {grey.Float64, 1, -1e200}, {grey.Uint8, 1.0 / 160, 255}} {
		for _, exclude := range []func(*Options){
			func(o *Options) { o.ROI = image.Rect(1, 0, side, side) },
			maskOf(t, side, side, func(x, y int) bool { return x+y > 0 }),
		} {
			with := func(corner float64) Result {
				result := analyze(t, picture(func(x, y int) float64 {
					if x+y == 0 {
						return corner
					}
					return c.gain * p(x, y)
				}).frame(side, side, c.format), exclude, func(o *Options) { o.Methods = []Method{Contrast, Fisher} })
				result.Intensity = Intensity{}
				return result
			}
			want := with(0)
			if expectSame(t, "an outlier", with(c.outlier), want); want.Verdict != Anisotropic {
				t.Errorf("%+v: %+v", c, want)
			}
		}
	}
}

func TestASparseMaskKeepsItsPower(t *testing.T) {
	const side, patch = 2048, 48
	p := scene(patch, patch, fibres(45, 5))
	frame := picture(func(x, y int) float64 { return p(x%patch, y%patch) }).frame(side, side, grey.Uint8)
	got := analyze(t, frame, maskOf(t, side, side, func(x, y int) bool { return max(x, y) < patch || min(x, y) == side-1 }))
	if got.Verdict != Anisotropic || angleError(got.AngleDeg, 45) > 6 {
		t.Errorf("%+v", got)
	}
}

func TestALaterMethodSaysWhyItDidNotRun(t *testing.T) {
	p := scene(96, 96, simulate.Cells)
	oneNaN := picture(func(x, y int) float64 { return p(x, y) + math.Sqrt(float64(min(x+y-1, 0))) })
	got := analyze(t, oneNaN.frame(96, 96, grey.Float32), func(o *Options) { o.Methods = []Method{Contrast, Wavelet, Fisher} })
	if got.Verdict != Isotropic || got.Tests.Fisher == nil || !reflect.DeepEqual(got.Tests.Undecided, map[Method]Reason{Wavelet: "non-finite"}) {
		t.Errorf("%+v", got)
	}
}

func TestUndecidedGivesItsReason(t *testing.T) {
	texture := scene(96, 96, simulate.Cells)
	constant := func(v float64) picture { return func(_, _ int) float64 { return v } }
	ramp := picture(func(x, y int) float64 { return 0.37*float64(x) + 1.3*float64(y) })
	mostlyNaN := picture(func(x, y int) float64 { return texture(x, y) + math.Sqrt(float64(x-60)) })
	nothing := func(*Options) {}
	for _, c := range []struct {
		name   string
		reason Reason
		frame  grey.Frame
		change func(*Options)
	}{
		{"black", "flat", constant(0).frame(96, 96, grey.Uint8), nothing},
		{"white", "flat", constant(65535).frame(96, 96, grey.Uint16LE), nothing},
		{"constant floats", "flat", constant(0.1).frame(96, 96, grey.Float64), nothing},
		{"rounded ramp", "flat", ramp.frame(96, 96, grey.Uint8), nothing},
		{"float ramp", "flat", ramp.frame(96, 96, grey.Float32), nothing},
		{"one pixel", "too small", texture.frame(1, 1, grey.Uint8), nothing},
		{"narrow", "too small", texture.frame(23, 96, grey.Uint8), nothing},
		{"thin mask", "too small", texture.frame(96, 96, grey.Uint8), maskOf(t, 96, 96, func(x, _ int) bool { return x%8 < 4 })},
		{"NaN", "non-finite", constant(math.NaN()).frame(96, 96, grey.Float32), nothing},
		{"infinite", "non-finite", constant(math.Inf(1)).frame(96, 96, grey.Float64), nothing},
		{"mostly NaN", "non-finite", mostlyNaN.frame(96, 96, grey.Float32), nothing},
		{"empty mask", "all masked", texture.frame(96, 96, grey.Uint8), maskOf(t, 96, 96, func(_, _ int) bool { return false })},
	} {
		got := analyze(t, c.frame, c.change)
		if _, err := json.Marshal(got); err != nil || got.Verdict != Undecided || got.Reason != c.reason || len(got.Scales) > 0 {
			t.Errorf("%s: %+v (%v), want the reason %q", c.name, got, err, c.reason)
		}
	}
}

func TestIntensityCoversTheWholeFrame(t *testing.T) {
	frame := picture(func(x, y int) float64 { return float64(100*y + x + 7) }).frame(5, 3, grey.Uint16BE)
	got := analyze(t, frame, func(o *Options) { o.ROI = image.Rect(1, 1, 2, 2) }).Intensity
	if want := (Intensity{7, 211, 109, 15}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	frame := func() grey.Frame { return scene(40, 30, simulate.Cells).frame(40, 30, grey.Uint8) }
	for want, change := range map[string]func(*Options){
		"alpha":                     func(o *Options) { o.Alpha = math.NaN() },
		"minimum strength":          func(o *Options) { o.MinStrength = -1 },
		"threads":                   func(o *Options) { o.Threads = -1 },
		"ROI -1,0,6,5":              func(o *Options) { o.ROI = image.Rect(-1, 0, 5, 5) },
		"does not fit in the 40×30": func(o *Options) { o.ROI = image.Rect(0, 0, 41, 30) },
		"mask is 30×40":             maskOf(t, 30, 40, func(_, _ int) bool { return true }),
		"unknown method":            func(o *Options) { o.Methods = []Method{"sobel"} },
		"named twice":               func(o *Options) { o.Methods = []Method{Contrast, Contrast} },
	} {
		options := DefaultOptions()
		change(&options)
		analyzer, err := New(options)
		if err == nil {
			err = analyzer.Analyze(frame(), new(Result))
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestACutFrameIsAnErrorAndSpoilsNoLaterOne(t *testing.T) {
	p := scene(300, 1000, fibres(0, 11))
	analyzer := newAnalyzer(t, func(o *Options) { o.Threads = 2 })
	for _, keep := range []int64{0, 1<<20 + 5} {
		cut := p.frame(300, 1000, grey.Float32)
		cut.Pixels = io.LimitReader(cut.Pixels, keep)
		if err := analyzer.Analyze(cut, new(Result)); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("cut at %d: %v", keep, err)
		}
	}
	var got Result
	if err := analyzer.Analyze(p.frame(300, 200, grey.Uint8), &got); err != nil {
		t.Fatal(err)
	}
	expectSame(t, "after a cut", got, analyze(t, p.frame(300, 200, grey.Uint8)))
}

func TestAWarmAnalyzerAllocatesNothing(t *testing.T) {
	frame := scene(400, 390, fibres(30, 11)).frame(400, 390, grey.Uint16LE)
	reader := frame.Pixels.(*bytes.Reader)
	for _, threads := range []int{1, 3} {
		analyzer, result := newAnalyzer(t, func(o *Options) { o.Threads = threads }), new(Result)
		allocations := testing.AllocsPerRun(10, func() {
			reader.Seek(0, io.SeekStart)
			if err := analyzer.Analyze(frame, result); err != nil {
				t.Fatal(err)
			}
		})
		if allocations > 0 || result.Verdict != Anisotropic {
			t.Errorf("%d threads: %v allocations a frame, verdict %s", threads, allocations, result.Verdict)
		}
	}
}

// FuzzAnalyze repeats its bytes over a frame. No content may give a panic, or a number out of range.
func FuzzAnalyze(f *testing.F) {
	for format := range byte(5) {
		f.Add([]byte{0, 0, 255, 127, 1}, byte(100), byte(64), format)
		f.Add([]byte{255, 0}, byte(48), byte(48), format)
		f.Add(append(make([]byte, 9000), 1, 0, 128, 127), byte(99), byte(101), format)
	}
	f.Fuzz(func(t *testing.T, pattern []byte, width, height, format byte) {
		frame := grey.Frame{Width: int(width) + 1, Height: int(height) + 1, Format: grey.Format(format%5 + 1)}
		pattern = append(pattern[:len(pattern):len(pattern)], 0)
		frame.Pixels = bytes.NewReader(bytes.Repeat(pattern, frame.Width*frame.Height*frame.Format.Size()/len(pattern)+1))
		got := analyze(t, frame)
		if _, err := json.Marshal(got); err != nil {
			t.Fatalf("%+v: %v", got, err)
		}
		if got.Verdict != Undecided && (got.P <= 0 || got.P > 1 || got.AngleDeg < 0 || got.AngleDeg >= 180 || got.AngleCIDeg > 90 || got.Strength > 2) {
			t.Fatalf("out of range: %+v", got)
		}
	})
}
