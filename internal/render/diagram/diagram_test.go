package diagram

import (
	"image"
	"math"
	"slices"
	"testing"

	"isograin/analysis"
	"isograin/internal/message"
	"isograin/internal/message/result"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

func holds(e message.Ellipse, x, y float64) bool {
	x, y = x-e.Centre[0], y-e.Centre[1]
	area := e.A[0]*e.B[1] - e.A[1]*e.B[0]
	return math.Hypot(x*e.B[1]-y*e.B[0], y*e.A[0]-x*e.A[1]) <= math.Abs(area)
}

func blurred(width, height int, aspect float64, blur result.Blur) message.Diagram {
	return New(&result.Record{Width: width, Height: height, PixelAspect: aspect, Diagnosis: &result.Diagnosis{Blur: &blur}})
}

func TestTheEllipseLiesAlongTheBlurAsDisplayed(t *testing.T) {
	blur := result.Blur{MajorPx: 4, MinorPx: 1, AngleDeg: 45}
	// 4 px at 45°, magnified 50 times, end 141 px to the right and up.
	d := blurred(1000, 800, 0, blur)
	if d.Magnification != 50 || !holds(*d.Blur, 640, 260) || holds(*d.Blur, 643, 257) || holds(*d.Blur, 640, 540) || !holds(*d.OnePixel, 549, 400) {
		t.Errorf("×%v: %+v", d.Magnification, d.Blur)
	}
	// Pixels that are half as high as wide make it twice as many rows.
	if d = blurred(1000, 800, 2, blur); d.Magnification != 30 || !holds(*d.Blur, 584, 232) || holds(*d.Blur, 584, 316) {
		t.Errorf("×%v, in flat pixels: %+v", d.Magnification, d.Blur)
	}
}

func TestTheMagnificationChangesOnlyToKeepTheEllipseInThePicture(t *testing.T) {
	for _, side := range []int{128, 500, 2048, 30000} {
		usual := blurred(side, side, 0, result.Blur{MajorPx: 1}).Magnification
		for _, major := range []float64{0, 0.3, 6, 7, 40} {
			got := blurred(side, side, 0, result.Blur{MajorPx: major}).Magnification
			if major <= 6 && got != usual || 2*got*major > float64(side) || usual < float64(side)/25 {
				t.Errorf("%v px in a side of %d: ×%v, and usually ×%v", major, side, got, usual)
			}
		}
	}
}

// spectrumOf is that of a fine random texture, after a fault.
func spectrumOf(t *testing.T, spoil func(*simulate.Field)) *image.Gray {
	const side = 256
	camera, random := simulate.DefaultCamera(), simulate.NewRand(1, 0)
	field := simulate.NewField(side+2*camera.Margin(), side+2*camera.Margin())
	for i := range field.Values {
		field.Values[i] = float32(random.NormFloat64())
	}
	field = camera.Project(field)
	field.Standardise()
	spoil(field)
	for i := range field.Values {
		field.Values[i] += float32(0.05 * random.NormFloat64())
	}
	options := analysis.DefaultOptions()
	options.Diagnose = true
	analyzer, err := analysis.New(options)
	testkit.Must(t, err)
	var outcome analysis.Result
	testkit.Must(t, analyzer.Analyze(field.Frame(), &outcome))
	return Spectrum(outcome.Diagnosis.Spectrum)
}

func TestAFaultBrightensTheSpectrumWithinItsMarks(t *testing.T) {
	clean := spectrumOf(t, func(*simulate.Field) {})
	for finding, spoil := range map[result.Finding]func(*simulate.Field){
		{Kind: "pattern", AngleDeg: 25, PeriodPx: 3}: func(f *simulate.Field) { f.AddPattern(25, 3, 0.05, -10) },
		{Kind: "ripple", PeriodPx: 3}: func(f *simulate.Field) {
			f.ShiftRows(func(y int) float64 { return math.Sin(2*math.Pi*float64(y)/3) / 2 })
		},
		{Kind: "pattern"}: func(f *simulate.Field) {
			random := simulate.NewRand(3, 0)
			for y := range f.Height {
				offset := float32(random.NormFloat64())
				for x := range f.Row(y) {
					f.Row(y)[x] += offset
				}
			}
		},
		{Kind: "comb"}:    func(f *simulate.Field) { f.ShiftRows(func(y int) float64 { return float64(y % 2) }) },
		{Kind: "streaks"}: func(f *simulate.Field) { f.AddStreaks(3, simulate.NewRand(2, 0)) },
	} {
		spoilt := spectrumOf(t, spoil)
		marks := New(&result.Record{Diagnosis: &result.Diagnosis{Findings: []result.Finding{finding}}}).Marks
		// gain is the mean brightening within the marks, or within the marks turned by a quarter.
		gain := func(turned bool) float64 {
			var sum, count float64
			for i, level := range spoilt.Pix {
				side := float64(spoilt.Stride - 1)
				x, y := float64(i%spoilt.Stride)/side-0.5, float64(i/spoilt.Stride)/side-0.5
				if turned {
					x, y = -y, x
				}
				if slices.ContainsFunc(marks, func(m message.Mark) bool { return holds(m.Ellipse, x, y) }) {
					sum, count = sum+float64(level)-float64(clean.Pix[i]), count+1
				}
			}
			return sum / count
		}
		if !(gain(false) > 20+gain(true)) {
			t.Errorf("%s adds %.0f greys in its marks, and %.0f at right angles to them", finding.Kind, gain(false), gain(true))
		}
	}
}

func TestASmearsMarkIsNarrowAlongIt(t *testing.T) {
	d := New(&result.Record{Diagnosis: &result.Diagnosis{
		Blur: &result.Blur{MajorPx: 4, AngleDeg: 45}, Findings: []result.Finding{{Kind: "smear"}, {Kind: "of a later release"}},
	}})
	if len(d.Marks) != 1 || !holds(d.Marks[0].Ellipse, 0.3, 0.3) || holds(d.Marks[0].Ellipse, 0.1, -0.1) {
		t.Errorf("%+v", d.Marks)
	}
}
