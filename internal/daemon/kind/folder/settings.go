// Package folder is the kind of source that watches a folder for new files.
package folder

import (
	"isograin/acquire"
	"isograin/internal/config"
	"isograin/internal/daemon/kind"
)

// Keys are the kind's own.
var Keys = []string{"path", "channel", "mrc_rows", "hide_names"}

// Settings are the values of Keys.
type Settings struct {
	Path string
	acquire.FileOptions
}

// New returns the defaults.
func New() *Settings { return new(Settings) }

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	kind.ReadPath(t, &s.Path)
	kind.ReadFileOptions(t, &s.FileOptions)
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	return []config.Key{config.KeyOf("path", s.Path)}, kind.PrintFileOptions(s.FileOptions)
}

// Source returns the source that the settings describe.
func (s *Settings) Source() acquire.Source { return acquire.Folder(s.Path, s.FileOptions) }
