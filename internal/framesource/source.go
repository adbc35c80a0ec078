// Package framesource is the contract between package acquire, whose sources implement it, and the
// daemon, which runs them. It is internal so that it can change.
package framesource

import (
	"context"
	"log/slog"
	"time"

	"isograin/grey"
	"isograin/internal/codec"
	"isograin/internal/retry"
)

// Frame is an image and where it came from. It is exported as acquire.Frame, so its fields must stay.
type Frame struct {
	grey.Frame
	// Seq counts the source's frames from 0, dropped ones included.
	Seq  uint64
	Time time.Time
	// File is relative to the source's folder, and empty for a live frame.
	File string
	// Path leads to the file, whose name File may hide. It is not to be shown.
	Path string
	Page int
	// Channel, Slice and TimePoint place the frame in a hyperstack. Each counts from 1, and is 0 if there is no such axis.
	Channel, Slice, TimePoint int
	// Warning is a sentence on planes of the file that were left out or mixed, or on interlaced video.
	Warning string
	// Live means that the source cannot wait, so its sink should drop rather than block.
	Live bool
}

// FromPage returns the frame of a page of the file at path, which is shown as name.
func FromPage(page codec.Page, seq uint64, name, path string) Frame {
	return Frame{
		Frame: page.Frame, Seq: seq, File: name, Path: path, Page: page.Index,
		Channel: page.Channel, Slice: page.Slice, TimePoint: page.TimePoint, Warning: page.Warning,
	}
}

// Loss says why a frame gave no result. Both fields may be shown, as they honour hide_names.
type Loss struct {
	// File is as in Frame, and so is empty for a live frame.
	File  string
	Cause error
}

// Sink is where one source's frames go.
type Sink interface {
	// Take reads all of the frame's pixels, which are valid only until it returns.
	// If reading them fails it must return an error and act on nothing.
	Take(ctx context.Context, frame Frame) error
	// Dropped counts a live frame that found no free buffer. It may be called during Take.
	Dropped()
	// Damaged counts a live frame that arrived broken, a file that cannot be read to its end, or a page
	// that Take refused: only the source knows whether it will try a file again. It may be called during Take.
	Damaged(Loss)
	// Missed counts a file that was removed or replaced before its turn.
	Missed(Loss)
	// SetOnline is told whenever the source starts or stops working.
	SetOnline(online bool)
}

// GatedSink is a Sink that knows when exposures are made, so that a camera which waits for one has not stalled.
type GatedSink interface {
	// Resting reports that no frame is due, and that each exposure after the given time was followed by one.
	Resting(since time.Time) bool
}

// Runner yields a source's frames. It needs no retry code of its own: after an error
// Run is called again, on the same value, which remembers its progress.
type Runner interface {
	// Run calls online once the source works, and yields frames until ctx ends
	// or it fails. It returns nil if there will be no more.
	Run(ctx context.Context, sink Sink, online func()) error
}

// Troubled is a Runner that can work in part.
type Troubled interface {
	// Problem says what does not work, or is empty. It may be called during Run.
	Problem() string
}

// Supervise runs the source, again after each error or panic, until it is finished or ctx ends.
func Supervise(ctx context.Context, source Runner, sink Sink, log *slog.Logger) {
	retry.Job{
		Attempt: func(up func()) error {
			defer sink.SetOnline(false)
			return source.Run(ctx, sink, func() {
				sink.SetOnline(true)
				up()
			})
		},
		Log: log, UpMessage: "source online", DownMessage: "source offline; retrying",
	}.Run(ctx)
	if ctx.Err() == nil {
		log.Info("source finished")
	}
}
