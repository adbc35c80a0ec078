// Package simulator is the kind of source that needs no hardware: a simulated microscope.
package simulator

import (
	"math"

	"isograin/internal/config"
	"isograin/internal/daemon/kind"
	"isograin/internal/simulate"
)

// Keys are the kind's own.
var Keys = keys()

func keys() []string {
	keys := []string{"fps", "scene", "width", "height", "seed", "faults", "fault_every", "fault_frames"}
	for _, p := range simulate.Parameters() {
		keys = append(keys, p.Name)
	}
	return keys
}

// Settings are the values of Keys.
type Settings struct {
	FPS        float64
	Microscope simulate.MicroscopeOptions
}

// New returns the defaults.
func New() *Settings { return &Settings{kind.DefaultFPS, simulate.DefaultMicroscopeOptions()} }

// Read implements config.Origin.
func (s *Settings) Read(t config.Table) {
	kind.ReadFPS(t, &s.FPS, false)
	options := &s.Microscope
	config.Integer(t, "width", simulate.MinSide, simulate.MaxSide, &options.Width)
	config.Integer(t, "height", simulate.MinSide, simulate.MaxSide, &options.Height)
	config.Integer(t, "seed", 0, math.MaxInt64, &options.Seed)
	scene := options.Scene
	if t.Has("scene") && !t.Choice("scene", simulate.SceneNames(), &scene) {
		return
	}
	options.SetScene(scene)
	for _, p := range simulate.Parameters() {
		if field, isText := p.Field(options).(*string); isText && p.IsPath {
			t.Path(p.Name, field)
		} else {
			t.Into(p.Name, p.Field(options))
		}
	}
	t.List("faults", &options.Faults.Names)
	t.Into("fault_every", &options.Faults.Every)
	t.Into("fault_frames", &options.Faults.Frames)
	for _, mistake := range options.Check(t.Has, simulate.AsKey) {
		t.Check(mistake.Parameter, mistake.Err)
	}
}

// Print implements config.Origin.
func (s *Settings) Print() (before, after []config.Key) {
	m := s.Microscope
	for _, p := range m.InEffect() {
		after = append(after, config.KeyOf(p.Name, p.Value(&m)))
	}
	if f := m.Faults; len(f.Names) > 0 {
		after = append(after, config.KeyOf("faults", f.Names), config.KeyOf("fault_every", f.Every), config.KeyOf("fault_frames", f.Frames))
	}
	return []config.Key{
		config.KeyOf("fps", s.FPS), config.KeyOf("scene", m.Scene),
		config.KeyOf("width", m.Width), config.KeyOf("height", m.Height), config.KeyOf("seed", m.Seed),
	}, after
}
