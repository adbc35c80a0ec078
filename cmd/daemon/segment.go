package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/config/methods"
	"isograin/internal/framesource"
	"isograin/internal/message/result"
	"isograin/internal/process"
	"isograin/internal/render/mapfiles"
)

type segmentFlags struct {
	analyzeFlags
	method     string
	segmenting analysis.SegmentOptions
	out        string
	extras     mapfiles.Extras
}

func newSegmentCommand() *cobra.Command {
	flags := segmentFlags{analyzeFlags: analyzeFlags{options: analysis.DefaultOptions()}}
	cmd := &cobra.Command{
		Use:   "segment [flags] PATH...",
		Short: "Find where each frame is oriented, and which way",
		Long: "Find where each frame is oriented, and which way. The results are those of analyze, with the regions.\n\n" +
			"With --out, each frame gives STEM.mask.png, in which 255 is oriented, and STEM.overlay.png.\n" +
			"The pages of a stack are STEM.page0000 and so on. A later run replaces these files.",
		Example: "  isograin segment --out masks scan.tif\n  isograin segment --json --out masks --maps --csv images/",
		Args:    needPaths,
		RunE:    flags.run,
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&flags.method, "method", string(analysis.Contrast), "the `test`: contrast, or fisher for Richard's procedure")
	set.IntVar(&flags.segmenting.WindowPx, "window", 0, "the side of the windows in `pixels` (default 72, and 60 for fisher)")
	set.IntVar(&flags.segmenting.StepPx, "step", 0, "the distance between fisher's windows in `pixels` (default 1)")
	set.IntVar(&flags.segmenting.MaxRegions, "max-regions", 0, "list the `N` largest regions (default 32)")
	set.StringVar(&flags.out, "out", "", "write each frame's mask and overlay into this `folder`")
	set.BoolVar(&flags.extras.Maps, "maps", false, "also write STEM.angle.tif, STEM.strength.tif and STEM.p.tif, as floats")
	set.BoolVar(&flags.extras.Regions, "csv", false, "also write the regions to STEM.regions.csv")
	flags.addCommon(set)
	addFlag(set, "min_strength", &flags.options.MinStrength, "the least `strength` that counts as anisotropic; a window needs two to three times that")
	return cmd
}

func (f *segmentFlags) run(cmd *cobra.Command, paths []string) error {
	for _, name := range []string{"window", "step", "max-regions"} {
		if value, _ := cmd.Flags().GetInt(name); value < 1 && cmd.Flags().Changed(name) {
			return fmt.Errorf("--%s must be above 0, not %d", name, value)
		}
	}
	if f.out == "" && (f.extras != mapfiles.Extras{} || cmd.Flags().Changed("out")) {
		return errNoOutFolder
	}
	f.methods = []string{f.method}
	f.segmenting.Method = methods.Parse(f.methods)[0]
	if err := methods.CheckSegmenting(f.segmenting); err != nil {
		return err
	}
	if err := f.completeOptions(cmd.Flags()); err != nil {
		return err
	}
	b := f.batch(cmd)
	b.settings.Segmenting = &f.segmenting
	if f.out == "" {
		return b.run(paths)
	}
	return f.runWithOutputs(b, paths, outputs{
		dir: f.out, suffixes: f.extras.Suffixes(),
		newWriter: func(s *stems) process.Observer { return &mapWriter{stems: s, extras: f.extras} },
	})
}

// mapWriter is the process.Observer that writes each frame's files.
type mapWriter struct {
	stems  *stems
	extras mapfiles.Extras

	stem  string
	files *mapfiles.Set
}

func (w *mapWriter) Begin(frame framesource.Frame) (watched grey.Frame, takeRow func(*analysis.MapRow), err error) {
	w.stem = w.stems.of(frame.Path, frame.Page)
	w.files, watched, err = mapfiles.Begin(w.stem, frame.Frame, w.extras)
	return watched, w.files.Row, err
}

func (w *mapWriter) End(outcome *analysis.Result, record *result.Record) error {
	defer w.files.Discard()
	if record == nil {
		return nil
	}
	record.Segmentation.Output = w.stem
	return w.files.Finish(record.Segmentation, outcome.LeftOut)
}
