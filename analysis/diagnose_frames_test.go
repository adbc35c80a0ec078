package analysis

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"math"
	"reflect"
	"runtime"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/simulate"
)

func smearedPicture(width, height int) picture {
	return light(width, height, surface).moved(60, 10).counted(width, height, 120)
}

func TestFramesThatCannotTellSaySo(t *testing.T) {
	shading := picture(func(x, y int) float64 { return 1 / (1 + float64((x-100)*(x-100)+(y-140)*(y-140))/1e5) })
	whole := func(p picture, format grey.Format) grey.Frame { return p.frame(testSide, testSide, format) }
	for name, c := range map[string]struct {
		frame grey.Frame
		want  Reason
	}{
		"dim":      {whole(shading.counted(testSide, testSide, 20), grey.Uint8), EmptyField},
		"bright":   {whole(shading.counted(testSide, testSide, 40000), grey.Uint16LE), EmptyField},
		"contours": {whole(func(x, y int) float64 { return 50 + float64(4*x+y)/40 }, grey.Uint8), EmptyField},
		"exact":    {whole(shading, grey.Float32), EmptyField},
		"constant": {whole(func(int, int) float64 { return 77 }, grey.Uint8), EmptyField},
		"NaN":      {whole(func(int, int) float64 { return math.NaN() }, grey.Float32), NonFinite},
		"one":      {shading.frame(1, 1, grey.Uint8), TooSmall},
		"narrow":   {smearedPicture(63, 200).frame(63, 200, grey.Uint8), TooSmall},
	} {
		d := diagnosis(t, c.frame)
		if d.Judged || d.Acceptable() || d.Reason != c.want || d.Blur != nil || len(d.Findings) > 0 || !strings.HasPrefix(d.Message, "Cannot tell") {
			t.Errorf("%s: %q, %v, %+v, want %q", name, d.Reason, kinds(d), d.Blur, c.want)
		}
	}
}

func TestOnlyTheSelectedPartIsDiagnosed(t *testing.T) {
	skipIfShort(t)
	const width, height, split = 420, 200, 210
	sharp := light(width, height, surface)
	moved := sharp.moved(60, 10)
	both := picture(func(x, y int) float64 {
		if x < split {
			return sharp(x, y)
		}
		return moved(x, y)
	}).counted(width, height, 3000)
	for _, part := range []image.Rectangle{image.Rect(0, 0, split, height), image.Rect(split, 0, width, height)} {
		// A disc with a hole, and two corners that keep its bounds from helping.
		mask, err := NewMask(picture(func(x, y int) float64 {
			if r := math.Hypot(float64(x-part.Min.X-105), float64(y-100)); r > 8 && r < 98 || x+y == 0 || x+y == width+height-2 {
				return 1
			}
			return 0
		}).frame(width, height, grey.Uint8))
		if err != nil {
			t.Fatal(err)
		}
		frame := func() grey.Frame { return both.frame(width, height, grey.Uint16LE) }
		pictured := frame()
		pictured.Picture = part
		for name, d := range map[string]*Diagnosis{
			"ROI":     diagnosis(t, frame(), func(o *Options) { o.ROI = part }),
			"mask":    diagnosis(t, frame(), func(o *Options) { o.Mask = mask }),
			"picture": diagnosis(t, pictured),
		} {
			if !d.Judged || d.Acceptable() != (part.Min.X == 0) {
				t.Errorf("%s %v: %v, %s, %+v", name, part, kinds(d), d.Reason, d.Blur)
			}
		}
	}
}

func TestArtefactsNeitherMakeNorHideAFinding(t *testing.T) {
	skipIfShort(t)
	sharp := light(testSide, testSide, surface)
	for name, spoil := range map[string]func(x, y int, v float64) float64{
		"dead lines": func(x, y int, v float64) float64 { return pick(x == 70 || y%60 == 31, 0, v) },
		"hot pixels": func(x, y int, v float64) float64 { return pick((x*7+y*y*13)%1999 == 0, 60000, v) },
		"padding":    func(x, y int, v float64) float64 { return pick(x+y/3 < 90, 0, v) },
		"saturation": func(_, _ int, v float64) float64 { return min(v, 3600) },
		"lone NaNs":  func(x, y int, v float64) float64 { return pick((x*7+y*y*13)%199 == 0, math.NaN(), v) },
	} {
		frame := func(p picture) grey.Frame {
			p = p.counted(testSide, testSide, 3000)
			return picture(func(x, y int) float64 { return spoil(x, y, p(x, y)) }).frame(testSide, testSide, grey.Float32)
		}
		t.Run(name, func(t *testing.T) {
			if d := diagnosis(t, frame(sharp)); !d.Acceptable() {
				t.Errorf("sharp: %v, %s, %+v", kinds(d), d.Reason, d.Blur)
			}
			only(t, diagnosis(t, frame(sharp.moved(60, 8))), Smear)
		})
	}
}

func pick(condition bool, then, otherwise float64) float64 {
	if condition {
		return then
	}
	return otherwise
}

