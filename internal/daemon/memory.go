package daemon

import (
	"cmp"
	"fmt"
	"image"
	"sync"
	"time"

	"isograin/grey"
	"isograin/internal/config"
	"isograin/internal/daemon/memory"
	"isograin/internal/framesource"
	"isograin/internal/monitor/alert"
	"isograin/internal/process"
	"isograin/internal/render/preview"
)

const (
	// A live frame waits this long for memory, and is then dropped. A file waits for as long as it takes.
	livePatience = time.Second
	// A longer wait is shown as the source's problem.
	memoryWaitShown = 5 * time.Second
	// liveBuffers counts a live source's three and its device's one.
	liveBuffers = 4
	// sourceBytes is a source's alert rules and trends, and its latest pictures.
	sourceBytes = 2e6
)

// availableMemory is measured once, before frames have added to what the process has mapped.
var availableMemory = sync.OnceValue(memory.Available)

// MemoryLimit returns the memory that a daemon keeps within.
func MemoryLimit(cfg config.Config) memory.Limit {
	if cfg.MemoryMB > 0 {
		return memory.Limit{Bytes: 1e6 * int64(cfg.MemoryMB), Origin: "memory_mb"}
	}
	return availableMemory()
}

// savedFrameBytes is the part of the limit that copies of frames may take.
func savedFrameBytes(cfg config.Config) int64 {
	disk, copies := cfg.SavedFrames.Bytes()
	if disk == 0 || cfg.StateDir == "" {
		return 0
	}
	return min(copies, MemoryLimit(cfg).Bytes/2)
}

func newBudget(cfg config.Config) *memory.Budget {
	limit := MemoryLimit(cfg)
	return memory.NewBudget(limit, limit.Bytes-memory.ProgramBytes-savedFrameBytes(cfg))
}

// processSettings lacks the observers, the alerts and the sink.
func processSettings(source config.Source) process.Settings {
	// An exposure that went undiagnosed would pass for good.
	settings := process.Settings{Analysis: source.Analysis, Numbered: true, ThinDiagnosis: source.Alerts.Profile() != alert.Exposure}
	if source.Segmentation.On {
		settings.Segmenting = &source.Segmentation.Options
	}
	return settings
}

// standingBytes is what a source holds from one frame of that shape to the next, beside the analysis's buffers.
func standingBytes(source *config.Source, frame framesource.Frame) int64 {
	bytes, pixels := int64(sourceBytes), int64(frame.Width)*int64(frame.Height)
	if source.Segmentation.PreviewInterval > 0 {
		bytes += preview.Bytes(frame.Frame, source.Segmentation.On)
	}
	if frame.Live {
		bytes += liveBuffers * pixels * int64(frame.Format.Size())
	}
	if source.Analysis.Calibration != nil {
		bytes += 8 * pixels
	}
	if source.Analysis.Mask != nil {
		bytes += pixels / 4
	}
	return bytes
}

// ExpectedMemory says what a configuration needs while all of its sources are busy, and whether that is within its limit.
func ExpectedMemory(cfg config.Config) (sentence string, fits bool) {
	const assumedSide = 2048
	var need, copies int64 = memory.ProgramBytes, 0
	var assumption string
	for _, source := range cfg.Sources {
		spec := SpecOf(source)
		size := cmp.Or(spec.Size, image.Pt(assumedSide, assumedSide))
		if size != spec.Size {
			assumption = fmt.Sprintf(", if frames of unknown size are %d×%d", assumedSide, assumedSide)
		}
		frame := framesource.Frame{Frame: grey.Frame{Width: size.X, Height: size.Y, Format: grey.Uint16LE}, Live: !spec.Waits}
		need += processSettings(source).Bytes(size) + standingBytes(&source, frame)
		copies += 2 * int64(size.X) * int64(size.Y)
	}
	need += min(copies, savedFrameBytes(cfg))
	limit := MemoryLimit(cfg)
	return fmt.Sprintf("the sources need up to %d MB of memory%s; the daemon keeps within %d MB (from %s)",
		memory.Megabytes(need), assumption, memory.Megabytes(limit.Bytes), limit.Origin), need <= limit.Bytes
}
