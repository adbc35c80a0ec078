package pattern

import (
	"math"
	"testing"

	"isograin/internal/simulate"
)

func TestTheSpectrumIsThatOfTheDefinition(t *testing.T) {
	random := simulate.NewRand(1, 0)
	var s spectrum
	for _, size := range [][2]int{{32, 512}, {512, 32}, {64, 128}, {256, 64}, {128, 256}} {
		var p plane
		p.resize(size[0], size[1])
		for i := range p.values {
			p.values[i] = float32(random.NormFloat64())
		}
		if err := s.transform(&p); err != nil {
			t.Fatal(err)
		}
		for _, bin := range [][2]int{{0, 3}, {5, -7}, {-9, 2}, {p.width / 2, p.height / 2}} {
			var re, im float64
			for i, v := range p.values {
				sin, cos := math.Sincos(2 * math.Pi * (float64(i%p.width*bin[0])/float64(p.width) + float64(i/p.width*bin[1])/float64(p.height)))
				re, im = re+float64(v)*cos, im+float64(v)*sin
			}
			if got, want := float64(s.powerAt(bin[0], bin[1])), re*re+im*im; math.Abs(got-want) > 1e-4*float64(len(p.values)) {
				t.Errorf("bin %v of %v has the power %g, want %g", bin, size, got, want)
			}
		}
	}
}
