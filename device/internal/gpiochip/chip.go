// Package gpiochip reads and drives lines through the kernel's GPIO character device, version 2 (Linux 5.10).
// See https://docs.kernel.org/userspace-api/gpio/chardev.html.
//
// Its pins implement the interfaces of periph. That project's own driver (host v3.8.5) would not do: it scans
// for chips once in a process, reports a read error as a low level, drops the edges' times, and drives
// an output low before its first level.
package gpiochip

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"isograin/device/internal/devnode"
)

const ioctlType = 0xb4

var (
	getChipInfo = devnode.Request[unix.GPIOChipInfo]{Direction: devnode.Read, Type: ioctlType, Number: 0x01}
	getLineInfo = devnode.Request[unix.GPIOV2LineInfo]{Direction: devnode.Read | devnode.Write, Type: ioctlType, Number: 0x05}
	getLine     = devnode.Request[unix.GPIOV2LineRequest]{Direction: devnode.Read | devnode.Write, Type: ioctlType, Number: 0x07}
	getValues   = devnode.Request[unix.GPIOV2LineValues]{Direction: devnode.Read | devnode.Write, Type: ioctlType, Number: 0x0e}
	setValues   = devnode.Request[unix.GPIOV2LineValues]{Direction: devnode.Read | devnode.Write, Type: ioctlType, Number: 0x0f}
)

// From enum gpio_v2_line_flag and its neighbours in linux/gpio.h.
const (
	flagUsed         = 1 << 0
	flagInput        = 1 << 2
	flagOutput       = 1 << 3
	flagEdgeRising   = 1 << 4
	flagEdgeFalling  = 1 << 5
	flagPullUp       = 1 << 8
	flagPullDown     = 1 << 9
	flagBiasDisabled = 1 << 10

	attributeOutputValues = 2
	eventRising           = 1
)

// Chip describes a GPIO chip.
type Chip struct {
	Path, Label string
	Lines       []LineInfo
}

// LineInfo describes a line.
type LineInfo struct {
	Name string
	Used bool
	// User is what the program or driver that holds the line calls itself.
	User string
}

// Paths lists the chips' device files, without their aliases.
func Paths() (paths []string) {
	found, _ := filepath.Glob("/dev/gpiochip*")
	for _, path := range found {
		if info, err := os.Lstat(path); err == nil && info.Mode()&os.ModeCharDevice != 0 {
			paths = append(paths, path)
		}
	}
	return paths
}

// Describe reads a chip's label and lines, and claims none of them.
func Describe(path string) (Chip, error) {
	fd, err := devnode.Open(path)
	if err != nil {
		return Chip{}, err
	}
	defer unix.Close(fd)
	var info unix.GPIOChipInfo
	if err := getChipInfo.Do(fd, &info); err != nil {
		return Chip{}, fmt.Errorf("%s is not a GPIO chip (%w); see 'isograin devices'", path, err)
	}
	chip := Chip{Path: path, Label: unix.ByteSliceToString(info.Label[:])}
	for offset := range info.Lines {
		line := unix.GPIOV2LineInfo{Offset: offset}
		if err := getLineInfo.Do(fd, &line); err != nil {
			return Chip{}, fmt.Errorf("%s does not describe its lines (%w); GPIO needs Linux 5.10 or later", path, err)
		}
		chip.Lines = append(chip.Lines, LineInfo{
			Name: unix.ByteSliceToString(line.Name[:]),
			Used: line.Flags&flagUsed != 0, User: unix.ByteSliceToString(line.Consumer[:]),
		})
	}
	return chip, nil
}

// findChip takes a path or a label.
func findChip(name string) (Chip, error) {
	if filepath.IsAbs(name) {
		return Describe(name)
	}
	var matches []Chip
	var unreadable error
	for _, path := range Paths() {
		if chip, err := Describe(path); err != nil {
			unreadable = err
		} else if chip.Label == name {
			matches = append(matches, chip)
		}
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return Chip{}, fmt.Errorf("both %s and %s have the label %q; give the chip's path instead", matches[0].Path, matches[1].Path, name)
	case unreadable != nil:
		return Chip{}, fmt.Errorf("no GPIO chip that can be read has the label %q: %w", name, unreadable)
	}
	return Chip{}, fmt.Errorf("no GPIO chip has the label %q; plug it in, or see 'isograin devices' for what is attached", name)
}

// offset finds a line by its number or its name.
func (c Chip) offset(line string) (int, error) {
	if n, err := strconv.Atoi(line); err == nil {
		if n < 0 || n >= len(c.Lines) {
			return 0, fmt.Errorf("%s has lines 0 to %d, not %d", c.Path, len(c.Lines)-1, n)
		}
		return n, nil
	}
	for n, info := range c.Lines {
		if strings.EqualFold(info.Name, line) {
			return n, nil
		}
	}
	return 0, fmt.Errorf("%s has no line named %q; give its number, or see 'isograin devices' for the names", c.Path, line)
}

// locate finds the pin's chip, and its offset there.
func (p *Pin) locate() (chip Chip, offset int, err error) {
	if chip, err = findChip(p.chip); err == nil {
		offset, err = chip.offset(p.line)
	}
	return chip, offset, err
}

// request claims the line and returns its descriptor.
func (p *Pin) request(config unix.GPIOV2LineConfig) (int, error) {
	chip, offset, err := p.locate()
	if err != nil {
		return -1, err
	}
	fd, err := devnode.Open(chip.Path)
	if err != nil {
		return -1, err
	}
	defer unix.Close(fd)
	request := unix.GPIOV2LineRequest{Config: config, Num_lines: 1, Event_buffer_size: kernelQueue}
	request.Offsets[0] = uint32(offset)
	copy(request.Consumer[:], "isograin")
	switch err := getLine.Do(fd, &request); {
	case errors.Is(err, unix.EBUSY):
		return -1, fmt.Errorf("%v is held by %q; stop that program or driver, or choose another line", p, chip.Lines[offset].User)
	case devnode.IsGone(err) && config.Flags&(flagEdgeRising|flagEdgeFalling) != 0:
		return -1, fmt.Errorf("%v cannot report edges (%w); choose a line that has an interrupt", p, err)
	case err != nil:
		return -1, fmt.Errorf("claiming %v: %w", p, err)
	}
	return int(request.Fd), nil
}
