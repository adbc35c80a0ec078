// Package v4l2 is the kind of source that streams from a Video4Linux camera.
package v4l2

import (
	"math"
	"strings"
	"time"

	"isograin/acquire"
	"isograin/device"
	"isograin/internal/config"
	"isograin/internal/daemon/kind"
)

// Keys are the kind's own.
var Keys = []string{"path", "format", "width", "height", "fps", "input", "mosaic", "timeout_s", "controls"}

const (
	defaultTimeout = 5 * time.Second
	// A slow camera may by default miss this many frames.
	timeoutFrames = 3
)

// Settings are the values of Keys.
type Settings struct{ device.Camera }

// New returns the defaults.
func New() *Settings { return &Settings{device.Camera{Timeout: defaultTimeout}} }

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	kind.ReadPath(t, &s.Path)
	t.Text("mosaic", &s.Mosaic)
	t.Text("format", &s.Format)
	if kind.ReadSize(t, &s.Width, &s.Height); !t.Has("height") {
		kind.Refuse(t, "needs height beside it", "width")
	} else if !t.Has("width") {
		t.Fail("height", "needs width beside it")
	}
	if kind.ReadFPS(t, &s.FPS, false) {
		s.Timeout = max(s.Timeout, time.Duration(timeoutFrames/s.FPS)*time.Second)
	}
	kind.ReadTimeout(t, &s.Timeout)
	if t.Has("input") {
		s.Input = new(int)
		config.Integer(t, "input", 0, math.MaxUint8, s.Input)
	}
	controls := t.Child("controls")
	if len(controls.Values()) > 0 {
		s.Controls = controls.Values()
	}
	for key, err := range kind.Mistakes(s.Check()) {
		if control, isControl := strings.CutPrefix(key, "controls."); isControl {
			controls.Check(control, err)
		} else {
			t.Check(key, err)
		}
	}
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	add := func(set bool, name string, value any) {
		if set {
			after = append(after, config.KeyOf(name, value))
		}
	}
	add(s.Input != nil, "input", s.Input)
	add(s.Format != "", "format", s.Format)
	add(s.Mosaic != "", "mosaic", s.Mosaic)
	add(s.Width != 0, "width", s.Width)
	add(s.Height != 0, "height", s.Height)
	add(s.FPS != 0, "fps", s.FPS)
	add(true, "timeout_s", s.Timeout.Seconds())
	add(s.Controls != nil, "controls", s.Controls)
	return []config.Key{config.KeyOf("path", s.Path)}, after
}

// Source returns the source that the settings describe.
func (s *Settings) Source() acquire.Source { return acquire.Live(s.Driver()) }
