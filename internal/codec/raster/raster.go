// Package raster holds what the format readers share: checked access to a file,
// the limits, and the conversion of stored rows to grey.
package raster

import (
	"errors"
	"io"
	"io/fs"

	"isograin/grey"
)

// The errors that package codec exports.
var (
	ErrNotImage  = errors.New("not an image in any known format")
	ErrNoPixels  = noPixels{}
	ErrTruncated = errors.New("the file is truncated")
)

type noPixels struct{}

func (noPixels) Error() string { return "a DICOM object without pixels, such as an index or a report" }
func (noPixels) Unwrap() error { return ErrNotImage }

// A Decoder yields a file's frames, then io.EOF. It is not called again after
// any error.
type Decoder interface {
	Next() (grey.Frame, error)
}

// A Stack is a Decoder whose files can hold several channels.
type Stack interface {
	// Channel returns the channel with that index, from 0, of the frame that Next
	// has just returned. If that holds other channels, the frame has no Pixels.
	Channel(index int) (frame grey.Frame, channels int, err error)
}

// Single returns the Decoder of a file that holds one frame.
func Single(decode func() (grey.Frame, error)) Decoder { return &single{decode: decode} }

type single struct {
	decode func() (grey.Frame, error)
	done   bool
}

func (s *single) Next() (grey.Frame, error) {
	if s.done {
		return grey.Frame{}, io.EOF
	}
	s.done = true
	return s.decode()
}

// WithoutPath returns the bare cause of an error from package os.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
