package scan

import (
	"fmt"
	"math"
	"testing"

	"isograin/internal/simulate"
)

const side = 256

func cells(width, height int) *simulate.Field {
	return simulate.Cells(width, height)(simulate.NewRand(1, 0))
}

// examine adds noise to the field, and transposes it for a scan at 90°.
func examine(d *Detector, f *simulate.Field, scanDeg float64) []Fault {
	random := simulate.NewRand(2, 0)
	width, height, xStep, yStep := f.Width, f.Height, 1, f.Width
	if scanDeg == 90 {
		width, height, xStep, yStep = height, width, yStep, xStep
	}
	d.Begin(width, height)
	row := make([]float32, width)
	for y := range height {
		for x := range row {
			row[x] = f.Values[x*xStep+y*yStep] + 0.05*float32(random.NormFloat64())
		}
		d.Row(y, row)
	}
	return d.End()
}

type fault = func(*simulate.Field)

// jitter has a deviation, and a correlation from one row to the next.
func jitter(deviation, correlation float64) fault {
	return func(f *simulate.Field) {
		random, shift := simulate.NewRand(3, 0), 0.0
		f.ShiftRows(func(int) float64 {
			shift = correlation*shift + math.Sqrt(1-correlation*correlation)*deviation*random.NormFloat64()
			return shift
		})
	}
}

func ripple(amplitude, period float64) fault {
	return func(f *simulate.Field) {
		f.ShiftRows(func(y int) float64 { return amplitude * math.Sin(2*math.Pi*float64(y)/period+1) })
	}
}

func comb(offset float64) fault {
	return func(f *simulate.Field) { f.ShiftRows(func(y int) float64 { return offset * float64(y%2) }) }
}

func streaks(f *simulate.Field) { f.AddStreaks(1, simulate.NewRand(4, 0)) }

func expect(t *testing.T, got []Fault, want Fault) {
	t.Helper()
	if len(got) != 1 || got[0].Kind != want.Kind || got[0].AngleDeg != want.AngleDeg || got[0].Excess < 1 ||
		math.Abs(got[0].SizePx-want.SizePx) > 0.3*want.SizePx || math.Abs(got[0].PeriodPx-want.PeriodPx) > 0.02*want.PeriodPx {
		t.Errorf("found %+v, want only %+v", got, want)
	}
}

func TestEachFaultIsNamedAndMeasuredAlongRowsAndColumns(t *testing.T) {
	var d Detector
	for _, c := range []struct {
		apply fault
		want  Fault
	}{
		{jitter(0.6, 0), Fault{Kind: Jitter, SizePx: 0.6}},
		{jitter(1, 0), Fault{Kind: Jitter, SizePx: 1}},
		{jitter(1, 0.5), Fault{Kind: Jitter, SizePx: 1}},
		{ripple(0.8, 3.3), Fault{Kind: Ripple, SizePx: 0.8, PeriodPx: 3.3}},
		{ripple(1, 11.7), Fault{Kind: Ripple, SizePx: 1, PeriodPx: 11.7}},
		{ripple(3, 30), Fault{Kind: Ripple, SizePx: 3, PeriodPx: 30}},
		{comb(1), Fault{Kind: Comb, SizePx: 1}},
		{comb(-3), Fault{Kind: Comb, SizePx: 3}},
		{streaks, Fault{Kind: Streaks}},
	} {
		f := cells(side+37, side)
		c.apply(f)
		for _, c.want.AngleDeg = range []float64{0, 90} {
			expect(t, examine(&d, f, c.want.AngleDeg), c.want)
		}
	}
}

func TestALargeFrameIsSampled(t *testing.T) {
	if testing.Short() {
		t.Skip("draws large frames")
	}
	for want, apply := range map[Fault]fault{{Kind: Ripple, SizePx: 1, PeriodPx: 9}: ripple(1, 9), {Kind: Streaks}: streaks} {
		f := cells(1500, 1100)
		apply(f)
		for _, want.AngleDeg = range []float64{0, 90} {
			expect(t, examine(new(Detector), f, want.AngleDeg), want)
		}
	}
}

