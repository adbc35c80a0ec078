// Package device reaches the hardware: V4L2 cameras, serial links, programs that write frames, and GPIO lines.
//
// Describe a device as a [Camera], a [Serial] or a [Program], and give its [Driver] to acquire.Live,
// which yields the frames and opens the device again after a fault. The fields mean what the
// configuration keys of the same names mean. [Inventory] lists what is attached.
package device

import (
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
	"periph.io/x/conn/v3/gpio"

	"isograin/device/internal/devnode"
	"isograin/device/internal/gpiochip"
	"isograin/device/internal/inventory"
	"isograin/internal/driver"
)

// Driver can open one device. It serves one source at a time.
type Driver = driver.Driver

// Inventory lists the cameras, serial ports and GPIO chips as a configuration file, whose comments
// describe them. It changes no setting and opens no serial port, so it is safe beside a running daemon.
func Inventory() string { return inventory.Find("/").String() }

// GPIO returns a line of a chip, through the kernel's character device. The chip is a path, such as
// /dev/gpiochip0, or a label, and the line is a number or a name.
//
// In or Out claims the line, and fails if it is missing or taken. Halt gives it back.
// An output has its first level from the moment that it is claimed. There is no PWM.
func GPIO(chip, line string) gpio.PinIO { return gpiochip.NewPin(chip, line) }

// probeNode does not open the device file, since opening a serial port can reset the board behind it.
func probeNode(path string) error {
	const hint = "'isograin devices' lists what is attached"
	if info, err := os.Stat(path); err != nil {
		return fmt.Errorf("%w; %s", err, hint)
	} else if info.Mode()&fs.ModeCharDevice == 0 {
		return fmt.Errorf("%s is not a device; %s", path, hint)
	}
	if err := unix.Access(path, unix.R_OK|unix.W_OK); err != nil {
		return fmt.Errorf("%s: %w; %s", path, err, devnode.PermissionAdvice(path))
	}
	return nil
}
