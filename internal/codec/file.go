// Package codec reads the pages of image files as grey frames, and finds
// such files in folders. docs/reference/image-files.md describes the formats and the limits.
//
// Errors give the cause but not the path, which the caller knows.
package codec

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

var (
	// ErrNotImage means that the content is in no known image format.
	ErrNotImage = raster.ErrNotImage
	// ErrNoPixels, which is also ErrNotImage, means an intact file in an image format
	// that holds something else, such as a DICOM report.
	ErrNoPixels error = raster.ErrNoPixels
	// ErrTruncated means that the file ends early, perhaps because it is still
	// being written. Open, Next and a page's Pixels can all return it.
	ErrTruncated = raster.ErrTruncated
)

// Page is one frame of a file.
type Page struct {
	grey.Frame
	// Index counts frames from 0. Thumbnails are not frames.
	Index int
	raster.Place
	// Warning is a sentence on planes that were left out or mixed.
	Warning string
	Sidecar SidecarState
}

// File is an open image file. It is not safe for concurrent use.
type File struct {
	file     readerAtCloser
	decoder  raster.Decoder
	ledger   *raster.Ledger
	sidecar  sidecar
	pages    int
	channels int   // the most that a page has declared
	allowed  int64 // pixels in the frames to come
	err      error
}

// Open opens a regular file and recognises its format by content. Bytes that
// are appended to the file afterwards are not seen. Transparency is ignored.
func Open(path string) (*File, error) { return open(path, nil, raster.Request{}) }

func open(path string, content *io.SectionReader, request raster.Request) (*File, error) {
	file, size, err := openContent(path, content)
	if err != nil {
		return nil, err
	}
	decoder, format, err := recognise(raster.NewSource(file, size), request)
	if err != nil {
		file.Close()
		return nil, err
	}
	f := &File{file: file, decoder: decoder, ledger: request.Ledger, channels: 1, allowed: raster.FreePixels + raster.PixelsPerByte*size}
	if format.sidecar {
		f.sidecar.imagePath = path
	}
	return f, nil
}

type readerAtCloser interface {
	io.ReaderAt
	io.Closer
}

// borrowed is content that its owner closes.
type borrowed struct{ io.ReaderAt }

func (borrowed) Close() error { return nil }

func openContent(path string, content *io.SectionReader) (readerAtCloser, int64, error) {
	if content != nil {
		return borrowed{content}, content.Size(), nil
	}
	return openRegular(path)
}

func openRegular(path string) (*os.File, int64, error) {
	// Merely opening a device can act on it, so check its type first.
	if _, err := regularSize(os.Stat(path)); err != nil {
		return nil, 0, err
	}
	// O_NONBLOCK covers a pipe that has taken the file's place since.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, raster.WithoutPath(err)
	}
	size, err := regularSize(file.Stat())
	if err != nil {
		file.Close()
		return nil, 0, err
	}
	return file, size, nil
}

func regularSize(info fs.FileInfo, err error) (int64, error) {
	switch {
	case err != nil:
		return 0, raster.WithoutPath(err)
	case info.IsDir():
		return 0, errors.New("is a folder, not a file")
	case !info.Mode().IsRegular():
		return 0, errors.New("is a pipe, socket or device, not a regular file")
	}
	return info.Size(), nil
}

// Next returns the next page, or io.EOF after the last. The page's Pixels need
// not be read, and is valid until the next call of Next or Close. Once Next has
// failed it keeps returning the same error.
func (f *File) Next() (Page, error) {
	for {
		if page, err := f.nextOrPreview(); err != nil || page.Pixels != nil {
			return page, err
		}
	}
}

// nextOrPreview passes over other channels, and gives a preview as a page without Pixels.
func (f *File) nextOrPreview() (Page, error) {
	for f.err == nil {
		if f.pages > 0 {
			f.ledger.Clear()
		}
		var page raster.Page
		if page, f.err = f.decoder.Next(); f.err != nil {
			break
		}
		if page.Preview {
			return Page{}, nil
		}
		if f.err = f.count(page); f.err == nil && page.Pixels != nil {
			if f.err = f.ledger.ReserveRows(page.Width); f.err != nil {
				break
			}
			state := f.sidecar.describe(&page)
			return Page{Frame: page.Frame, Index: f.pages - 1, Place: page.Place, Warning: page.Warning, Sidecar: state}, nil
		}
	}
	return Page{}, f.err
}

func (f *File) count(page raster.Page) error {
	f.channels = max(f.channels, page.Channels)
	if f.pages++; f.pages > raster.MaxPages {
		return raster.ErrTooManyPages
	}
	if f.allowed -= int64(page.Width) * int64(page.Height); f.allowed < 0 {
		return fmt.Errorf("the file is over the limit of %d pixels and %d more for each of its bytes", raster.FreePixels, raster.PixelsPerByte)
	}
	return nil
}

// Close releases the file.
func (f *File) Close() error {
	f.decoder, f.err = nil, fs.ErrClosed
	return raster.WithoutPath(f.file.Close())
}
