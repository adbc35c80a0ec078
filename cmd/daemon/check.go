package main

import (
	"errors"
	"fmt"

	"isograin/internal/daemon"

	"github.com/spf13/cobra"
)

func newCheckCommand() *cobra.Command {
	var configFile string
	var quiet bool
	cmd := &cobra.Command{
		Use:   "check --config FILE",
		Short: "Validate a configuration and print it with its defaults, secrets hidden",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if configFile == "" {
				return errors.New("give the file to check with --config FILE")
			}
			cfg, err := daemon.LoadConfig(configFile)
			if err != nil {
				return err
			}
			for _, warning := range daemon.MachineWarnings(cfg) {
				fmt.Fprintln(cmd.ErrOrStderr(), "isograin: warning:", warning)
			}
			need, fits := daemon.ExpectedMemory(cfg)
			if !fits {
				fmt.Fprintln(cmd.ErrOrStderr(), "isograin: warning: frames may have to wait or be dropped:", need)
			}
			text, err := cfg.TOML()
			if err == nil && !quiet {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n# %s\n", text, need)
			}
			if err != nil {
				return failure{err}
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&configFile, "config", "", "read the configuration from `FILE`")
	cmd.Flags().BoolVar(&quiet, "quiet", false, "print only mistakes and warnings")
	return cmd
}
