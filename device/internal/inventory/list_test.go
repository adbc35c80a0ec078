package inventory_test

import (
	"errors"
	"strings"
	"testing"

	"isograin/device/internal/attached"
	"isograin/device/internal/gpiochip"
	"isograin/device/internal/inventory"
	"isograin/device/internal/v4l2"
	"isograin/internal/config"
	"isograin/internal/daemon"
	camera "isograin/internal/daemon/kind/v4l2"
	"isograin/internal/interlock"
	"isograin/internal/testkit"
)

func loadDeviceList(t *testing.T, list *inventory.List) []config.Source {
	t.Helper()
	loaded, err := daemon.LoadConfig(testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(list.String())))
	if err != nil {
		t.Fatalf("%v\n%s", err, list)
	}
	return loaded.Sources
}

func TestDeviceListIsAConfigurationWhateverDevicesCallThemselves(t *testing.T) {
	const odd = "a\"b\\\n[[source]]\x1b[2J\xff"
	list := new(inventory.List)
	list.AddCamera(attached.Device{Path: `/dev/v4l/by-id/usb-"Cam"\x20é`, Node: "/dev/video0"}, v4l2.Description{Card: odd}, nil)
	list.AddCamera(attached.Device{Path: "/dev/video2", Node: "/dev/video2"}, v4l2.Description{}, errors.New("permission denied"))
	list.AddPort(attached.Device{Path: "/dev/serial/by-id/usb-x", Node: "/dev/ttyUSB0", About: odd}, nil)
	list.AddChips([]inventory.FoundChip{
		{Chip: gpiochip.Chip{Path: "/dev/gpiochip0", Label: "pinctrl", Lines: []gpiochip.LineInfo{{Name: odd, Used: true, User: odd}, {}, {}}}},
		{Chip: gpiochip.Chip{Path: "/dev/gpiochip1", Label: "twin"}},
		{Chip: gpiochip.Chip{Path: "/dev/gpiochip2", Label: "twin"}},
		{Chip: gpiochip.Chip{Path: "/dev/gpiochip3"}, Err: errors.New("permission denied")},
	})
	sources := loadDeviceList(t, list)
	if len(sources) != 7 || sources[0].Origin.(*camera.Settings).Path != `/dev/v4l/by-id/usb-"Cam"\x20é` || sources[2].Kind != "serial" ||
		sources[3].GPIO.Input.Address != (interlock.Address{Chip: "pinctrl", Line: "1"}) || sources[3].GPIO.Alarm != nil ||
		sources[5].GPIO.Input.Chip != "/dev/gpiochip2" ||
		strings.Count(list.String(), "cannot be opened: permission denied") != 2 || strings.Contains(list.String(), "\x1b") {
		t.Errorf("the list is\n%s", list)
	}
}

func TestEmptyDeviceListOffersTheSimulator(t *testing.T) {
	list := new(inventory.List)
	if sources := loadDeviceList(t, list); sources[0].Kind != "simulator" || !strings.Contains(list.String(), "No camera found") {
		t.Errorf("the list is\n%s", list)
	}
}
