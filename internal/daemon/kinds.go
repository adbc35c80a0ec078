package daemon

import (
	"slices"

	"isograin/acquire"
	"isograin/internal/config"
	"isograin/internal/daemon/kind/command"
	"isograin/internal/daemon/kind/file"
	"isograin/internal/daemon/kind/folder"
	"isograin/internal/daemon/kind/serial"
	"isograin/internal/daemon/kind/simulator"
	"isograin/internal/daemon/kind/v4l2"
	"isograin/internal/framesource"
)

// Kinds is the one table of the kinds of source.
var Kinds = []config.Kind{
	newKind("folder", folder.Keys, folder.New),
	newKind("file", file.Keys, file.New),
	newKind("simulator", simulator.Keys, simulator.New),
	newKind("v4l2", v4l2.Keys, v4l2.New),
	newKind("serial", serial.Keys, serial.New),
	newKind("command", command.Keys, command.New),
}

// origin is the settings of a kind.
type origin interface {
	config.Origin
	Source() acquire.Source
}

func newKind[T origin](name string, keys []string, defaults func() T) config.Kind {
	return config.Kind{Name: name, Keys: keys, New: func() config.Origin { return defaults() }}
}

// NewSource returns a source with the defaults of a kind, which must be in the table.
func NewSource(name, kind string) config.Source {
	return config.NewSource(name, Kinds[slices.IndexFunc(Kinds, func(k config.Kind) bool { return k.Name == kind })])
}

// SpecOf returns what a source's kind says about it. It opens nothing.
func SpecOf(source config.Source) framesource.Spec {
	return framesource.SpecOf(source.Origin.(origin).Source())
}
