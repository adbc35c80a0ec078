package config_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"isograin/device"
	. "isograin/internal/config"
	"isograin/internal/daemon/kind/v4l2"
	"isograin/internal/testkit"
)

const cameraSource = "[[source]]\nname = 'cam'\nkind = 'v4l2'\npath = '/dev/video0'\n"

// loadCameraTwice returns the source, which must be the same after it is printed and loaded again.
func loadCameraTwice(t *testing.T, keys string) Source {
	t.Helper()
	dir := t.TempDir()
	config := mustLoad(t, dir, cameraSource+keys)
	printed, err := config.TOML()
	testkit.Must(t, err)
	source, again := config.Sources[0], mustLoad(t, dir, string(printed)).Sources[0]
	if !reflect.DeepEqual(source.Origin, again.Origin) || !reflect.DeepEqual(source.GPIO, again.GPIO) {
		t.Errorf("this loads differently:\n%s", printed)
	}
	return source
}

func checkCameraMistakes(t *testing.T, mistakes map[string]string) {
	for keys, want := range mistakes {
		if _, err := load(t, t.TempDir(), cameraSource+keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", keys, err, want)
		}
	}
}

func TestCameraKeys(t *testing.T) {
	if got := loadCameraTwice(t, "").Origin.(*v4l2.Settings).Camera; !reflect.DeepEqual(got, device.Camera{Path: "/dev/video0", Timeout: 5 * time.Second}) {
		t.Errorf("the defaults are %+v", got)
	}
	got := loadCameraTwice(t, `input = 0
format = "y16 -be"
mosaic = "GRBG"
width = 640
height = 480
fps = 0.1
[source.controls]
"Auto Exposure" = "Manual Mode"
gain = -3
horizontal_flip = false
`).Origin.(*v4l2.Settings).Camera
	want := device.Camera{
		Path: "/dev/video0", Timeout: 30 * time.Second,
		Input: new(0), Format: "Y16_BE", Mosaic: "grbg", Width: 640, Height: 480, FPS: 0.1,
		Controls: map[string]any{"auto_exposure": "Manual Mode", "gain": int64(-3), "horizontal_flip": false},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestCameraMistakes(t *testing.T) {
	checkCameraMistakes(t, map[string]string{
		"format = 'H264'":                    `line 5: format: "H264" is not a format that can be read`,
		"format = 'YUYV'\nmosaic = 'rggb'":   "line 5: format: YUYV cannot hold a mosaic",
		"width = 640":                        "line 5: width: needs height",
		"width = 60000\nheight = 60000":      "line 5: width: a 60000×60000 frame is over the limit",
		"fps = 0":                            "line 5: fps: must be from",
		"timeout_s = -1":                     "line 5: timeout_s: must be from",
		"controls = 3":                       "line 5: controls: must be a table",
		"[source.controls]\ngain = 1.5":      "line 6: gain: must be a whole number",
		"[source.controls]\n'?' = 1":         "line 6: ?: is not the name of a control",
		"controls = {gain = 1, 'Gain' = 2 }": "the control gain is set twice",
	})
}
