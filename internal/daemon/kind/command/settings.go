// Package command is the kind of source that runs a program and reads frames from its output.
package command

import (
	"strings"

	"isograin/acquire"
	"isograin/device"
	"isograin/internal/config"
	"isograin/internal/daemon/kind"
)

// Keys are the kind's own.
var Keys = []string{"command", "directory", "format", "width", "height", "pixel_format", "lossy", "timeout_s"}

// rawFormat is the one whose frames have no header.
const rawFormat = "raw"

// Settings are the values of Keys.
type Settings struct{ device.Program }

// New returns the defaults.
func New() *Settings { return &Settings{device.Program{Timeout: kind.DefaultStreamTimeout}} }

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	if t.Require("command") {
		readArguments(t, &s.Command)
	}
	s.Directory = t.Dir()
	t.Path("directory", &s.Directory)
	t.Boolean("lossy", &s.Lossy)
	kind.ReadTimeout(t, &s.Timeout)
	t.Text("format", &s.Format)
	t.Text("pixel_format", &s.PixelFormat)
	kind.ReadSize(t, &s.Width, &s.Height)
	mistakes := kind.Mistakes(s.Check())
	t.Check("format", mistakes["format"])
	t.Check("pixel_format", mistakes["pixel_format"])
	if s.Width > 0 {
		t.Check("width", mistakes["width"])
	}
	if s.Format == rawFormat {
		t.Require("width")
		t.Require("height")
	} else if mistakes["format"] == nil {
		kind.Refuse(t, `applies only with format = "raw"; the other formats state it themselves`, "width", "height", "pixel_format")
	}
}

// readArguments never quotes an argument, which may hold a password.
func readArguments(t config.Table, target *[]string) {
	const example = `a list of texts in quotes, the program and then each argument, such as ["ffmpeg", "-i", "in.mp4"]`
	items, _ := t.Values()["command"].([]any)
	var args []string
	for _, item := range items {
		if arg, isText := item.(string); isText {
			args = append(args, arg)
		}
	}
	switch {
	case len(args) == 0 || len(args) < len(items) || args[0] == "":
		t.Fail("command", `must be %s; for a shell, use ["sh", "-c", "…"]`, example)
	case strings.ContainsRune(strings.Join(args, ""), 0):
		t.Fail("command", "must not hold a zero byte")
	case strings.Contains(args[0], " -") || strings.Contains(args[0], "://"):
		t.Fail("command", "has arguments in the program's name; it must be %s", example)
	default:
		*target = args
	}
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	after = []config.Key{config.KeyOf("command", s.RedactedCommand()), config.KeyOf("directory", s.Directory), config.KeyOf("format", s.Format)}
	if s.Format == rawFormat {
		after = append(after, config.KeyOf("width", s.Width), config.KeyOf("height", s.Height), config.KeyOf("pixel_format", s.PixelFormat))
	}
	return nil, append(after, config.KeyOf("lossy", s.Lossy), config.KeyOf("timeout_s", s.Timeout.Seconds()))
}

// Source returns the source that the settings describe.
func (s *Settings) Source() acquire.Source { return acquire.Live(s.Driver()) }
