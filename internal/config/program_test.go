package config_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"isograin/device"
	"isograin/internal/daemon/kind/command"
	"isograin/internal/testkit"
)

const commandSource = "[[source]]\nname = 'pipe'\nkind = 'command'\n"

func TestCommandKeysAndDefaults(t *testing.T) {
	dir := t.TempDir()
	for keys, want := range map[string]device.Program{
		"command = ['./grab', 'a,b', '']": {Command: []string{"./grab", "a,b", ""}, Directory: dir, Format: "auto", PixelFormat: "gray", Timeout: 10 * time.Second},
		"command = ['grab']\ndirectory = 'sdk'\nformat = 'RAW'\nwidth = 4\nheight = 2\npixel_format = 'GRAY12LE'\nlossy = true\ntimeout_s = 0": {
			Command: []string{"grab"}, Directory: dir + "/sdk", Format: "raw", Width: 4, Height: 2, PixelFormat: "gray12le", Lossy: true,
		},
	} {
		if got := loadStreamSource(t, dir, commandSource+keys).Origin.(*command.Settings).Program; !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, want %+v", keys, got, want)
		}
	}
}

func TestCommandPasswordIsUsedButNotPrinted(t *testing.T) {
	config := mustLoad(t, t.TempDir(), commandSource+"command = ['ffmpeg', '-i', 'rtsp://ann:hunter2@cam/a']")
	printed, err := config.TOML()
	testkit.Must(t, err)
	if strings.Contains(string(printed), secret) || !strings.Contains(config.Sources[0].Origin.(*command.Settings).Command[2], secret) {
		t.Errorf("printed:\n%s", printed)
	}
}

func TestCommandMistakes(t *testing.T) {
	const raw = "command = ['a']\nformat = 'raw'\n"
	expectStreamMistakes(t, commandSource, map[string]string{
		"":             "command: is missing",
		"command = []": "4: command: must be a list",
		"command = 'ffmpeg -i rtsp://ann:hunter2@cam'":   "4: command: must be a list",
		"command = ['ffmpeg -i rtsp://ann:hunter2@cam']": "4: command: has arguments in the program's name",
		"command = ['ffmpeg', '-r', 5]":                  "4: command: must be a list of texts in quotes",
		`command = ["a", "\u0000"]`:                      "4: command: must not hold a zero byte",
		"command = ['a']\nformat = 'h264'":               "not one of auto, isg1, y4m, mjpeg, pgm, raw",
		"command = ['a']\nwidth = 4":                     `5: width: applies only with format = "raw"`,
		raw + "width = 4":                                "height: is missing",
		raw + "width = 60000\nheight = 60000":            "6: width: a 60000×60000 frame is over the limit",
		raw + "pixel_format = 'rgb'":                     "6: pixel_format:",
	})
}