func TestMissingSamplesAreLeftOut(t *testing.T) {
	f := cells(side, side)
	ripple(1, 8)(f)
	for y := range side {
		for x := range y / 2 {
			f.Row(y)[x] = float32(math.NaN())
		}
	}
	expect(t, examine(new(Detector), f, 0), Fault{Kind: Ripple, SizePx: 1, PeriodPx: 8})
}

func drawn(value func(x, y float64) float64) *simulate.Field {
	f := simulate.NewField(side, side)
	for i := range f.Values {
		f.Values[i] = float32(value(float64(i%side), float64(i/side)))
	}
	return f
}

func TestSpecimensAndSlightFaultsAreClean(t *testing.T) {
	with := func(apply fault) *simulate.Field {
		f := cells(side, side)
		apply(f)
		return f
	}
	random, noise := simulate.NewRand(5, 0), 0.0
	clean := map[string]*simulate.Field{
		"cells":         cells(side, side),
		"slight jitter": with(jitter(0.15, 0)),
		"slight ripple": with(ripple(0.25, 7)),
		"slight comb":   with(comb(0.25)),
		"banding":       with(func(f *simulate.Field) { f.AddPattern(1, 9, 0.1, -1) }),
		"scale bars": with(func(f *simulate.Field) {
			for y := 20; y < side; y += 12 {
				for x := range 100 {
					f.Row(y)[90+x] = 8
				}
			}
		}),
		"a lattice": drawn(func(x, y float64) float64 {
			return math.Cos(0.5*y) + math.Cos(0.433*x+0.25*y) + 0.7*math.Cos(0.433*x-0.25*y)
		}),
		"a slanted grating":    drawn(func(x, y float64) float64 { return math.Tanh(2 * math.Cos(0.4*x+0.9*y)) }),
		"noise along the scan": drawn(func(_, _ float64) float64 { noise = 0.7*noise + random.NormFloat64(); return noise }),
		"nothing":              drawn(func(_, _ float64) float64 { return math.NaN() }),
	}
	for _, angle := range []float64{0, 4, 66} {
		clean[fmt.Sprint("fibres at ", angle)] = simulate.Fibres(side, side, angle, 0)(random)
	}
	var d Detector
	for name, f := range clean {
		if found := examine(&d, f, 0); len(found) > 0 {
			t.Errorf("%s: found %+v", name, found)
		}
	}
}

func TestAFrameLeavesNothingToTheNextOfAnySize(t *testing.T) {
	var d Detector
	faulty := cells(side, side)
	jitter(1, 0)(faulty)
	for _, size := range [][2]int{{1, 1}, {1, 600}, {5000, 2}, {31, 200}, {96, 50}, {513, 49}} {
		expect(t, examine(&d, faulty, 0), Fault{Kind: Jitter, SizePx: 1})
		if found := examine(&d, simulate.NewField(size[0], size[1]), 0); len(found) > 0 {
			t.Errorf("noise of %v: found %+v", size, found)
		}
	}
}

// feed repeats the field's rows up to a height.
func feed(d *Detector, f *simulate.Field, height int) {
	d.Begin(f.Width, height)
	for y := range height {
		d.Row(y, f.Row(y%f.Height))
	}
	d.End()
}

func TestMemoryDoesNotGrowWithTheHeight(t *testing.T) {
	var d Detector
	f := cells(side, 61)
	height := 1024
	if allocations := testing.AllocsPerRun(2, func() { feed(&d, f, height); height *= 4 }); allocations > 0 {
		t.Errorf("%v allocations a frame", allocations)
	}
}

func BenchmarkDetector2048(b *testing.B) {
	var d Detector
	f := simulate.Brownian(2048, 61, 0.5)(simulate.NewRand(1, 0))
	b.ReportAllocs()
	for b.Loop() {
		feed(&d, f, 2048)
	}
}
