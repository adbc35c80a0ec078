package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"isograin/internal/simulate"
)

type simulateFlags struct {
	options   simulate.MicroscopeOptions
	size, out string
	frames    int
	truth     bool
}

func newSimulateCommand() *cobra.Command {
	flags := simulateFlags{options: stillDefaults("")}
	cmd := &cobra.Command{
		Use:   "simulate MODEL [flags] --out FILE",
		Short: "Write test images whose truth is known",
		Long:  simulateHelp(),
		Example: "  isograin simulate fbf --size 256 --hurst 0.3 --frames 100 --out fbf.tif\n" +
			"  isograin simulate elementary --angle-deg 60 --camera --truth --out tilted.png\n" +
			"  isograin simulate cells --size 384 --frames 320 --faults all --out faults.tif",
		ValidArgs: modelNames(),
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fmt.Errorf("name one model: %s; see 'isograin simulate --help'", strings.Join(modelNames(), ", "))
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := flags.resolve(args[0], cmd.Flags().Changed)
			if err != nil {
				return err
			}
			// A signal must not leave the hidden, unfinished file behind.
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			return flags.write(ctx, options, cmd.ErrOrStderr())
		},
	}
	set := cmd.Flags()
	set.SortFlags = false
	set.StringVar(&flags.out, "out", "", "the `FILE` to write: .tif, or .png for one frame")
	set.StringVar(&flags.size, "size", strconv.Itoa(flags.options.Width), fmt.Sprintf("`N` or WxH pixels, each from %d to %d", simulate.MinSide, simulate.MaxSide))
	set.IntVar(&flags.frames, "frames", 1, "write `K` pages, which are independent without --faults")
	set.Uint64Var(&flags.options.Seed, "seed", flags.options.Seed, "the same number `S` gives the same pictures")
	set.BoolVar(&flags.truth, "truth", false, "also write STEM.truth.json")
	faults := &flags.options.Faults
	set.StringSliceVar(&faults.Names, "faults", nil, "write one recording, in which these `FAULTS` take turns: all, none, "+strings.Join(simulate.FaultNames(), ", "))
	set.IntVar(&faults.Every, "fault-every", faults.Every, "start a fault every `K` frames")
	set.IntVar(&faults.Frames, "fault-frames", faults.Frames, "make a fault last `K` frames")
	for _, p := range simulate.Parameters() {
		addFlag(set, p.Name, p.Field(&flags.options), p.Help)
	}
	return cmd
}

func modelNames() []string {
	return slices.DeleteFunc(simulate.SceneNames(), func(name string) bool { return name == simulate.Tour })
}

// stillDefaults differ from the daemon's in having no camera.
func stillDefaults(model string) simulate.MicroscopeOptions {
	options := simulate.DefaultMicroscopeOptions()
	options.Filmed = false
	options.SetScene(model)
	return options
}

func simulateHelp() string {
	var help strings.Builder
	help.WriteString("Write 16-bit test images whose truth is known. Each page is independent and stretched\n" +
		"over the 16 bits; with --camera, or any flag of the camera, it holds counts of photons.\n" +
		"Angles are counter-clockwise from the right and point along the structures.\n\nModels:")
	common := stillDefaults("")
	for _, scene := range simulate.Scenes() {
		fmt.Fprintf(&help, "\n  %-17s %s", scene.Name, scene.Summary)
		if len(scene.Parameters) == 0 {
			continue
		}
		own, spelling := stillDefaults(scene.Name), map[string]string{}
		for _, p := range simulate.Parameters() {
			if spelling[p.Name] = asFlag(p.Name); p.Value(&own) != p.Value(&common) {
				spelling[p.Name] += fmt.Sprintf(" (default %v)", p.Value(&own))
			}
		}
		fmt.Fprintf(&help, "\n%22s%s", "", scene.Takes(func(name string) string { return spelling[name] }))
	}
	return help.String()
}

// resolve lays the flags that were changed over the model's defaults, and checks them.
func (f *simulateFlags) resolve(model string, changed func(flag string) bool) (options simulate.MicroscopeOptions, err error) {
	if !slices.Contains(modelNames(), strings.ToLower(model)) {
		return options, fmt.Errorf("unknown model %q; the models are %s", model, strings.Join(modelNames(), ", "))
	}
	options = stillDefaults(strings.ToLower(model))
	given := func(parameter string) bool { return changed(dashed(parameter)) }
	for _, p := range simulate.Parameters() {
		if given(p.Name) {
			p.Copy(&options, &f.options)
		}
	}
	options.Seed, options.Faults = f.options.Seed, f.options.Faults
	options.Width, options.Height, err = parseSize(f.size)
	errs := []error{err}
	for _, mistake := range options.Check(given, asFlag) {
		errs = append(errs, fmt.Errorf("%s: %w", asFlag(mistake.Parameter), mistake.Err))
	}
	// The limit is that of a TOML integer, so that the daemon can play any seed too.
	if options.Seed > math.MaxInt64 {
		errs = append(errs, fmt.Errorf("--seed: must be at most %d", int64(math.MaxInt64)))
	}
	if f.frames < 1 {
		errs = append(errs, fmt.Errorf("--frames: must be at least 1, not %d", f.frames))
	}
	if f.out == "" {
		errs = append(errs, errors.New("name the file to write with --out FILE.tif"))
	}
	return options, errors.Join(errs...)
}

func parseSize(text string) (width, height int, err error) {
	widthText, heightText, both := strings.Cut(strings.NewReplacer("X", "x", "×", "x", " ", "").Replace(text), "x")
	if !both {
		heightText = widthText
	}
	width, widthErr := strconv.Atoi(widthText)
	height, heightErr := strconv.Atoi(heightText)
	if widthErr != nil || heightErr != nil || min(width, height) < simulate.MinSide || max(width, height) > simulate.MaxSide {
		return 0, 0, fmt.Errorf("--size: %q is not N or WxH with sides from %d to %d pixels, such as 512 or 640x480", text, simulate.MinSide, simulate.MaxSide)
	}
	return width, height, nil
}
