package result

import (
	"testing"

	"isograin/analysis"
)

func TestASummarySaysInWordsWhatItsFiguresWouldSeemToContradict(t *testing.T) {
	for want, r := range map[string]Record{
		"a: isotropic (p = 0.3)": {Verdict: analysis.Isotropic, P: new(0.3)},
		"a: isotropic, apart from a direction too faint to count (p = 1e-120)": {Verdict: analysis.Isotropic, P: new(1e-120)},
		"a: anisotropic at 150.7° ± 9.0° (p = 0.001)":                          {Verdict: analysis.Anisotropic, P: new(0.001), AngleDeg: new(150.7), AngleCIDeg: new(9.0)},
		"a: anisotropic, but with no single direction that can be measured (p = 0.001)": {
			Verdict: analysis.Anisotropic, P: new(0.001), AngleDeg: new(150.7), AngleCIDeg: new(90.0),
		},
	} {
		if r.File, r.Method = "a", analysis.Contrast; r.Summary() != want {
			t.Errorf("got %s, want %s", r.Summary(), want)
		}
	}
}
