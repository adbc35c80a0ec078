package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"isograin/analysis"
	"isograin/internal/codec"
	"isograin/internal/config"
	"isograin/internal/message/result"
)

type replayFlags struct {
	analyzeFlags
	config, source string
}

func newReplayCommand() *cobra.Command {
	flags := replayFlags{analyzeFlags: analyzeFlags{options: analysis.DefaultOptions(), methods: []string{string(analysis.Contrast)}}}
	cmd := &cobra.Command{
		Use:   "replay [flags] PATH...",
		Short: "Run a recording through the alert rules",
		Long: "Run files and folders through the alert rules as one recording, in order and at full speed.\n\n" +
			"It learns its baseline afresh from the first good frames, and touches no stored state.\n" +
			"Each result lists the alerts that are active at its frame. Alerts do not change the exit status.",
		Example: "  isograin simulate cells --size 384 --frames 320 --faults all --out faults.tif\n" +
			"  isograin replay faults.tif\n  isograin replay --json --config isograin.toml --source cam0 night/",
		Args: needPaths,
		RunE: func(cmd *cobra.Command, paths []string) error {
			source, err := flags.resolve(cmd.Flags())
			if err != nil {
				return err
			}
			log := &replayLog{out: cmd.OutOrStdout()}
			flags.options, flags.files.Options = source.Analysis, source.Files
			b := flags.batch(cmd, func(options analysis.Options) (tester, error) { return newReplayingTester(source, options, log) })
			if b.inSequence = true; !flags.json {
				b.report.stdout, log.waiting = log, map[int]string{}
			}
			err = b.run(paths)
			log.sumUp(cmd.ErrOrStderr())
			return err
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&flags.config, "config", "", "take the limits and the analysis from a source in this `file`")
	set.StringVar(&flags.source, "source", "", "the `name` of that source (default: the first)")
	flags.addCommon(set)
	return cmd
}

// resolve returns the source whose settings apply.
func (f *replayFlags) resolve(set *pflag.FlagSet) (config.Source, error) {
	source := config.NewSource("replay", config.File)
	if !set.Changed("config") {
		if set.Changed("source") {
			return source, errors.New("--source names a source of a configuration; give that with --config")
		}
		if err := f.completeOptions(set); err != nil {
			return source, err
		}
		if source.Analysis, source.Files, source.MaskFile = f.options, f.files.Options, f.mask; f.mask == "" {
			return source, nil
		}
		err := source.LoadAlertMask()
		return source, err
	}
	var errs []error
	set.Visit(func(flag *pflag.Flag) {
		if !slices.Contains([]string{"config", "source", "json", "scales", "threads", "channel", "hide-names"}, flag.Name) {
			errs = append(errs, fmt.Errorf("--%s cannot be given with --config; set it in the source", flag.Name))
		}
	})
	source, err := loadSource(f.config, f.source)
	if err := errors.Join(append(errs, err)...); err != nil {
		return source, err
	}
	if set.Changed("threads") {
		source.Analysis.Threads = f.options.Threads
	}
	if set.Changed("channel") {
		source.Files.Channel = f.files.Channel
	}
	source.Files.HideNames = source.Files.HideNames || f.files.HideNames
	return source, source.Analysis.Validate()
}

// loadSource returns the first source if name is empty.
func loadSource(path, name string) (config.Source, error) {
	cfg, err := config.Load(path)
	if err != nil {
		return config.Source{}, err
	}
	var names []string
	for _, source := range cfg.Sources {
		if name == "" || name == source.Name {
			return source, nil
		}
		names = append(names, source.Name)
	}
	return config.Source{}, fmt.Errorf("--source: %s has no source %q, only %s", path, name, strings.Join(names, ", "))
}

// newReplayingTester needs no clock, as the rules on the picture count frames.
func newReplayingTester(source config.Source, options analysis.Options, log *replayLog) (tester, error) {
	analyze, err := analysis.New(options)
	meter, monitor := source.NewMeter(), source.NewMonitor(time.Time{})
	var outcome analysis.Result
	var frames uint64
	return func(_ string, page codec.Page) (result.Record, error) {
		seq := frames
		frames++
		if err := analyze.Analyze(meter.Watch(page.Frame), &outcome); err != nil {
			return result.Record{}, err
		}
		record := result.New(page.Frame, &outcome)
		record.Seq, record.Alerts = &seq, []string{}
		if !source.Alerts.Enabled {
			return record, nil
		}
		log.note(seq, monitor.Observe(time.Time{}, meter.Measures(), &outcome), monitor.Learning())
		record.Alerts = monitor.Active()
		return record, nil
	}, err
}
