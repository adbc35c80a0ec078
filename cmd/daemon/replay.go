package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"isograin/analysis"
	"isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/monitor/alert"
	"isograin/internal/process"
)

type replayFlags struct {
	analyzeFlags
	config, source, profile, reference string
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
			if err == nil {
				err = flags.overrideAlerts(cmd.Flags(), &source)
			}
			if err != nil {
				return err
			}
			return flags.replay(cmd, source, paths)
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&flags.config, "config", "", "take the limits and the analysis from a source in this `file`")
	set.StringVar(&flags.source, "source", "", "the `name` of that source (default: the first)")
	set.StringVar(&flags.profile, "profile", string(alert.Material),
		"the `profile` that says what is worth an alert: survey, exposure or material")
	set.StringVar(&flags.reference, "reference", "", "judge the focus against this image `file`, which is known to be good")
	flags.addDiagnosis(set)
	flags.addCommon(set)
	return cmd
}

func (f *replayFlags) replay(cmd *cobra.Command, source config.Source, paths []string) error {
	f.options = source.Analysis
	b := f.batch(cmd)
	b.inSequence, b.settings.Numbered, b.report.alerts = true, true, new(alertSummary)
	summary := b.report.alerts
	b.equip = func(settings *process.Settings, worker *batchWorker) {
		if source.Alerts.Enabled {
			// There is no need of a clock, as the rules on the picture count frames.
			settings.Alerts = daemon.NewAlerts(source, worker, func() time.Time { return time.Time{} })
			summary.monitor, summary.ResultSink, settings.Sink = settings.Alerts.Monitor, worker, summary
		}
	}
	err := b.run(paths)
	if source.Alerts.Enabled && b.report.frames > 0 {
		summary.print(cmd.ErrOrStderr(), f.json)
	}
	return err
}

// resolve returns the source whose settings apply, and completes the flags on files from it.
func (f *replayFlags) resolve(set *pflag.FlagSet) (config.Source, error) {
	source := daemon.NewSource("replay", "file")
	if !set.Changed("config") {
		if set.Changed("source") {
			return source, errors.New("--source names a source of a configuration; give that with --config")
		}
		if err := f.completeOptions(set); err != nil {
			return source, err
		}
		if source.Analysis, source.MaskFile = f.options, f.mask; f.mask == "" {
			return source, nil
		}
		err := daemon.LoadMask(&source)
		return source, err
	}
	var errs []error
	set.Visit(func(flag *pflag.Flag) {
		if !slices.Contains([]string{"config", "source", "profile", "reference", "json", "scales", "threads", "channel", "hide-names"}, flag.Name) {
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
	files := daemon.SpecOf(source).Files
	f.files.Channel, f.files.HideNames = cmp.Or(f.files.Channel, files.Channel), f.files.HideNames || files.HideNames
	return source, source.Analysis.Validate()
}

// overrideAlerts applies the flags that stand above a source's settings.
func (f *replayFlags) overrideAlerts(set *pflag.FlagSet, source *config.Source) (err error) {
	if !set.Changed("profile") && !set.Changed("reference") {
		return nil
	}
	if !source.Analysis.Diagnose {
		return errors.New("--profile and --reference need the diagnosis, which the source turns off")
	}
	if set.Changed("profile") {
		if source.Alerts.Settings.Profile, err = alert.ParseProfile(f.profile); err != nil {
			return fmt.Errorf("--profile: %w", err)
		}
	}
	if set.Changed("reference") {
		source.Alerts.ReferenceFile = f.reference
		if err := daemon.LoadReference(source, f.files.Options); err != nil {
			return fmt.Errorf("--reference: %w", err)
		}
	}
	return nil
}

// loadSource returns the first source if name is empty.
func loadSource(path, name string) (config.Source, error) {
	cfg, err := daemon.LoadConfig(path)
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
