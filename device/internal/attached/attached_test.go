package attached

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"isograin/internal/testkit"
)

func TestStablePathsAndRealPorts(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"dev/video2": "", "dev/video10": "", "dev/video3": "", "dev/ttyS0": "", "dev/ttyS1": "", "dev/ttyUSB0": "", "dev/tty1": "",
		"sys/class/tty/console/active": "tty0 ttyS0\n", "sys/class/tty/tty1/dev": "",
		"sys/class/tty/ttyS0/type": "4\n", "sys/class/tty/ttyS0/device/x": "",
		"sys/class/tty/ttyS1/type": "0\n", "sys/class/tty/ttyS1/device/x": "",
		"sys/usb/1-1/product": "FT232R\n", "sys/usb/1-1/manufacturer": "FTDI\n", "sys/usb/1-1/1.0/ttyUSB0/x": "",
	} {
		testkit.WriteFile(t, dir, name, []byte(text))
	}
	at := func(name string) string { return filepath.Join(dir, name) }
	for link, target := range map[string]string{
		"dev/v4l/by-id/usb-cam": "../../video2", "dev/v4l/by-path/a": "../../video2", "dev/v4l/by-path/csi": "../../video10",
		"dev/v4l/by-id/stale": "../../video7", "dev/serial/by-id/usb-FTDI": "../../ttyUSB0",
		"sys/class/tty/ttyUSB0/device": "../../../usb/1-1/1.0/ttyUSB0",
	} {
		testkit.Must(t, os.MkdirAll(filepath.Dir(at(link)), 0o755))
		testkit.Must(t, os.Symlink(target, at(link)))
	}
	got := slices.Concat(Root(dir).Cameras(), Root(dir).SerialPorts())
	want := []Device{
		{Path: at("dev/v4l/by-id/usb-cam"), Node: at("dev/video2")},
		{Path: at("dev/video3"), Node: at("dev/video3")},
		{Path: at("dev/v4l/by-path/csi"), Node: at("dev/video10")},
		{Path: at("dev/ttyS0"), Node: at("dev/ttyS0"), Console: true},
		{Path: at("dev/serial/by-id/usb-FTDI"), Node: at("dev/ttyUSB0"), About: "FTDI FT232R"},
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}
