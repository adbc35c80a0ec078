package main

import (
	"io"

	"github.com/spf13/cobra"

	"isograin/device"
)

func newDevicesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "devices",
		Short: "List cameras, serial ports and GPIO chips, each with a configuration snippet",
		Long: "List cameras, serial ports and GPIO chips, each with a configuration snippet.\n\n" +
			"The whole list is a configuration file. No setting of a device is changed and no serial\n" +
			"port is opened, so it is safe while the daemon runs.",
		Example: "  isograin devices > box.toml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if _, err := io.WriteString(cmd.OutOrStdout(), device.Inventory()); err != nil {
				return failure{err}
			}
			return nil
		},
	}
}
