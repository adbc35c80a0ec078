package config_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"isograin/device"
	. "isograin/internal/config"
	"isograin/internal/daemon/kind/serial"
	"isograin/internal/testkit"
)

const serialSource = "[[source]]\nname = 'link'\nkind = 'serial'\npath = '/dev/ttyUSB0'\n"

// loadStreamSource also checks that the printed source loads again unchanged.
func loadStreamSource(t *testing.T, dir, text string) Source {
	t.Helper()
	config := mustLoad(t, dir, text)
	printed, err := config.TOML()
	testkit.Must(t, err)
	if again := mustLoad(t, t.TempDir(), string(printed)); !reflect.DeepEqual(again.Sources, config.Sources) {
		t.Errorf("printed:\n%s\ngives %+v", printed, again.Sources)
	}
	return config.Sources[0]
}

func expectStreamMistakes(t *testing.T, source string, mistakes map[string]string) {
	t.Helper()
	for keys, want := range mistakes {
		if _, err := load(t, t.TempDir(), source+keys); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%q: got %v, want %q", keys, err, want)
		}
	}
}

func TestSerialKeysAndDefaults(t *testing.T) {
	for keys, want := range map[string]device.Serial{
		"":                                {Protocol: "isg1", Baud: 115200, Timeout: 10 * time.Second, FPS: 10},
		"baud = 2000000\ntimeout_s = 0.3": {Protocol: "isg1", Baud: 2000000, Timeout: 300 * time.Millisecond, FPS: 10},
		"protocol = 'VC0706'":             {Protocol: "vc0706", Baud: 38400, Timeout: 10 * time.Second, FPS: 10},
		"protocol = 'ucam3'\nwidth = 320\nheight = 240\nfps = 0.1": {Protocol: "ucam3", Baud: 115200, Timeout: 10 * time.Second, FPS: 0.1, Width: 320, Height: 240},
	} {
		want.Path = "/dev/ttyUSB0"
		if got := loadStreamSource(t, t.TempDir(), serialSource+keys).Origin.(*serial.Settings).Serial; got != want {
			t.Errorf("%q: got %+v, want %+v", keys, got, want)
		}
	}
}

func TestSerialMistakes(t *testing.T) {
	expectStreamMistakes(t, serialSource, map[string]string{
		"protocol = 'ucam'":                            `5: protocol: "ucam" is not one of isg1, vc0706, ucam3`,
		"baud = 0":                                     "5: baud: must be from 50",
		"timeout_s = -1":                               "5: timeout_s: must be from 0.1",
		"fps = 1":                                      "5: fps: does not apply to isg1",
		"protocol = 'vc0706'\nbaud = 14400":            "6: baud: a vc0706 has the rates 9600 19200 38400 57600 115200",
		"protocol = 'ucam3'\nbaud = 230400":            "6: baud: a ucam3 detects rates up to 115200",
		"protocol = 'ucam3'\ntimeout_s = 1":            "6: timeout_s: applies only to isg1",
		"protocol = 'ucam3'\nwidth = 80":               "height: is missing",
		"protocol = 'vc0706'\nwidth = 80\nheight = 60": "6: width: a vc0706 has the sizes 160×120, 320×240, 640×480, not 80×60",
	})
}
