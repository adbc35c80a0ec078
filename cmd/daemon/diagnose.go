package main

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"isograin/analysis"
	"isograin/internal/config/methods"
	"isograin/internal/message/result"
	"isograin/internal/process"
	"isograin/internal/process/maskfile"
	"isograin/internal/render/diagnosisfile"
)

func newDiagnoseCommand() *cobra.Command {
	flags := analyzeFlags{options: analysis.DefaultOptions()}
	var out string
	cmd := &cobra.Command{
		Use:   "diagnose [flags] PATH...",
		Short: "Tell from each frame what is wrong with the instrument",
		Long: "Tell from each frame what is wrong with the instrument, whatever the specimen. The results are those of analyze,\n" +
			"with the blur ellipse and any of the findings smear, jitter, ripple, comb, pattern and streaks.\n\n" +
			"Round blur is measured but is no finding, since a sharp picture at a high magnification looks the same.\n" +
			"Findings do not change the exit status.\n\n" +
			"With --out, each frame gives STEM.diagnosis.png: the frame with its blur ellipse, its spectrum, and the findings.\n" +
			"The pages of a stack are STEM.page0000 and so on. A later run replaces these files.",
		Example: "  isograin diagnose --out pictures scan.tif\n  isograin diagnose --json --line-time-ms 2.5 session/",
		Args:    needPaths,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if out == "" && cmd.Flags().Changed("out") {
				return errNoOutFolder
			}
			if err := flags.completeOptions(cmd.Flags()); err != nil {
				return err
			}
			b := flags.batch(cmd)
			b.report.diagnoses = new(diagnosisTotals)
			if out == "" {
				return b.run(paths)
			}
			return flags.runWithPictures(b, paths, out)
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "write a picture of each frame's diagnosis into this `folder`")
	flags.addDiagnosis(cmd.Flags())
	flags.addAll(cmd.Flags())
	return cmd
}

func (f *analyzeFlags) runWithPictures(b *batch, paths []string, dir string) (err error) {
	selection := diagnosisfile.Selection{ROI: f.options.ROI}
	if f.mask != "" {
		if selection.Mask, err = maskfile.Load(f.mask, diagnosisfile.ReduceMask); err != nil {
			return err
		}
	}
	return f.runWithOutputs(b, paths, outputs{
		dir: dir, suffixes: []string{diagnosisfile.Suffix},
		newWriter: func(s *stems) process.Observer { return &diagnosisfile.Writer{Stem: s.of, Selection: selection} },
	})
}

// addDiagnosis turns the diagnosis on, and adds its flags.
func (f *analyzeFlags) addDiagnosis(set *pflag.FlagSet) {
	f.options.Diagnose = true
	set.Func("line-time-ms", "the time from one scan line to the next in `milliseconds`, to give ripple in hertz (default: what the file declares)",
		func(text string) error {
			ms, err := strconv.ParseFloat(text, 64)
			if err != nil {
				return errors.New("must be a number, such as 2.5")
			}
			return methods.SetLineTime(&f.options, ms)
		})
}

// diagnosisTotals counts the frames by their diagnoses.
type diagnosisTotals struct{ acceptable, faulty, unjudged int }

func (t *diagnosisTotals) add(d *result.Diagnosis) {
	switch {
	case d.Acceptable == nil:
		t.unjudged++
	case *d.Acceptable:
		t.acceptable++
	default:
		t.faulty++
	}
}

func (t *diagnosisTotals) String() string {
	return fmt.Sprintf("%d acceptable, %d with findings, %d that cannot be judged", t.acceptable, t.faulty, t.unjudged)
}
