package main

import (
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"isograin/analysis"
	"isograin/internal/config/methods"
	"isograin/internal/process"
	"isograin/internal/process/maskfile"
)

type analyzeFlags struct {
	options      analysis.Options
	methods      []string
	rois         []string
	mask         string
	json, scales bool
	files        fileFlags
	repairs      repairFlags
}

func newAnalyzeCommand() *cobra.Command {
	flags := analyzeFlags{options: analysis.DefaultOptions()}
	cmd := &cobra.Command{
		Use:   "analyze [flags] PATH...",
		Short: "Test image files and folders, one result per frame",
		Long: "Test image files and folders, one result per frame, in order.\n\n" +
			"Angles are counter-clockwise from the right and point along the structures.\n" +
			"The exit status is 1 if an input failed; the others are still tested.",
		Example: "  isograin analyze scan.tif\n  isograin analyze --json --roi 0,0,1024,700 images/",
		Args:    needPaths,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := flags.completeOptions(cmd.Flags()); err != nil {
				return err
			}
			return flags.batch(cmd).run(paths)
		},
	}
	flags.addAll(cmd.Flags())
	return cmd
}

// addAll adds the flags of analyze.
func (f *analyzeFlags) addAll(set *pflag.FlagSet) {
	set.SortFlags = false
	set.StringSliceVar(&f.methods, "method", []string{string(analysis.Contrast)},
		"the `tests` to run, of contrast, fisher, wavelet and hurst; the first gives the verdict")
	f.addCommon(set)
	for _, setting := range methods.Settings(&f.options) {
		addFlag(set, setting.Key, setting.Value, setting.Usage)
	}
}

func needPaths(cmd *cobra.Command, paths []string) error {
	if len(paths) == 0 {
		return fmt.Errorf("name at least one image file or folder; see '%s --help'", cmd.CommandPath())
	}
	return nil
}

// addCommon adds the flags that segment has too.
func (f *analyzeFlags) addCommon(set *pflag.FlagSet) {
	set.Float64Var(&f.options.Alpha, "alpha", f.options.Alpha, "the `share` of isotropic frames that may be called anisotropic")
	set.StringArrayVar(&f.rois, "roi", nil, "test only the rectangle `X,Y,W,H`, in pixels from the top left corner")
	set.StringVar(&f.mask, "mask", "", "test only the pixels that are not zero in this image `file`")
	set.IntVar(&f.options.Threads, "threads", 0, "use `N` threads (default: one a core)")
	set.BoolVar(&f.json, "json", false, "print one JSON object a line")
	set.BoolVar(&f.scales, "scales", false, "print each scale too (JSON always has them)")
	f.files.add(set)
	f.repairs.add(set)
}

// roi returns the last --roi, of which there must be one.
func (f *analyzeFlags) roi() string { return f.rois[len(f.rois)-1] }

func (f *analyzeFlags) batch(cmd *cobra.Command) *batch {
	if len(f.rois) > 1 {
		fmt.Fprintf(cmd.ErrOrStderr(), "isograin: warning: --roi is given %d times, and only the last, %s, is used\n", len(f.rois), f.roi())
	}
	report := newReport(cmd.OutOrStdout(), cmd.ErrOrStderr(), f.json, f.scales)
	return &batch{settings: process.Settings{Analysis: f.options}, report: report, files: f.files}
}

// completeOptions adds the flags that need parsing, and checks the whole.
func (f *analyzeFlags) completeOptions(set *pflag.FlagSet) error {
	f.options.Methods = methods.Parse(f.methods)
	for _, setting := range methods.Settings(&f.options) {
		if set.Changed(dashed(setting.Key)) && !slices.Contains(f.options.Methods, setting.Method) {
			return fmt.Errorf("%s applies only to the method %s; add that to --method", asFlag(setting.Key), setting.Method)
		}
	}
	var err error
	if len(f.rois) > 0 && f.roi() != "" {
		if f.options.ROI, err = parseROI(f.roi()); err != nil {
			return err
		}
	}
	if f.mask != "" {
		if f.options.Mask, err = maskfile.Load(f.mask, analysis.NewMask); err != nil {
			return err
		}
	}
	if err := f.repairs.apply(&f.options); err != nil {
		return err
	}
	return f.options.Validate()
}

func parseROI(text string) (image.Rectangle, error) {
	mistake := fmt.Errorf("--roi %q is not X,Y,W,H in whole pixels with W and H above 0, such as 0,0,512,384", text)
	var numbers [4]int
	fields := strings.Split(text, ",")
	if len(fields) != len(numbers) {
		return image.Rectangle{}, mistake
	}
	for i, field := range fields {
		// 30 bits, so that X+W fits an int everywhere.
		n, err := strconv.ParseUint(strings.TrimSpace(field), 10, 30)
		if err != nil || i >= 2 && n == 0 {
			return image.Rectangle{}, mistake
		}
		numbers[i] = int(n)
	}
	return image.Rect(0, 0, numbers[2], numbers[3]).Add(image.Pt(numbers[0], numbers[1])), nil
}
