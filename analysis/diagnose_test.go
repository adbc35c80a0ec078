package analysis

import (
	"testing"

	"isograin/grey"
)

func diagnosing(o *Options) { o.Diagnose = true }

func TestSmearIsFound(t *testing.T) {
	sharp := scene(280, 256, fibres(0, 1000))
	moved := picture(func(x, y int) (sum float64) {
		for i := range 8 {
			sum += sharp(x+i, y)
		}
		return sum
	})
	if d := analyze(t, sharp.frame(256, 256, grey.Uint8), diagnosing).Diagnosis; !d.Acceptable() {
		t.Errorf("sharp: %+v", d.Findings)
	}
	if d := analyze(t, moved.frame(256, 256, grey.Uint16LE), diagnosing).Diagnosis; len(d.Findings) != 1 || angleError(d.Findings[0].AngleDeg, 0) > 5 {
		t.Errorf("moved: %+v %+v", d.Blur, d.Findings)
	}
}
