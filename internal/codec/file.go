// Package codec reads the pages of image files as grey frames, and finds
// such files in folders. docs/reference/image-files.md describes the formats and the limits.
//
// Errors give the cause but not the path, which the caller knows.
package codec

import (
	"errors"
	"fmt"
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
}

// File is an open image file. It is not safe for concurrent use.
type File struct {
	file    *os.File
	decoder raster.Decoder
	pages   int
	allowed int64 // pixels in the frames to come
	err     error
}

// Open opens a regular file and recognises its format by content. Bytes that
// are appended to the file afterwards are not seen.
func Open(path string) (*File, error) {
	// Merely opening a device can act on it, so check its type first.
	if _, err := regularSize(os.Stat(path)); err != nil {
		return nil, err
	}
	// O_NONBLOCK covers a pipe that has taken the file's place since.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, raster.WithoutPath(err)
	}
	size, err := regularSize(file.Stat())
	if err != nil {
		file.Close()
		return nil, err
	}
	decoder, err := newDecoder(raster.NewSource(file, size))
	if err != nil {
		file.Close()
		return nil, err
	}
	return &File{file: file, decoder: decoder, allowed: raster.FreePixels + raster.PixelsPerByte*size}, nil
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
	if f.err != nil {
		return Page{}, f.err
	}
	frame, err := f.decoder.Next()
	if err == nil && f.pages == raster.MaxPages {
		err = raster.ErrTooManyPages
	}
	if f.allowed -= int64(frame.Width) * int64(frame.Height); err == nil && f.allowed < 0 {
		err = fmt.Errorf("the file is over the limit of %d pixels and %d more for each of its bytes", raster.FreePixels, raster.PixelsPerByte)
	}
	if err != nil {
		f.err = err
		return Page{}, err
	}
	f.pages++
	return Page{Frame: frame, Index: f.pages - 1}, nil
}

// channel returns the channel with that index of latest, the frame that Next has
// just returned, without Pixels if it holds others, and the number of channels.
func (f *File) channel(latest grey.Frame, index int) (_ grey.Frame, channels int, err error) {
	if stack, ok := f.decoder.(raster.Stack); ok {
		return stack.Channel(index)
	}
	if index > 0 {
		return grey.Frame{}, 1, nil
	}
	return latest, 1, nil
}

// Close releases the file.
func (f *File) Close() error {
	f.decoder, f.err = nil, fs.ErrClosed
	return raster.WithoutPath(f.file.Close())
}
