// Package inventory lists what is attached, as a configuration file.
package inventory

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"isograin/device/internal/attached"
	"isograin/device/internal/devnode"
	"isograin/device/internal/gpiochip"
	"isograin/device/internal/v4l2"
)

// Find describes the devices under a root folder.
func Find(root attached.Root) *List {
	list := new(List)
	for _, found := range root.Cameras() {
		if camera, err := v4l2.Describe(found.Node); !errors.Is(err, v4l2.ErrNoCapture) {
			list.AddCamera(found, camera, err)
		}
	}
	for _, port := range root.SerialPorts() {
		var problem error
		if err := unix.Access(port.Node, unix.R_OK|unix.W_OK); err != nil {
			problem = fmt.Errorf("%w; %s", err, devnode.PermissionAdvice(port.Node))
		}
		list.AddPort(port, problem)
	}
	var chips []FoundChip
	for _, path := range gpiochip.Paths() {
		chip, err := gpiochip.Describe(path)
		chip.Path = path
		chips = append(chips, FoundChip{chip, err})
	}
	list.AddChips(chips)
	return list
}
