package daemon

import (
	"log/slog"
	"path/filepath"

	"isograin/internal/acquire"
	"isograin/internal/config"
	"isograin/internal/progress"
	"isograin/transport"
)

func (d *Daemon) newSource(l *lane) acquire.Source {
	switch source := l.source; source.Kind {
	case config.Folder:
		return newFolder(source, d.config.StateDir, d.out.publisher, l.log)
	case config.File:
		return acquire.NewPlayer(source.Path, source.Files, source.FPS, source.Loop, l.log)
	case config.V4L2:
		return acquire.NewCamera(source.Path, source.Camera.Settings, source.Camera.Timeout, l.log)
	case config.Serial:
		return acquire.NewLink(source.Path, source.Link, l.log)
	case config.Command:
		return acquire.NewProgram(source.Program, l.log)
	default:
		return acquire.NewSimulator(source.Microscope, source.FPS, l.log)
	}
}

// newFolder keeps the folder's progress in stateDir, unless that is empty, in step with the publisher's spool.
func newFolder(source config.Source, stateDir string, publisher *transport.Publisher, log *slog.Logger) acquire.Source {
	var progressDir string
	if stateDir != "" {
		progressDir = filepath.Join(stateDir, "folders", source.Name)
	}
	return acquire.NewFolder(acquire.FolderOptions{
		Root: source.Path, Files: source.Files, StateDir: stateDir, Progress: progress.Open(progressDir, publisher, log),
	}, log)
}

// keepsResults reports whether a source's results are published as transport.Kept, and not as Live.
// A loop has no end to wait for, so it counts as live.
func keepsResults(source config.Source) bool {
	return source.Kind == config.Folder || source.Kind == config.File && !source.Loop
}
