// Package acquire yields grey frames from image files, watched folders and live devices.
//
// [ReadFile] reads one file. For anything that goes on, make a [Source] and give it to [Run],
// which opens it again whenever it fails. Pass each frame on to package analysis.
package acquire

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"time"

	"isograin/internal/codec"
	"isograin/internal/framesource"
)

// Frame is a grey.Frame, which it embeds, and where that came from:
//
//   - Seq counts the source's frames from 0. Dropped frames leave gaps.
//   - Time is when the frame was captured or read.
//   - File is the name to show, and Path leads to the file. Both are empty for a live frame.
//   - Page counts a file's frames from 0.
//   - Channel, Slice and TimePoint count from 1 in a hyperstack, and are 0 where it has no such axis.
//   - Warning is a sentence on planes of the file that were left out or mixed, or on interlaced video, or is empty.
//   - Live says that the source cannot wait, and drops frames while this one is being used.
//
// Its Pixels are valid only until the function that was given the frame returns.
type Frame = framesource.Frame

// Source is an origin of frames, made by [Folder], [Recording] or [Live]. Nothing is opened before [Run].
type Source = framesource.Source

// ReadFile gives each frame of an image file to take, and stops at the first error of either.
// It recognises TIFF, DICOM, MRC, DM3, DM4, PNG, JPEG, BMP and PNM by their content. Transparent pixels are NaN.
func ReadFile(path string, options FileOptions, take func(Frame) error) error {
	files, seq := options.codec(), uint64(0)
	var refusal error
	err := files.EachPage(path, func(page codec.Page) error {
		frame := framesource.FromPage(page, seq, filepath.Base(path), path)
		frame.Time = time.Now()
		if seq++; files.HideNames {
			frame.File = files.Name(path)
		}
		refusal = take(frame)
		return refusal
	})
	if err == refusal {
		return err
	}
	return fmt.Errorf("%s: %w", files.Name(path), err)
}

// Run gives the source's frames to take, one at a time. It returns nil when the source has no more,
// and otherwise the first error of take or of the source's settings, or that of ctx.
//
// A source that is missing, fails or stalls is opened again, and a damaged file or frame is skipped.
// Both go to log, or to the default logger if that is nil. A file can also prove damaged while take
// reads its pixels; take then returns nil to go on with the next.
func Run(ctx context.Context, source Source, log *slog.Logger, take func(Frame) error) error {
	spec := framesource.SpecOf(source)
	if spec.Mistake != nil || spec.Open == nil {
		return cmp.Or(spec.Mistake, errors.New("the source is empty; make one with Folder, Recording or Live"))
	}
	log = cmp.Or(log, slog.Default())
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	framesource.Supervise(ctx, spec.Open(framesource.Setup{Log: log}), callbackSink{take, stop}, log)
	return context.Cause(ctx)
}

// callbackSink ends a run at the first error of take.
type callbackSink struct {
	take func(Frame) error
	stop context.CancelCauseFunc
}

func (s callbackSink) Take(_ context.Context, frame Frame) error {
	err := s.take(frame)
	if err != nil {
		s.stop(err)
	}
	return err
}

// The sources log these themselves.

func (callbackSink) Dropped()                 {}
func (callbackSink) Damaged(framesource.Loss) {}
func (callbackSink) Missed(framesource.Loss)  {}
func (callbackSink) SetOnline(bool)           {}
