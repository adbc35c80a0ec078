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

// A Request says how a file is to be read. The zero value gives every frame in grey, with all its pixels.
type Request struct {
	// Channel, counted from 1, asks for that channel alone.
	Channel int
	// Masked asks for NaN in place of transparent pixels.
	Masked  bool
	MRCRows RowOrder
	// Ledger is asked before memory is taken.
	Ledger *Ledger
}

// RowOrder says which stored row is the top one, in a format that leaves this open.
type RowOrder string

// The row orders. The zero value goes by the file's writer.
const (
	AsIMOD      RowOrder = "imod"
	TopFirst    RowOrder = "top-first"
	BottomFirst RowOrder = "bottom-first"
)

// Place is where a frame lies in a hyperstack. Each index counts from 1, and is 0 if there is no such axis.
type Place struct{ Channel, Slice, TimePoint int }

// A Page is a frame, with what its file says of it.
type Page struct {
	// Frame has no Pixels if the page lacks the requested channel, or is a Preview.
	grey.Frame
	Place
	// Channels is how many the file offers.
	Channels int
	// Warning is a sentence on planes that were left out, mixed or subsampled.
	Warning string
	// Preview marks a thumbnail, label or pyramid level that only its vendor's conventions tell from a frame.
	Preview bool
	// PrintSized says that the resolution was worked out to fit a print, as electron microscopes do.
	PrintSized bool
}

// Page returns the page of a frame that was read as requested, from pixels with so many channels.
func (r Request) Page(frame grey.Frame, channels int) Page {
	page := Page{Frame: frame, Channels: channels}
	if r.Channel > channels {
		page.Pixels = nil
	} else if channels > 1 {
		page.Channel = r.Channel
	}
	return page
}

// A Decoder yields a file's pages, then io.EOF. It is not called again after
// any error.
type Decoder interface {
	Next() (Page, error)
}

// Single returns the Decoder of a file that holds one frame.
func Single(decode func() (Page, error)) Decoder { return &single{decode: decode} }

type single struct {
	decode func() (Page, error)
	done   bool
}

func (s *single) Next() (Page, error) {
	if s.done {
		return Page{}, io.EOF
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
