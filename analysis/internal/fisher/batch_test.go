package fisher

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"
)

func TestBatchStaysWellWithinItsDoubt(t *testing.T) {
	design, random := mustDesign(t, Filter{0, 2}, math.Sqrt2, 10), rand.New(rand.NewPCG(1, 2))
	trials := 1500
	if testing.Short() {
		trials = 10
	}
	for _, side := range []int{12, 40} {
		screen := NewBatch(design, image.Pt(side, side), 0.01)
		if p := design.P(screen.critical); math.Abs(p-0.01) > 1e-9 {
			t.Errorf("the critical F has p = %v", p)
		}
		var worst float64
		for range trials {
			hurst, step, bend := 1.2*random.Float64()-0.1, 0.3*random.Float64(), 0.05*random.NormFloat64()
			var variations []float64
			for _, lag := range design.Lags {
				x := lag.logScale()
				variations = append(variations, math.Exp(hurst*x+bend*x*x+step*float64(lag.Direction)+0.01*random.NormFloat64()))
			}
			var fit Fit
			screen.fitter.Fit(&fit, variations, screen.support)
			f, rejected := screen.Test(variations)
			if worst = max(worst, math.Abs(f-fit.F)/max(fit.F, screen.critical)); rejected != (fit.P < 0.01) {
				t.Fatalf("F = %v with p = %v is screened as %v", fit.F, fit.P, f)
			}
		}
		if t.Log(side, worst); worst > exactWithin/2 {
			t.Errorf("side %d: an F is off by %v", side, worst)
		}
	}
}
