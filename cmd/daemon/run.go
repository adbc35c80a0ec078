package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"isograin/internal/daemon"
	"isograin/internal/daemon/service"
)

func newRunCommand() *cobra.Command {
	var configFile, logFormat, logLevel string
	var demo bool
	cmd := &cobra.Command{
		Use:   "run (--config FILE | --demo)",
		Short: "Run the daemon: analyse each source's frames and publish the results over MQTT",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if demo == (configFile != "") {
				return errors.New("give either --config FILE or, to try it without one, --demo")
			}
			if demo && !cmd.Flags().Changed("log-level") {
				logLevel = "warn"
			}
			log, err := newLogger(cmd.ErrOrStderr(), logFormat, logLevel)
			if err != nil {
				return err
			}
			collectSooner()
			ctx, release := untilSignalled(cmd.Context())
			defer release()
			if demo {
				return runDemo(ctx, demoConfig(), cmd.OutOrStdout(), cmd.ErrOrStderr(), log)
			}
			return runDaemon(ctx, configFile, log)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&configFile, "config", "", "read the configuration from `FILE`")
	flags.BoolVar(&demo, "demo", false, "analyse simulated microscopes, and show the results and alerts as they arrive over MQTT")
	flags.StringVar(&logFormat, "log-format", "text", "write the log as `FORMAT`: text or json")
	flags.StringVar(&logLevel, "log-level", "info", "log from `LEVEL` up: debug, info, warn or error; the demo starts at warn")
	return cmd
}

func runDaemon(ctx context.Context, configFile string, log *slog.Logger) error {
	reloads := make(chan os.Signal, 1)
	signal.Notify(reloads, syscall.SIGHUP)
	defer signal.Stop(reloads)
	cfg, err := daemon.LoadConfig(configFile)
	if err != nil {
		return err
	}
	if err := (&service.Service{File: configFile, Reloads: reloads, Log: log}).Run(ctx, cfg); err != nil {
		return failure{err}
	}
	return nil
}

// collectSooner keeps the resident memory near what is in use. The heap is mostly frames, which cost
// a collection nothing, and by default the runtime would let as much garbage again pile up beside them.
func collectSooner() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(12)
	}
}

func newLogger(w io.Writer, format, levelName string) (*slog.Logger, error) {
	var level slog.Level
	if strings.EqualFold(levelName, "warning") {
		level = slog.LevelWarn
	} else if level.UnmarshalText([]byte(levelName)) != nil {
		return nil, fmt.Errorf("--log-level must be debug, info, warn or error, not %q", levelName)
	}
	options := &slog.HandlerOptions{Level: level}
	switch strings.ToLower(format) {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, fmt.Errorf("--log-format must be text or json, not %q", format)
}

// untilSignalled returns a context that ends on SIGTERM or SIGINT. Repeats are
// absorbed: make and timeout(1) pass on a signal that the daemon has had already.
func untilSignalled(parent context.Context) (ctx context.Context, release func()) {
	// Catching SIGPIPE keeps the daemon alive when the reader of its log goes away.
	brokenPipes := make(chan os.Signal, 1)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(parent, syscall.SIGTERM, os.Interrupt)
	return ctx, func() {
		stop()
		signal.Stop(brokenPipes)
	}
}
