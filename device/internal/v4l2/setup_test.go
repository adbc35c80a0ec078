package v4l2

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"isograin/internal/driver"
	"isograin/internal/testkit"
)

func oneSize(width, height int, fps float64) Sizes {
	return Sizes{span{width, width, 1}, span{height, height, 1}, [][2]float64{{fps, fps}}}
}

func TestChoiceOfFormat(t *testing.T) {
	webcam := []Offer{
		{named(t, "YUYV"), []Sizes{oneSize(640, 480, 29.97), oneSize(1920, 1080, 5)}},
		{named(t, "MJPEG"), []Sizes{oneSize(640, 480, 60), oneSize(1920, 1080, 30), oneSize(2592, 1944, 15)}},
	}
	sensor := []Offer{{named(t, "Y10P"), []Sizes{{width: span{64, 1280, 8}, height: span{64, 800, 2}}}}}
	for _, c := range []struct {
		offers   []Offer
		settings Settings
		want     string
	}{
		{webcam, Settings{}, "YUYV"},
		{webcam, Settings{FPS: 30}, "YUYV"},
		{webcam, Settings{FPS: 60}, "MJPEG"},
		{webcam, Settings{Width: 1920, Height: 1080}, "YUYV"},
		{webcam, Settings{Width: 1920, Height: 1080, FPS: 30}, "MJPEG"},
		{webcam, Settings{Width: 1920, Height: 1080, FPS: 500}, "YUYV"},
		{webcam, Settings{Width: 2592, Height: 1944}, "MJPEG"},
		{webcam, Settings{Format: "MJPEG"}, "MJPEG"},
		{webcam, Settings{Format: "Y16"}, "has no format Y16; set format to one of YUYV, MJPEG"},
		{webcam, Settings{Mosaic: "rggb"}, "has no format with a mosaic; set format to one of YUYV, MJPEG"},
		{webcam, Settings{Format: "YUYV", Width: 2592, Height: 1944}, "has no size 2592×1944 in YUYV; set width and height to one of 640×480, 1920×1080"},
		{sensor, Settings{Width: 72, Height: 66}, "Y10P"},
		{sensor, Settings{Width: 70, Height: 66}, "has no size 70×66 in any format; set width and height to one of 64×64 to 1280×800 in steps of 8×2"},
		{[]Offer{{format: named(t, "UYVY")}}, Settings{Width: 7, Height: 9}, "UYVY"},
		{nil, Settings{}, `has no format that can be read, only [H264]; decode it with ffmpeg in a source of the kind "command"`},
	} {
		f, err := choose(c.offers, []string{"H264"}, c.settings, 640, 480)
		got := f.name
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%+v: %s, want %s", c.settings, got, c.want)
		}
	}
}

func TestAMediaControllerDeviceKeepsItsFormat(t *testing.T) {
	offers := []Offer{{format: named(t, "Y16")}, {format: named(t, "SRGGB10P")}, {format: named(t, "YUYV")}}
	for _, c := range []struct {
		mediaController bool
		current         fourCC
		settings        Settings
		want            string
	}{
		{false, named(t, "SRGGB10P").code, Settings{}, "Y16"},
		{true, named(t, "SRGGB10P").code, Settings{}, "SRGGB10P"},
		{true, named(t, "SRGGB10P").code, Settings{Width: 64, Height: 64, FPS: 5}, "SRGGB10P"},
		{true, named(t, "SRGGB10P").code, Settings{Format: "YUYV"}, "YUYV"},
		{true, named(t, "YUYV").code, Settings{Mosaic: "rggb"}, "is set to the format YUYV"},
		{true, 0x34363248, Settings{}, "is set to the format H264"},
	} {
		f, err := node{mediaController: c.mediaController}.chooseFormat(offers, nil, c.settings, format{PixelFormat: c.current})
		if f.name != c.want && (err == nil || !strings.HasPrefix(err.Error(), c.want)) {
			t.Errorf("%+v: got %q, %v", c, f.name, err)
		}
	}
}

func TestFormatsByNameOrCode(t *testing.T) {
	for typed, want := range map[string]string{
		"gray": "GREY", "Y16 ": "Y16", "y16 -be": "Y16_BE", "mjpg": "MJPEG", "BA81": "SBGGR8", "pgAA": "SGRBG10P", "pGAA": "SGBRG10P", "H264": "",
	} {
		if got, err := FormatName(typed, ""); got != want || (err != nil) != (want == "") {
			t.Errorf("%q is %q (%v), want %q", typed, got, err, want)
		}
	}
	for _, f := range pixelFormats {
		for _, typed := range []string{f.name, strings.ToLower(f.name), f.code.String()} {
			if got, _ := FormatName(typed, ""); got != f.name {
				t.Errorf("%q is %q, want %q", typed, got, f.name)
			}
		}
	}
}

