package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"isograin/analysis/internal/wavelet"
)

// WaveletOptions are the settings of the method Wavelet. The zero value is the paper's
// default: the D(4) ratio of level 1, on the whole image and on its 45° rotation.
type WaveletOptions struct {
	// Filter is "haar", "d4" (the default) or "la8".
	Filter string
	// Preset names a set of ratios up to Levels: "diagonal" (sw1.1, sw2.2 and so on),
	// "ww" (every wavelet-wavelet ratio) or "all", which implies Separate.
	// It is "diagonal" if only Levels is given.
	Preset string
	// Levels is the highest level J of the Preset, at most 8. It is 4 if only Preset is given.
	Levels int
	// Ratios lists ratios in place of a Preset. "sw2.1" smooths at level 2 and
	// differences at level 1; "ww1.2" differences at both levels.
	Ratios []string
	// Separate combines the ratios' own tests by Bonferroni's rule, in place of the
	// simultaneous test.
	Separate bool
	// SingleStage leaves out the test of the rotated image.
	SingleStage bool
	// Equalise replaces the pixels by the normal scores of their ranks.
	Equalise bool
	// TilePx is the side of the tiles over which periodograms are averaged, so
	// that memory does not grow with the height. With 0 the image is tested whole, unless
	// that needs more than 1 GiB (256 MiB on 32-bit systems).
	TilePx int
}

// WaveletResult holds the details of the method Wavelet.
type WaveletResult struct {
	// P combines the stages by Bonferroni's rule.
	P      float64 `json:"p"`
	Filter string  `json:"filter"`
	// TilePx is the side of the tiles, or 0 if the image was tested whole.
	TilePx int `json:"tile_px,omitempty"`
	// Stages holds the test of the image, then that of its rotation.
	Stages []WaveletStage `json:"stages"`
	// Ratios compare the x axis with the y axis, and RotatedRatios 45° with 135°.
	Ratios        []WaveletRatio `json:"ratios"`
	RotatedRatios []WaveletRatio `json:"rotated_ratios,omitempty"`
}

// WaveletStage is the test of all ratios on the image or on its rotation.
type WaveletStage struct {
	// RotationDeg is 0 or 45.
	RotationDeg int `json:"rotation_deg"`
	// P is this stage's own p-value, not corrected for the number of stages.
	P float64 `json:"p"`
	// ChiSquared has DF degrees of freedom. With Separate it is the largest of any one ratio.
	ChiSquared float64 `json:"chi_squared"`
	DF         int     `json:"df"`
}

// WaveletRatio is the test of one ratio of wavelet variances.
type WaveletRatio struct {
	// Name is as in WaveletOptions.Ratios: the kind, CrossLevel, a dot and Level.
	Name string `json:"name"`
	// Level is that of the wavelet filter, and CrossLevel that of the filter across it.
	Level      int `json:"level"`
	CrossLevel int `json:"cross_level"`
	// LogRatio is log(variance with Level along x / variance with Level along y).
	LogRatio float64 `json:"log_ratio"`
	// SE is the standard error of LogRatio.
	SE float64 `json:"se"`
	// P is this ratio's own p-value, not corrected for the number of ratios or stages.
	P float64 `json:"p"`
}

// design returns the test that the options describe, or what is wrong with them.
func (o WaveletOptions) design() (wavelet.Design, error) {
	// paperLevels is the J of the paper's section VI.
	const paperLevels = 4
	filter, err := wavelet.NewFilter(cmp.Or(o.Filter, "d4"))
	if err != nil {
		return wavelet.Design{}, err
	}
	design := wavelet.Design{
		Filter: filter, Separate: o.Separate || strings.EqualFold(o.Preset, "all"),
		SingleStage: o.SingleStage, Equalise: o.Equalise, Tile: o.TilePx,
	}
	switch {
	case len(o.Ratios) > 0 && (o.Preset != "" || o.Levels != 0):
		err = errors.New("a list of wavelet ratios cannot be combined with a preset or levels; give one or the other")
	case len(o.Ratios) > 0:
		design.Ratios, err = wavelet.ParseRatios(o.Ratios)
	case o.Preset != "":
		design.Ratios, err = wavelet.Preset(o.Preset, cmp.Or(o.Levels, paperLevels))
	default:
		design.Ratios, err = wavelet.Preset("diagonal", cmp.Or(o.Levels, 1))
	}
	if err != nil {
		return design, err
	}
	return design, design.Check()
}

// waveletTest is the method Wavelet.
type waveletTest struct {
	design   wavelet.Design
	test     *wavelet.Test
	tooSmall bool
}

func newWavelet(options Options) (published, error) {
	if options.Mask != nil {
		return nil, errors.New("the method wavelet needs every pixel of a rectangle, so it cannot take a mask; use an ROI")
	}
	design, err := options.Wavelet.design()
	if err != nil {
		return nil, err
	}
	return &waveletTest{design: design, test: wavelet.NewTest(design)}, nil
}

func (w *waveletTest) begin(width, height int) error {
	side := w.design.MinSide()
	switch w.tooSmall = min(width, height) < side; {
	case !w.tooSmall:
		return w.test.Begin(width, height)
	case w.design.Filter.Name == "la8" || w.design.TopLevel() > 1: // longer than the default
		return fmt.Errorf("the wavelet filter %s at level %d needs at least %d×%d pixels, not %d×%d; use a lower level or a shorter filter",
			w.design.Filter.Name, w.design.TopLevel(), side, side, width, height)
	}
	return nil
}

func (w *waveletTest) Row(row []float32) {
	if !w.tooSmall {
		w.test.Row(row)
	}
}

func (w *waveletTest) end(_ float64, tests *Tests) decision {
	if w.tooSmall {
		return decision{reason: TooSmall}
	}
	outcome := w.test.End()
	switch {
	case outcome.NonFinite:
		return decision{reason: NonFinite}
	case len(outcome.Stages[0].Estimates) == 0:
		return decision{reason: Flat}
	}
	result := &WaveletResult{P: outcome.P, Filter: w.design.Filter.Name, TilePx: outcome.Tile}
	ratios := [...]*[]WaveletRatio{&result.Ratios, &result.RotatedRatios}
	for i, stage := range outcome.Stages {
		if len(stage.Estimates) > 0 {
			result.Stages = append(result.Stages, WaveletStage{45 * i, stage.P, stage.ChiSquared, stage.DF})
		}
		for _, e := range stage.Estimates {
			*ratios[i] = append(*ratios[i], WaveletRatio{e.String(), e.Level, e.CrossLevel, e.LogRatio, e.SE, e.P})
		}
	}
	tests.Wavelet = result
	return decision{p: result.P}
}
