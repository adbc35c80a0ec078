package acquire

import (
	"isograin/acquire/internal/files"
	"isograin/acquire/internal/live"
	"isograin/acquire/internal/progress"
	"isograin/device"
	"isograin/internal/codec"
	"isograin/internal/driver"
	"isograin/internal/framesource"
)

// FileOptions say how files are read. The zero value takes every page and names every file.
type FileOptions struct {
	// Channel, counted from 1, keeps only that channel of a stack, or the red, green or blue of a colour image.
	Channel int
	// MRCRows says which row of an MRC file is on top: "auto" or empty, "imod", "top-first" or "bottom-first".
	MRCRows string
	// HideNames puts stand-ins for the names of files into Frame.File and the log.
	HideNames bool
}

func (o FileOptions) codec() codec.Options {
	return codec.Options{Channel: o.Channel, MRCRows: o.MRCRows, HideNames: o.HideNames}
}

func (o FileOptions) codecFor(s framesource.Setup) codec.Options {
	options := o.codec()
	options.Memory = s.Memory
	return options
}

// FolderOptions say how a folder is watched.
type FolderOptions struct {
	FileOptions
	// LiveFirst puts files that arrive ahead of those that were already waiting.
	LiveFirst bool
}

// Folder returns the source that yields each frame of each file in a folder and its subfolders:
// first those that are there, and then each new file once it is complete.
func Folder(path string, options FolderOptions) Source {
	return framesource.New(framesource.Spec{
		Folder: path, Waits: true, Files: options.codec(),
		Probe: func() error { return driver.CheckReadable(path, true) },
		Open: func(s framesource.Setup) framesource.Runner {
			return files.NewFolder(files.FolderOptions{
				Root: path, Files: options.codecFor(s), StateDir: s.StateDir, Progress: progress.Open(s.ProgressDir, s.Spool, s.Log),
				LiveFirst: options.LiveFirst, Crashes: progress.OpenCrashes(s.ProgressDir),
			}, s.Log)
		},
	})
}

// RecordingOptions say how a recording is played.
type RecordingOptions struct {
	FileOptions
	// FPS is the frame rate, or 0 for as fast as the frames are taken.
	FPS float64
	// Loop starts again after the last frame.
	Loop bool
}

// Recording returns the source that plays the frames of a file, or of the files in a folder, in order.
func Recording(path string, options RecordingOptions) Source {
	return framesource.New(framesource.Spec{
		// A loop has no end to wait for, so like a camera it must not be held up by a full spool.
		Waits: !options.Loop, FPS: options.FPS, Files: options.codec(),
		Probe: func() error { return driver.CheckReadable(path, false) },
		Open: func(s framesource.Setup) framesource.Runner {
			return files.NewPlayer(path, options.codecFor(s), options.FPS, options.Loop, s.Log).Guard(progress.OpenCrashes(s.ProgressDir))
		},
	})
}

// Live returns the source of a device. It never waits: a frame that finds no free buffer is dropped.
func Live(d device.Driver) Source {
	spec := driver.SpecOf(d)
	if spec.Open == nil {
		return Source{}
	}
	return framesource.New(framesource.Spec{
		FPS: spec.FPS, Size: spec.Size, Probe: spec.Probe, Mistake: spec.Mistake,
		Open: func(s framesource.Setup) framesource.Runner { return live.New(spec, s.Log) },
	})
}