func TestControlValues(t *testing.T) {
	gain := Control{Name: "gain", query: queryExtCtrl{Type: controlInteger, Minimum: -2, Maximum: 100}}
	flip := Control{Name: "flip", query: queryExtCtrl{Type: controlBoolean, Maximum: 1}}
	mode := Control{Name: "mode", query: queryExtCtrl{Type: controlMenu, Maximum: 3}, menu: []menuItem{{1, "Manual Mode"}, {3, "Aperture Priority Mode"}}}
	for _, c := range []struct {
		control Control
		value   any
		want    string
	}{
		{gain, int64(-2), "-2"}, {flip, true, "1"}, {flip, false, "0"}, {flip, int64(1), "1"}, {mode, "manual mode", "1"}, {mode, int64(3), "3"},
		{gain, int64(101), "the control gain cannot be 101; it takes -2 to 100"},
		{gain, true, "the control gain cannot be true; it takes -2 to 100"},
		{flip, "on", `the control flip cannot be "on"; it takes true or false`},
		{mode, int64(2), "the control mode cannot be 2; it takes 1 (Manual Mode), 3 (Aperture Priority Mode)"},
	} {
		n, err := c.control.number(c.value)
		got := fmt.Sprint(n)
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s = %v: %s, want %s", c.control.Name, c.value, got, c.want)
		}
	}
}

func TestControlNames(t *testing.T) {
	controls := []Control{{Name: ControlName("White Balance, Automatic")}, {Name: ControlName("Exposure (Absolute)")}}
	for _, name := range []string{"white_balance_automatic", "white_balance_temperature_auto", "exposure_absolute", "exposure_time_absolute"} {
		_, err := findControl(controls, name)
		testkit.Must(t, err)
	}
	if _, err := findControl(controls, "exposure"); err == nil || !strings.Contains(err.Error(), "the nearest is exposure_absolute") {
		t.Errorf("got %v", err)
	}
	order := settingOrder(map[string]any{"focus_absolute": 1, "focus_automatic_continuous": 0, "brightness": 1})
	if !slices.Equal(order, []string{"focus_automatic_continuous", "brightness", "focus_absolute"}) {
		t.Errorf("the order is %v", order)
	}
}

func TestIntervalAndPixelAspect(t *testing.T) {
	for fps, want := range map[float64]fract{30: {1, 30}, 12.5: {2, 25}, 29.97: {100, 2997}, 0.001: {1000, 1}} {
		if got := interval(fps); got != want {
			t.Errorf("%v a second: %v", fps, got)
		}
	}
	pal, sensor := rect{Width: 720, Height: 576}, rect{Width: 1280, Height: 960}
	for i, c := range [][2]float64{
		{pixelAspect(fract{54, 59}, pal, 720, 576), 59.0 / 54},
		{pixelAspect(fract{54, 59}, pal, 360, 576), 59.0 / 27},
		{pixelAspect(fract{1, 1}, sensor, 640, 480), 1},
		{pixelAspect(fract{1, 1}, sensor, 1280, 720), 0},
		{pixelAspect(fract{}, sensor, 640, 480), 0},
		{pixelAspect(fract{1, 1}, rect{}, 640, 480), 0},
	} {
		if !(math.Abs(c[0]-c[1]) < 1e-12) {
			t.Errorf("case %d: %v, want %v", i, c[0], c[1])
		}
	}
}

func TestCaptureHonoursTheDriversFields(t *testing.T) {
	converter, err := newConverter(named(t, "GREY"), 2, 2, 0)
	testkit.Must(t, err)
	c := &Camera{
		node: node{bufferType: typeCaptureMplane}, converter: converter, planes: new([maxPlanes]plane),
		mapped: [][]byte{nil, {9, 9, 1, 2, 3, 4, 9}}, started: time.Now().Add(-time.Minute),
	}
	c.planes[0] = plane{DataOffset: 2, BytesUsed: 6}
	before := time.Now()
	var clock unix.Timespec
	testkit.Must(t, unix.ClockGettime(unix.CLOCK_MONOTONIC, &clock))
	b := buffer{Index: 1, Sequence: 77, Flags: bufferMonotonic, Timestamp: unix.NsecToTimeval(clock.Nano() - 2e9)}
	capture := c.capture(b)
	var into driver.Buffer
	testkit.Must(t, capture.Damage)
	testkit.Must(t, capture.Decode(&into))
	if got := samples(into.Frame()); !slices.Equal(got, []int{1, 2, 3, 4}) || capture.Counter != 77 || !capture.Counted {
		t.Errorf("%v, counter %d", got, capture.Counter)
	}
	if at := capture.Time.Add(2 * time.Second); at.Before(before.Add(-100*time.Millisecond)) || at.After(time.Now()) {
		t.Errorf("the frame is dated %v after it was made", at.Sub(before))
	}
	for _, untrue := range []buffer{
		{Timestamp: b.Timestamp},
		{Flags: bufferMonotonic, Timestamp: unix.NsecToTimeval(clock.Nano() - 3600e9)},
		{Flags: bufferMonotonic, Timestamp: unix.NsecToTimeval(clock.Nano() + 3600e9)},
	} {
		if at := c.captureTime(untrue); at.Before(before) || at.After(time.Now()) {
			t.Errorf("%+v is believed", untrue)
		}
	}
	if b.Flags |= bufferError; c.capture(b).Damage != errFlagged {
		t.Error("a flagged buffer passes")
	}
	for _, c.planes[0] = range []plane{{}, {DataOffset: 2, BytesUsed: 5}, {BytesUsed: 8}, {DataOffset: 7, BytesUsed: 6}} {
		if c.capture(buffer{Index: 1}).Damage == nil {
			t.Errorf("%+v passes", c.planes[0])
		}
	}
}

func TestPathsThatAreNoCamera(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{
		filepath.Join(dir, "video9"):            "plug it in",
		testkit.WriteFile(t, dir, "a.tif", nil): "is not a V4L2 device",
		"/dev/null":                             "is not a V4L2 device",
	} {
		if _, err := Open(path, Settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
