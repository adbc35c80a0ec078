// Package driver is the contract between package device, which implements it, and package acquire,
// which uses it. It is internal so that it can change.
package driver

import (
	"context"
	"image"
	"log/slog"
	"time"
)

// Spec says how a device is opened and how it behaves.
type Spec struct {
	// Open opens the device with all its settings, again after each fault. A device whose frames
	// take long to arrive calls progress while one does, which restarts the timeout.
	Open func(ctx context.Context, log *slog.Logger, progress func()) (Device, error)
	// Probe, unless nil, reports what this machine or user lacks. It opens and runs nothing.
	Probe func() error
	// Mistake is what is wrong with the settings, if anything. Open must then not be called.
	Mistake error
	// Timeout is how long the device may yield no intact frame. Zero means for ever.
	Timeout time.Duration
	// FPS is the rate at which frames are due, or 0 if that is not known beforehand.
	FPS float64
	// Size is that of every frame, if that is certain.
	Size image.Point
	// Passive marks a device that is only listened to, so is online once it is open.
	Passive bool
	// Bursty marks a device that delivers frames in bunches, which get more buffers.
	Bursty bool
}

// Driver carries a Spec through the exported API without showing it.
type Driver struct{ spec Spec }

// New wraps a Spec.
func New(spec Spec) Driver { return Driver{spec} }

// SpecOf unwraps a Driver.
func SpecOf(d Driver) Spec { return d.spec }

// Period returns the time from one frame to the next.
func Period(fps float64) time.Duration { return time.Duration(float64(time.Second) / fps) }

// Device is open and streaming. One goroutine uses it, and it needs no retry code:
// after any error it is closed and opened again.
type Device interface {
	// Next waits for a frame, whole or damaged. Once ctx ends it returns promptly,
	// with ctx's error or with one that explains why nothing came.
	Next(ctx context.Context) (Capture, error)
	Close() error
}

// Interlaced is the Warning of a frame whose two fields were taken at different times.
const Interlaced = "the video is interlaced, so motion between its fields shows as a horizontal texture; use progressive scan"

// Capture is a frame that has arrived and is not yet decoded.
type Capture struct {
	// Decode writes the grey image. It is called at most once, before the following
	// Next, and not at all for a frame that is dropped. An error marks the frame as damaged.
	Decode func(into *Buffer) error
	// Damage says why the frame is known to be broken. Decode may then be nil.
	Damage error
	// Warning is a sentence for the frame's result, or is empty.
	Warning string
	// Time is when the frame was taken. Zero means now.
	Time time.Time
	// Counter is the device's own number for the frame, if Counted is set.
	Counter uint32
	Counted bool
}
