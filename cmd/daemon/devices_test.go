package main

import (
	"errors"
	"strings"
	"testing"

	"isograin/internal/config"
	"isograin/internal/device/attached"
	"isograin/internal/device/gpio"
	"isograin/internal/device/v4l2"
	"isograin/internal/testkit"
)

func loadDeviceList(t *testing.T, list *deviceList) []config.Source {
	t.Helper()
	loaded, err := config.Load(testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(list.String())))
	if err != nil {
		t.Fatalf("%v\n%s", err, list)
	}
	return loaded.Sources
}

func TestDeviceListIsAConfigurationWhateverDevicesCallThemselves(t *testing.T) {
	const odd = "a\"b\\\n[[source]]\x1b[2J\xff"
	list := new(deviceList)
	list.addCamera(attached.Device{Path: `/dev/v4l/by-id/usb-"Cam"\x20é`, Node: "/dev/video0"}, v4l2.Description{Card: odd}, nil)
	list.addCamera(attached.Device{Path: "/dev/video2", Node: "/dev/video2"}, v4l2.Description{}, errors.New("permission denied"))
	list.addPort(attached.Device{Path: "/dev/serial/by-id/usb-x", Node: "/dev/ttyUSB0", About: odd}, nil)
	list.addChips([]foundChip{
		{Chip: gpio.Chip{Path: "/dev/gpiochip0", Label: "pinctrl", Lines: []gpio.LineInfo{{Name: odd, Used: true, User: odd}, {}, {}}}},
		{Chip: gpio.Chip{Path: "/dev/gpiochip1", Label: "twin"}},
		{Chip: gpio.Chip{Path: "/dev/gpiochip2", Label: "twin"}},
		{Chip: gpio.Chip{Path: "/dev/gpiochip3"}, err: errors.New("permission denied")},
	})
	sources := loadDeviceList(t, list)
	if len(sources) != 7 || sources[0].Path != `/dev/v4l/by-id/usb-"Cam"\x20é` || sources[2].Kind != config.Serial ||
		sources[3].Lines.Input.Address != (gpio.Address{Chip: "pinctrl", Line: "1"}) || sources[3].Lines.Alarm != nil ||
		sources[5].Lines.Input.Chip != "/dev/gpiochip2" ||
		strings.Count(list.String(), "cannot be opened: permission denied") != 2 || strings.Contains(list.String(), "\x1b") {
		t.Errorf("the list is\n%s", list)
	}
}

func TestEmptyDeviceListOffersTheSimulator(t *testing.T) {
	list := new(deviceList)
	if sources := loadDeviceList(t, list); sources[0].Kind != config.Simulator || !strings.Contains(list.String(), "No camera found") {
		t.Errorf("the list is\n%s", list)
	}
}
