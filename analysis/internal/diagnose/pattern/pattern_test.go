package pattern

import (
	"math"
	"testing"

	"isograin/internal/simulate"
)

const side, noise = 256, 0.03

// specimen is cells on a ground of 1.
func specimen(width, height int) *simulate.Field {
	f := simulate.Cells(width, height)(simulate.NewRand(1, 0))
	change(f, func(_, _, v float64) float64 { return 1 + v/3 })
	return f
}

func change(f *simulate.Field, value func(x, y, v float64) float64) *simulate.Field {
	for i, v := range f.Values {
		f.Values[i] = float32(value(float64(i%f.Width), float64(i/f.Width), float64(v)))
	}
	return f
}

func striped(f *simulate.Field, l Lines) *simulate.Field {
	f.AddPattern(l.AngleDeg, l.PeriodPx, l.Amplitude, 0)
	return f
}

// examine adds noise to the field.
func examine(d *Detector, f *simulate.Field) (Lines, bool) {
	random := simulate.NewRand(2, 0)
	change(f, func(_, _, v float64) float64 { return v + noise*random.NormFloat64() })
	return feed(d, f, f.Height)
}

// feed repeats the field's rows up to a height.
func feed(d *Detector, f *simulate.Field, height int) (Lines, bool) {
	d.Begin(f.Width, height)
	for y := range height {
		d.Row(y, f.Row(y%f.Height))
	}
	return d.End()
}

func expect(t *testing.T, f *simulate.Field, want Lines) {
	t.Helper()
	// The angle is as exact as a quarter of a period across the frame.
	angleError := max(want.PeriodPx, 1) / 4 / float64(min(f.Width, f.Height, side)) * 180 / math.Pi
	got, found := examine(new(Detector), f)
	if !found || math.Abs(got.PeriodPx-want.PeriodPx) > 0.02*want.PeriodPx || math.Abs(got.Amplitude/want.Amplitude-1) > 0.25 ||
		math.Abs(math.Remainder(got.AngleDeg-want.AngleDeg, 180)) > angleError || got.AngleDeg < 0 || got.AngleDeg >= 180 {
		t.Errorf("%d×%d: found %+v, want %+v", f.Width, f.Height, got, want)
	}
}

func TestLinesAreMeasuredAtAnyAngleAndPeriod(t *testing.T) {
	for _, want := range []Lines{
		{PeriodPx: 2.1, AngleDeg: 20, Amplitude: 0.06},
		{PeriodPx: 2.6, AngleDeg: 90, Amplitude: 0.03},
		{PeriodPx: 3.3, AngleDeg: 90.1, Amplitude: 0.03},
		{PeriodPx: 4, AngleDeg: 0, Amplitude: 0.03},
		{PeriodPx: 5.5, AngleDeg: 179.5, Amplitude: 0.03},
		{PeriodPx: 9, AngleDeg: 31, Amplitude: 0.1},
		{PeriodPx: 13, AngleDeg: 122, Amplitude: 0.1},
		{PeriodPx: 32, AngleDeg: 0, Amplitude: 0.2},
	} {
		expect(t, striped(specimen(330, 290), want), want)
	}
}

func TestLinesAreFoundInFramesOfAnyShape(t *testing.T) {
	want := Lines{PeriodPx: 3.7, AngleDeg: 65, Amplitude: 0.03}
	sizes := [][2]int{{128, 128}, {135, 700}, {900, 100}}
	if !testing.Short() {
		sizes = append(sizes, [2]int{2100, 1100})
	}
	for _, size := range sizes {
		expect(t, striped(specimen(size[0], size[1]), want), want)
	}
}

func TestEveryOtherColumnIsAPeriodOfTwo(t *testing.T) {
	f := change(specimen(side, side), func(x, _, v float64) float64 { return v * (1 + 0.08*math.Cos(math.Pi*x)) })
	expect(t, f, Lines{PeriodPx: 2, AngleDeg: 90, Amplitude: 0.08})
}

