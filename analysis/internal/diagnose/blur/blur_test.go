package blur

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"
)

func TestTheTransformAgreesWithGonum(t *testing.T) {
	random, plan := rand.New(rand.NewPCG(1, 2)), fourier.NewCmplxFFT(Side)
	var tile paired
	var rows [Side][Side]complex128
	for y := range tile {
		for x := range Side {
			even, odd := random.Float32()-0.5, random.Float32()-0.5
			tile[y][x], rows[2*y][x], rows[2*y+1][x] = complex(even, odd), complex(float64(even), 0), complex(float64(odd), 0)
		}
	}
	for y := range rows {
		plan.Coefficients(rows[y][:], rows[y][:])
	}
	var got transform
	got.run(&tile)
	for x := range halfSide {
		column := make([]complex128, Side)
		for y := range column {
			column[y] = rows[y][x]
		}
		for y, want := range plan.Coefficients(nil, column) {
			if wave := complex128(got.waves[x*Side+y]) / 2; cmplx.Abs(wave-want) > 1e-3 {
				t.Fatalf("the wave %d,%d is %v, want %v", x, y, wave, want)
			}
		}
	}
}

func feed(width, height int, sample func(x, y int) float32) *Meter {
	m := new(Meter)
	m.Begin(width, height)
	for y := range height {
		row := make([]float32, width)
		for x := range row {
			row[x] = sample(x, y)
		}
		m.Row(y, row)
	}
	return m
}

func TestWhiteNoiseHasItsVarianceAsItsPowerDespiteShadingAndGaps(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	m := feed(256, 256, func(x, y int) float32 {
		if x%100 < 10 {
			return float32(math.NaN())
		}
		return 5000 + float32(450*x+x*y)/50 + float32(10*random.NormFloat64())
	})
	if e := m.End(1, 0); !e.Usable || e.Measured {
		t.Errorf("noise gave %+v", e)
	}
	var rings, counts [len(directions)]float64
	for _, c := range cells() {
		rings[c.ring], counts[c.ring] = rings[c.ring]+m.spectra[0].sum(c.waves), counts[c.ring]+float64(len(c.waves))
	}
	for ring, sum := range rings {
		if power := sum / counts[ring]; power < 75 || power > 125 {
			t.Errorf("ring %d has the power %.0f, want 100", ring, power)
		}
	}
}

func TestALargeFrameKeepsItsTilesWithDetail(t *testing.T) {
	const side = 1400
	random := rand.New(rand.NewPCG(5, 6))
	// A third of the rows have detail, and each part of the grid has some of them.
	m := feed(side, side, func(_, y int) float32 {
		if y%200 < 70 {
			return random.Float32()
		}
		return 0
	})
	for i, tile := range m.samplers[0].tiles() {
		if tile.detail() == 0 {
			t.Errorf("tile %d is blank", i)
		}
	}
}

func TestTheGradientIsThatOfTheCost(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	m := feed(128, 128, func(x, y int) float32 { return float32((x/9+y/13)%3) + random.Float32()/4 })
	if !m.End(1, 0).Measured {
		t.Fatal("no blur was measured")
	}
	for _, form := range []form{gaussian, disc, fibres} {
		at := m.observations.start(vector{round: 2, smearCos: 1, smearSin: -2, cos2: 0.1, sin4: 0.2}, form)
		var here, above, below equations
		here.evaluate(&at, form, &m.observations)
		for i := range at {
			const step = 1e-5
			up, down := at, at
			up[i], down[i] = at[i]+step, at[i]-step
			above.evaluate(&up, form, &m.observations)
			below.evaluate(&down, form, &m.observations)
			// The equations hold half of the way down.
			if want := (below.cost - above.cost) / (4 * step); math.Abs(here.gradient[i]-want) > 1e-3*(1+math.Abs(want)) {
				t.Errorf("form %d, parameter %d: %v, want %v", form, i, here.gradient[i], want)
			}
		}
	}
}

func TestTheQuickFunctionsAgreeWithPackageMath(t *testing.T) {
	for x := -680.0; x < 680; x += 0.37 {
		if want := math.Exp(x); math.Abs(quickExp(x)/want-1) > 1e-7 || math.Abs(quickLog(want)-x) > 1e-7 {
			t.Fatalf("e^%v is %v, want %v, whose logarithm is %v", x, quickExp(x), want, quickLog(want))
		}
	}
}
