package blur

import algofft "github.com/cwbudde/algo-fft"

// paired is a tile with each even row as the real part, and the odd one below it as the imaginary part.
type paired [Side / 2][Side]complex64

// transform is the Fourier transform of a tile. It takes half the time of the library's two-dimensional one.
type transform struct {
	plan    *algofft.Plan[complex64]
	rows    paired
	columns [halfSide][Side]complex64
	// waves holds twice the transform, in the order that cycles gives.
	waves [waves]complex64
}

func (t *transform) run(tile *paired) {
	if t.plan == nil {
		t.plan, _ = algofft.NewPlan32(Side)
	}
	// Neither call can fail with these lengths.
	for y := range tile {
		_ = t.plan.Forward(t.rows[y][:], tile[y][:])
	}
	for x := range t.columns {
		column, mirror := &t.columns[x], (Side-x)&(Side-1)
		for y := range t.rows {
			a, b := t.rows[y][x], t.rows[y][mirror]
			column[2*y], column[2*y+1] = complex(real(a)+real(b), imag(a)-imag(b)), complex(imag(a)+imag(b), real(b)-real(a))
		}
	}
	for x := range t.columns {
		_ = t.plan.Forward(t.waves[x*Side:][:Side], t.columns[x][:])
	}
}

func power(wave complex64) float32 { return real(wave)*real(wave) + imag(wave)*imag(wave) }
