// Package methods names the methods' settings once, for flags and configuration keys.
package methods

import (
	"strings"

	"isograin/analysis"
)

// Setting is one option of one method.
type Setting struct {
	Method analysis.Method
	// Key is the name in a configuration file.
	Key string
	// Usage marks the flag's argument with backquotes.
	Usage string
	// Value points to a string, []string, bool, int or float64.
	Value any
}

// Settings returns the settings, pointing into o.
func Settings(o *analysis.Options) []Setting {
	return []Setting{
		{analysis.Contrast, "min_strength", "the least `strength` that counts as anisotropic", &o.MinStrength},

		{analysis.Fisher, "fisher_filter", "the filter `L1,L2`: 0,2 (default), 1,1, 0,3, 1,2, 0,4, 1,3 or 2,2", &o.Fisher.Filter},
		{analysis.Fisher, "fisher_min_scale", "the shortest lag in `pixels` (default 1)", &o.Fisher.MinScale},
		{analysis.Fisher, "fisher_max_scale", "the longest lag in `pixels` (default 6)", &o.Fisher.MaxScale},
		{analysis.Fisher, "fisher_directions", "use `N` directions: 2 or 4 (default)", &o.Fisher.Directions},

		{analysis.Wavelet, "wavelet_filter", "the `filter`: haar, d4 (default) or la8", &o.Wavelet.Filter},
		{analysis.Wavelet, "wavelet_preset", "a recommended `set` of ratios: diagonal, ww or all", &o.Wavelet.Preset},
		{analysis.Wavelet, "wavelet_levels", "the preset's highest level `J`", &o.Wavelet.Levels},
		{analysis.Wavelet, "wavelet_ratios", "a `list` of ratios, such as sw1.1,ww1.2", &o.Wavelet.Ratios},
		{analysis.Wavelet, "wavelet_separate", "test each ratio alone, with Bonferroni's correction", &o.Wavelet.Separate},
		{analysis.Wavelet, "wavelet_single_stage", "leave out the test of the image turned by 45°", &o.Wavelet.SingleStage},
		{analysis.Wavelet, "wavelet_equalise", "replace the pixels by normal scores first", &o.Wavelet.Equalise},
		{analysis.Wavelet, "wavelet_tile", "average periodograms over tiles of this many `pixels` a side", &o.Wavelet.TilePx},

		{analysis.Hurst, "hurst_statistic", "the `statistic` that gives the verdict: delta1 (default) or delta2", &o.Hurst.Statistic},
		{analysis.Hurst, "hurst_subsampling", "the spacing of a projection's samples in `pixels` (default 4)", &o.Hurst.Subsampling},
	}
}

// Parse returns the methods with these names, in any case. Options.Validate checks them.
func Parse(names []string) (methods []analysis.Method) {
	for _, name := range names {
		methods = append(methods, analysis.Method(strings.ToLower(strings.TrimSpace(name))))
	}
	return methods
}

// CheckSegmenting reports the first setting that is out of range, apart from those of the analysis.
func CheckSegmenting(options analysis.SegmentOptions) error {
	_, err := analysis.NewSegmenter(analysis.DefaultOptions(), options)
	return err
}
