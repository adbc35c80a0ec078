package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"isograin/internal/device/attached"
	"isograin/internal/device/devnode"
	"isograin/internal/device/gpio"
	"isograin/internal/device/v4l2"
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
			if _, err := io.WriteString(cmd.OutOrStdout(), findDevices("/").String()); err != nil {
				return failure{err}
			}
			return nil
		},
	}
}

func findDevices(root attached.Root) *deviceList {
	list := new(deviceList)
	for _, found := range root.Cameras() {
		if camera, err := v4l2.Describe(found.Node); !errors.Is(err, v4l2.ErrNoCapture) {
			list.addCamera(found, camera, err)
		}
	}
	for _, port := range root.SerialPorts() {
		var problem error
		if err := unix.Access(port.Node, unix.R_OK|unix.W_OK); err != nil {
			problem = fmt.Errorf("%w; %s", err, devnode.PermissionAdvice(port.Node))
		}
		list.addPort(port, problem)
	}
	var chips []foundChip
	for _, path := range gpio.Paths() {
		chip, err := gpio.Describe(path)
		chip.Path = path
		chips = append(chips, foundChip{chip, err})
	}
	list.addChips(chips)
	return list
}
