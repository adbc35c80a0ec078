package framesource

import (
	"image"
	"log/slog"

	"isograin/internal/codec"
)

// Spec is all that the daemon knows of a source, so that nothing outside a kind's own package asks for the kind.
type Spec struct {
	// Open returns what yields the frames of one run of the daemon.
	Open func(Setup) Runner
	// Probe, unless nil, reports what this machine or user lacks. It opens and runs nothing.
	Probe func() error
	// Mistake is what is wrong with the settings, if anything. Open must then not be called.
	Mistake error

	// Folder is set if the source watches one. Its frames are then never due, and count from their files' arrival.
	Folder string
	// Waits says that the source waits for room in the spool, so that none of its results is dropped.
	Waits bool
	// FPS is the rate at which frames are due, or 0 if that is not known beforehand.
	FPS float64
	// Size is that of every frame, if that is certain.
	Size image.Point
	// Files says which pages of files are frames, and whether files are named.
	Files codec.Options
}

// Setup is what a source is given to run.
type Setup struct {
	Log *slog.Logger
	// StateDir is the daemon's, and ProgressDir the source's own part of it. Without them nothing is stored.
	StateDir, ProgressDir string
	// Spool is needed with a ProgressDir.
	Spool Spool
	// Memory, unless nil, is that of codec.Options, for the files that the source reads.
	Memory func(bytes int64) error
}

// Spool is where results wait for the broker. A source stores no progress that is ahead of it.
type Spool interface {
	// Saved reports whether every result so far will outlive the process.
	Saved() bool
	// Sync returns nil once every result so far will outlive a power cut.
	Sync() error
}

// Source carries a Spec through the exported API without showing it.
type Source struct{ spec Spec }

// New wraps a Spec.
func New(spec Spec) Source { return Source{spec} }

// SpecOf unwraps a Source.
func SpecOf(s Source) Spec { return s.spec }