func TestTheDiagnosisIsTheSameWhateverElseRuns(t *testing.T) {
	const width, height = 301, 203
	p := smearedPicture(width, height)
	frame := func() grey.Frame { return p.frame(width, height, grey.Uint8) }
	want := diagnosis(t, frame(), func(o *Options) { o.Threads = 1 })
	only(t, want, Smear)
	for name, change := range map[string]func(*Options){
		"threads": func(o *Options) { o.Threads = 5 },
		"fisher":  func(o *Options) { o.Methods = []Method{Fisher} },
		"all":     func(o *Options) { o.Methods, o.Repair = []Method{Contrast, Fisher}, RepairAll },
	} {
		on, off := analyze(t, frame(), change, diagnosing), analyze(t, frame(), change)
		if !reflect.DeepEqual(on.Diagnosis, want) {
			t.Errorf("%s: %+v, want %+v", name, on.Diagnosis.Blur, want.Blur)
		}
		if on.Diagnosis = nil; !reflect.DeepEqual(on, off) {
			t.Errorf("%s: the diagnosis changed %+v to %+v", name, off, on)
		}
	}
	segmenter, err := NewSegmenter(DefaultOptions(), SegmentOptions{})
	if err != nil {
		t.Fatal(err)
	}
	var result Result
	for _, on := range []bool{true, false, true} {
		segmenter.SetDiagnose(on)
		if err := segmenter.Segment(frame(), &result, new(Segmentation), nil); err != nil {
			t.Fatal(err)
		}
		if on && !reflect.DeepEqual(result.Diagnosis, want) || !on && result.Diagnosis != nil {
			t.Errorf("segmenting with the diagnosis %t gave %+v", on, result.Diagnosis)
		}
	}
}

func TestTheBlurIsTheSameInEveryFormatAndScale(t *testing.T) {
	const side = 160
	p := smearedPicture(side, side)
	want := diagnosis(t, p.frame(side, side, grey.Uint8)).Blur
	for _, c := range []struct {
		format       grey.Format
		gain, offset float64
	}{{grey.Uint16BE, 200, 0}, {grey.Float32, 1e-20, 0}, {grey.Float32, -1e20, 0}, {grey.Float64, 0.1, 0.3}, {grey.Float64, 1e-3, 1e9}} {
		d := diagnosis(t, picture(func(x, y int) float64 { return c.offset + c.gain*p(x, y) }).frame(side, side, c.format))
		if only(t, d, Smear); !near(d.Blur.MajorPx, want.MajorPx, 0.01) || angleError(d.Blur.AngleDeg, want.AngleDeg) > 0.5 {
			t.Errorf("%+v: %+v, want %+v", c, d.Blur, want)
		}
	}
}

func TestNoFrameGivesADiagnosisThatIsNotFinite(t *testing.T) {
	random, analyzer := simulate.NewRand(13, 0), newAnalyzer(t, diagnosing)
	var result Result
	for i := range 30 {
		width, height, rare := 60+random.IntN(90), 60+random.IntN(90), math.Pow(10, 80*random.Float64()-40)
		period, share := 2+random.IntN(40), random.Float64()*random.Float64()
		frame := picture(func(x, y int) float64 {
			return pick(random.Float64() < share, []float64{rare, math.NaN(), math.Inf(1), 0}[i%4], float64((x+i%3*y)/period%2))
		}).frame(width, height, grey.Float64)
		frame.PixelAspect = []float64{0, 1e-9, 3, 1e9, 0.5}[i%5]
		if err := analyzer.Analyze(frame, &result); err != nil {
			t.Fatal(err)
		}
		d := result.Diagnosis
		if text := fmt.Sprint(d.Blur, d.Findings, d.Spectrum); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") {
			t.Errorf("frame %d: %+v, %+v", i, d.Blur, d.Findings)
		}
	}
}

func TestAWarmDiagnosisOfACleanFrameAllocatesNothing(t *testing.T) {
	frame := light(testSide, testSide, surface).shot()
	pixels, _ := io.ReadAll(frame.Pixels)
	reader, analyzer := bytes.NewReader(pixels), newAnalyzer(t)
	frame.Pixels = reader
	var result Result
	allocations := testing.AllocsPerRun(3, func() {
		for _, on := range [...]bool{false, true} {
			reader.Reset(pixels)
			analyzer.SetDiagnose(on)
			if err := analyzer.Analyze(frame, &result); err != nil {
				t.Fatal(err)
			}
		}
	})
	if allocations != 0 || !result.Diagnosis.Acceptable() {
		t.Errorf("%v allocations, and found %v", allocations, kinds(result.Diagnosis))
	}
}

func TestTheDiagnosisNeedsNoMemoryForHeight(t *testing.T) {
	skipIfShort(t)
	block, _ := io.ReadAll(smearedPicture(512, 256).frame(512, 256, grey.Uint8).Pixels)
	allocated := func(blocks int, on bool) int {
		frame := grey.Frame{Width: 512, Height: 256 * blocks, Format: grey.Uint8, Pixels: bytes.NewReader(bytes.Repeat(block, blocks))}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		analyze(t, frame, func(o *Options) { o.Threads, o.Diagnose = 1, on })
		runtime.ReadMemStats(&after)
		return int(after.TotalAlloc - before.TotalAlloc)
	}
	if tall, taller := allocated(16, true)-allocated(16, false), allocated(128, true)-allocated(128, false); taller > tall+tall/10 {
		t.Errorf("%d bytes for 4,096 rows, and %d for 32,768", tall, taller)
	}
}
