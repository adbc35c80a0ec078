// Package folder is the kind of source that watches a folder for new files.
package folder

import (
	"isograin/acquire"
	"isograin/internal/config"
	"isograin/internal/daemon/kind"
)

// Keys are the kind's own.
var Keys = []string{"path", "channel", "mrc_rows", "hide_names", "live_first"}

// Settings are the values of Keys.
type Settings struct {
	Path string
	acquire.FolderOptions
}

// New returns the defaults.
func New() *Settings { return new(Settings) }

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	kind.ReadPath(t, &s.Path)
	kind.ReadFileOptions(t, &s.FileOptions)
	t.Boolean("live_first", &s.LiveFirst)
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	after = append(kind.PrintFileOptions(s.FileOptions), config.KeyOf("live_first", s.LiveFirst))
	return []config.Key{config.KeyOf("path", s.Path)}, after
}

// Source returns the source that the settings describe.
func (s *Settings) Source() acquire.Source { return acquire.Folder(s.Path, s.FolderOptions) }