func TestTheWindowMovesToWhereThereIsAPicture(t *testing.T) {
	want := Lines{PeriodPx: 3, AngleDeg: 90, Amplitude: 0.03}
	for _, missing := range []float64{0, math.NaN()} {
		f := change(striped(specimen(1200, 150), want), func(x, _, v float64) float64 {
			if x > 330 {
				return missing
			}
			return v
		})
		if got, _ := feed(new(Detector), f, f.Height); math.Abs(got.PeriodPx-want.PeriodPx) > 0.05 {
			t.Errorf("beside an area of %v: found %+v, want %+v", missing, got, want)
		}
	}
}

func TestRandomOffsetsHaveNoPeriod(t *testing.T) {
	random := simulate.NewRand(3, 0)
	var offsets [side]float64
	for i := range offsets {
		offsets[i] = 0.04 * random.NormFloat64()
	}
	smooth := func(x, y float64) float64 { return 1 + 0.2*math.Sin(x*y/3000) }
	rows := change(simulate.NewField(side, side), func(x, y, _ float64) float64 { return smooth(x, y) + offsets[int(y)] })
	expect(t, rows, Lines{AngleDeg: 0, Amplitude: 0.04})
	columns := change(simulate.NewField(side, side), func(x, y, _ float64) float64 { return smooth(x, y) + offsets[int(x)] })
	expect(t, columns, Lines{AngleDeg: 90, Amplitude: 0.04})
}

func TestSpecimensAndFaintLinesAreClean(t *testing.T) {
	fibres := simulate.Fibres(side, side, 0, 0)(simulate.NewRand(4, 0))
	var d Detector
	for name, value := range map[string]func(x, y, v float64) float64{
		"cells":           func(_, _, v float64) float64 { return v },
		"faint lines":     func(x, _, v float64) float64 { return v * (1 + 0.007*math.Cos(1.5*x)) },
		"a colour filter": func(x, y, v float64) float64 { return v * (1 + 0.025*math.Cos(math.Pi*(x+y))) },
		"a lattice": func(x, y, v float64) float64 {
			return v * (1 + 0.08*math.Cos(0.9*x+0.2*y) + 0.05*math.Cos(0.7*y-0.2*x))
		},
		"a grating":        func(x, y, _ float64) float64 { return 1 + 0.6*math.Cos(0.5*x+0.1*y) },
		"faint sharp bars": func(x, y, _ float64) float64 { return 1 + 0.15*math.Tanh(6*math.Cos(0.3*x+0.1*y)) },
		"local fringes": func(x, y, v float64) float64 {
			return v * (1 + 0.1*math.Cos(1.2*x+y)*math.Exp(-((x-70)*(x-70)+(y-70)*(y-70))/3000))
		},
		"horizontal fibres": func(x, y, _ float64) float64 { return 1 + float64(fibres.Row(int(y))[int(x)]) },
		"a straight edge":   func(_, y, v float64) float64 { return v + math.Floor(y/200) },
		"nothing":           func(_, _, _ float64) float64 { return math.NaN() },
	} {
		if got, found := examine(&d, change(specimen(side, side), value)); found {
			t.Errorf("%s: found %+v", name, got)
		}
	}
}

func TestAFrameLeavesNothingToTheNextOfAnySize(t *testing.T) {
	var d Detector
	faulty := striped(specimen(128, 128), Lines{PeriodPx: 3, AngleDeg: 40, Amplitude: 0.1})
	for _, size := range [][2]int{{1, 1}, {1, 600}, {5000, 2}, {26, 200}, {100, 100}, {513, 27}} {
		if _, found := feed(&d, faulty, faulty.Height); !found {
			t.Errorf("missed the lines before %v", size)
		}
		flat := change(simulate.NewField(size[0], size[1]), func(_, _, _ float64) float64 { return 1 })
		if got, found := examine(&d, flat); found {
			t.Errorf("noise of %v: found %+v", size, got)
		}
	}
}

func TestMemoryDoesNotGrowWithTheHeight(t *testing.T) {
	var d Detector
	f, height := specimen(128, windowSide), windowSide
	if allocations := testing.AllocsPerRun(2, func() { feed(&d, f, height); height *= 5 }); allocations > 0 {
		t.Errorf("%v allocations a frame", allocations)
	}
}

func BenchmarkDetector2048(b *testing.B) {
	var d Detector
	f := simulate.Brownian(2048, windowSide, 0.5)(simulate.NewRand(1, 0))
	b.ReportAllocs()
	for b.Loop() {
		feed(&d, f, 2048)
	}
}
