// Package serial is the kind of source that listens to a sender, or asks a camera, on a serial port.
package serial

import (
	"isograin/acquire"
	"isograin/device"
	"isograin/internal/config"
	"isograin/internal/daemon/kind"
)

// Keys are the kind's own.
var Keys = []string{"path", "protocol", "baud", "timeout_s", "width", "height", "fps"}

const (
	minBaud, maxBaud = 50, 100_000_000
	// senderProtocol is the one in which the other end decides what is sent, and when.
	senderProtocol = "isg1"
)

// Settings are the values of Keys.
type Settings struct{ device.Serial }

// New returns the defaults.
func New() *Settings {
	return &Settings{device.Serial{Timeout: kind.DefaultStreamTimeout, FPS: kind.DefaultFPS}}
}

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	kind.ReadPath(t, &s.Path)
	t.Text("protocol", &s.Protocol)
	config.Integer(t, "baud", minBaud, maxBaud, &s.Baud)
	kind.ReadSize(t, &s.Width, &s.Height)
	mistakes := kind.Mistakes(s.Check())
	for key, err := range mistakes {
		t.Check(key, err)
	}
	switch {
	case mistakes["protocol"] != nil:
	case s.Protocol == senderProtocol:
		kind.Refuse(t, "does not apply to isg1, where the sender decides", "width", "height", "fps")
		kind.ReadTimeout(t, &s.Timeout)
	default:
		kind.Refuse(t, "applies only to isg1; a camera must answer each request at once", "timeout_s")
		if kind.ReadFPS(t, &s.FPS, false); t.Has("width") || t.Has("height") {
			t.Require("width")
			t.Require("height")
		}
	}
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	before, after = []config.Key{config.KeyOf("path", s.Path)}, []config.Key{config.KeyOf("protocol", s.Protocol), config.KeyOf("baud", s.Baud)}
	if s.Protocol == senderProtocol {
		return before, append(after, config.KeyOf("timeout_s", s.Timeout.Seconds()))
	}
	if s.Width != 0 {
		after = append(after, config.KeyOf("width", s.Width), config.KeyOf("height", s.Height))
	}
	return before, append(after, config.KeyOf("fps", s.FPS))
}

// Source returns the source that the settings describe.
func (s *Settings) Source() acquire.Source { return acquire.Live(s.Driver()) }
