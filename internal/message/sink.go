// Package message names what a daemon says. The packages below it hold the messages' forms and topics.
package message

import (
	"context"
	"errors"

	"isograin/analysis"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// FindingKinds are those that this release's results can hold.
var FindingKinds = [...]analysis.FindingKind{analysis.Smear, analysis.Jitter, analysis.Ripple, analysis.Comb, analysis.Pattern, analysis.Streaks}

// Sink takes one device's messages. Its methods are called from many goroutines, and
// only Result may wait. Nothing that they are given changes afterwards.
type Sink interface {
	SourceStatus(source string, online bool)
	// Result waits for room if keep is set, until ctx ends, and otherwise makes room.
	Result(ctx context.Context, record result.Record, keep bool) error
	Event(event payload.Event) error
	Alert(source string, state payload.Alert)
	Pictures(source string, pictures Pictures)
	Health(health payload.Health)
}

// Pictures show one frame.
type Pictures struct {
	// Preview is a JPEG, with the overlay if the source segments.
	Preview []byte
	// Mask is a PNG of the frame's size, or nil without segmentation.
	Mask []byte
	// Spectrum is a JPEG, or nil if there is none. Diagram is nil if the source does not diagnose. Both are
	// for the page alone. If the frame itself went undiagnosed, they are of the last one that was diagnosed.
	Spectrum []byte
	Diagram  *Diagram
}

// Diagram is what is drawn over a frame and its spectrum.
type Diagram struct {
	Width  int `json:"width"`
	Height int `json:"height"`
	// Blur and OnePixel are the blur's ellipse and that of a blur of one pixel, both Magnification times their
	// size, in the frame's pixels. They are nil if the blur is unknown.
	Blur          *Ellipse `json:"blur"`
	OnePixel      *Ellipse `json:"one_pixel"`
	Magnification float64  `json:"magnification"`
	Marks         []Mark   `json:"marks"`
}

// Mark encloses what a kind of finding does to the spectrum, in cycles a pixel from its centre.
type Mark struct {
	Kind string `json:"kind"`
	Ellipse
}

// Ellipse is the points Centre + A·cos t + B·sin t, with x to the right and y downwards.
type Ellipse struct {
	Centre [2]float64 `json:"centre"`
	A      [2]float64 `json:"a"`
	B      [2]float64 `json:"b"`
}

// Sinks is the Sink that gives each message to all of these, in order.
type Sinks []Sink

// SourceStatus implements Sink.
func (sinks Sinks) SourceStatus(source string, online bool) {
	for _, sink := range sinks {
		sink.SourceStatus(source, online)
	}
}

// Result stops at the first sink that fails, since the frame may then be analysed again.
func (sinks Sinks) Result(ctx context.Context, record result.Record, keep bool) error {
	for _, sink := range sinks {
		if err := sink.Result(ctx, record, keep); err != nil {
			return err
		}
	}
	return nil
}

// Event goes on past a sink that fails, since an event happens only once.
func (sinks Sinks) Event(event payload.Event) (err error) {
	for _, sink := range sinks {
		err = errors.Join(err, sink.Event(event))
	}
	return err
}

// Alert implements Sink.
func (sinks Sinks) Alert(source string, state payload.Alert) {
	for _, sink := range sinks {
		sink.Alert(source, state)
	}
}

// Pictures implements Sink.
func (sinks Sinks) Pictures(source string, pictures Pictures) {
	for _, sink := range sinks {
		sink.Pictures(source, pictures)
	}
}

// Health implements Sink.
func (sinks Sinks) Health(health payload.Health) {
	for _, sink := range sinks {
		sink.Health(health)
	}
}
