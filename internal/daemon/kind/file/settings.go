// Package file is the kind of source that plays a file, or a folder of files, as a recording.
package file

import (
	"isograin/acquire"
	"isograin/internal/config"
	"isograin/internal/daemon/kind"
)

// Keys are the kind's own.
var Keys = []string{"path", "fps", "loop", "channel", "mrc_rows", "hide_names"}

// Settings are the values of Keys.
type Settings struct {
	Path string
	acquire.RecordingOptions
}

// New returns the defaults.
func New() *Settings {
	return &Settings{RecordingOptions: acquire.RecordingOptions{FPS: kind.DefaultFPS}}
}

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	kind.ReadPath(t, &s.Path)
	kind.ReadFPS(t, &s.FPS, true)
	t.Boolean("loop", &s.Loop)
	kind.ReadFileOptions(t, &s.FileOptions)
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	before = []config.Key{config.KeyOf("path", s.Path), config.KeyOf("fps", s.FPS), config.KeyOf("loop", s.Loop)}
	return before, kind.PrintFileOptions(s.FileOptions)
}

// Source returns the source that the settings describe.
func (s *Settings) Source() acquire.Source { return acquire.Recording(s.Path, s.RecordingOptions) }
