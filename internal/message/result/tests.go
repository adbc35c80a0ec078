package result

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"isograin/analysis"
)

// TestLines returns readable lines on the frame's artefacts, and for each published method in the record.
func (r Record) TestLines() []string {
	lines := r.artefactLines()
	if r.Tests.Fisher != nil {
		lines = append(lines, fisherLines(r.Tests.Fisher)...)
	}
	if r.Tests.Wavelet != nil {
		lines = append(lines, waveletLines(r.Tests.Wavelet)...)
	}
	if r.Tests.Hurst != nil {
		lines = append(lines, hurstLines(r.Tests.Hurst)...)
	}
	for _, method := range slices.Sorted(maps.Keys(r.Tests.Undecided)) {
		lines = append(lines, fmt.Sprintf("%s: undecided (%s)", method, r.Tests.Undecided[method]))
	}
	return lines
}

func fisherLines(f *analysis.FisherResult) []string {
	var intercepts []string
	for _, i := range f.Intercepts {
		intercepts = append(intercepts, fmt.Sprintf("%.3f at %.0f°", i.Intercept, i.AngleDeg))
	}
	lines := []string{
		fmt.Sprintf("fisher: F(%d, %d) = %.3g, p = %.2g, H = %.3f ± %.3f, lack of fit p = %.2g", f.DF1, f.DF2, f.F, f.P, f.Hurst, f.HurstSE, f.LackOfFitP),
		"  intercepts: " + strings.Join(intercepts, ", "),
	}
	if f.Warning != "" {
		lines = append(lines, "  warning: "+f.Warning)
	}
	return lines
}

func waveletLines(w *analysis.WaveletResult) []string {
	lines := []string{fmt.Sprintf("wavelet: %s, p = %.2g", w.Filter, w.P)}
	for _, stage := range w.Stages {
		ratios := w.Ratios
		if stage.RotationDeg != 0 {
			ratios = w.RotatedRatios
		}
		lines = append(lines, fmt.Sprintf("  turned %d°: χ²(%d) = %.3g, p = %.2g", stage.RotationDeg, stage.DF, stage.ChiSquared, stage.P))
		for _, ratio := range ratios {
			lines = append(lines, fmt.Sprintf("    %s: log ratio %.3f ± %.3f, p = %.2g", ratio.Name, ratio.LogRatio, ratio.SE, ratio.P))
		}
	}
	return lines
}

func hurstLines(h *analysis.HurstResult) []string {
	if h.Delta1 == nil || h.Delta2 == nil {
		return nil
	}
	byAngle := func(estimates map[int]float64) string {
		var parts []string
		for _, angle := range slices.Sorted(maps.Keys(estimates)) {
			parts = append(parts, fmt.Sprintf("%.3f at %d°", estimates[angle], angle))
		}
		return strings.Join(parts, ", ")
	}
	delta := func(test *analysis.HurstTest) string {
		return fmt.Sprintf("%.3f (threshold %.3f, p = %.2g)", test.Value, test.Threshold, test.P)
	}
	lines := []string{
		fmt.Sprintf("hurst: δ1 = %s, δ2 = %s", delta(h.Delta1), delta(h.Delta2)),
		"  lines: " + byAngle(h.Line),
		"  projections: " + byAngle(h.Projection),
	}
	if s := h.OperatorScaling; s != nil && s.Significant {
		lines = append(lines, fmt.Sprintf("  operator scaling: H1 = %.3f, and H2 = %.3f along %.0f°", s.H1, s.H2, s.AngleDeg))
	}
	return lines
}
