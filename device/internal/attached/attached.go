// Package attached finds the device files of cameras and serial ports, and opens none of them.
package attached

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Device is a device file.
type Device struct {
	// Path is the most stable name of Node: by the device's identity, else by its socket, else Node itself.
	Path, Node string
	// About is what the kernel knows of a serial port.
	About string
	// Console marks a serial port that carries the kernel's messages or a login.
	Console bool
}

// Root is the folder that holds dev and sys.
type Root string

func (r Root) join(parts ...string) string { return filepath.Join(string(r), filepath.Join(parts...)) }

// Cameras lists the video nodes. Not all of them capture.
func (r Root) Cameras() (devices []Device) {
	for _, node := range glob(r.join("dev", "video[0-9]*")) {
		devices = append(devices, Device{Path: r.stablePath(node, "v4l"), Node: node})
	}
	return devices
}

// SerialPorts lists the terminals that have hardware behind them.
func (r Root) SerialPorts() (devices []Device) {
	consoles := strings.Fields(readText(r.join("sys/class/tty/console/active")))
	for _, hardware := range glob(r.join("sys/class/tty/*/device")) {
		class := filepath.Dir(hardware)
		name := filepath.Base(class)
		node := r.join("dev", name)
		// The kernel reserves names for UARTs that may not exist, and gives them the type 0.
		if _, err := os.Stat(node); err != nil || readText(filepath.Join(class, "type")) == "0" {
			continue
		}
		devices = append(devices, Device{
			Path: r.stablePath(node, "serial"), Node: node, About: usbProduct(hardware), Console: slices.Contains(consoles, name),
		})
	}
	return devices
}

// stablePath looks among udev's links for one to the node.
func (r Root) stablePath(node, subsystem string) string {
	target, err := filepath.EvalSymlinks(node)
	for _, link := range slices.Concat(glob(r.join("dev", subsystem, "by-id/*")), glob(r.join("dev", subsystem, "by-path/*"))) {
		if resolved, _ := filepath.EvalSymlinks(link); err == nil && resolved == target {
			return link
		}
	}
	return node
}

// usbProduct names the USB device that a port belongs to, if any.
func usbProduct(hardware string) string {
	dir, _ := filepath.EvalSymlinks(hardware)
	// A port lies within an interface, which lies within the device.
	for range 3 {
		if product := readText(filepath.Join(dir, "product")); product != "" {
			return strings.TrimSpace(readText(filepath.Join(dir, "manufacturer")) + " " + product)
		}
		dir = filepath.Dir(dir)
	}
	return ""
}

// glob puts video2 before video10.
func glob(pattern string) []string {
	paths, _ := filepath.Glob(pattern)
	slices.SortFunc(paths, func(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) })
	return paths
}

func readText(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSpace(string(text))
}
