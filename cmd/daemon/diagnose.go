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
)

func newDiagnoseCommand() *cobra.Command {
	flags := analyzeFlags{options: analysis.DefaultOptions()}
	cmd := &cobra.Command{
		Use:   "diagnose [flags] PATH...",
		Short: "Tell from each frame what is wrong with the instrument",
		Long: "Tell from each frame what is wrong with the instrument, whatever the specimen. The results are those of analyze,\n" +
			"with the blur ellipse and any of the findings smear, jitter, ripple, comb, pattern and streaks.\n\n" +
			"Round blur is measured but is no finding, since a sharp picture at a high magnification looks the same.\n" +
			"Findings do not change the exit status.",
		Example: "  isograin diagnose scan.tif\n  isograin diagnose --json --line-time-ms 2.5 session/",
		Args:    needPaths,
		RunE: func(cmd *cobra.Command, paths []string) error {
			if err := flags.completeOptions(cmd.Flags()); err != nil {
				return err
			}
			b := flags.batch(cmd)
			b.report.diagnoses = new(diagnosisTotals)
			return b.run(paths)
		},
	}
	flags.addDiagnosis(cmd.Flags())
	flags.addAll(cmd.Flags())
	return cmd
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
