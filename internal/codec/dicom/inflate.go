package dicom

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/flate"

	"isograin/internal/codec/raster"
)

const (
	maxInflated = 1 << 30
	// maxCursors bounds the work, since each starts from the beginning. Three
	// colour planes and the elements need fewer.
	maxCursors = 8
)

// inflate returns the deflated data set at offset as a file of its own, without
// holding it. A first pass finds its size; that of a cut file is what is left.
func inflate(src raster.Source, offset int64) (raster.Source, error) {
	f := &inflated{src: src, offset: offset}
	size, err := io.Copy(io.Discard, io.LimitReader(f.start(), maxInflated+1))
	if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt {
		return src, damaged("its deflated data is invalid")
	}
	switch {
	case size > maxInflated:
		return src, fmt.Errorf("the deflated DICOM file is over the limit of %d MiB", maxInflated>>20)
	case err != nil && err != io.ErrUnexpectedEOF:
		return src, err
	case size == 0:
		return src, raster.ErrTruncated
	}
	return raster.NewSource(f, size), nil
}

// inflated reads through a few cursors, each of which can only move forwards.
type inflated struct {
	src     raster.Source
	offset  int64
	cursors []*cursor
}

type cursor struct {
	io.Reader
	at int64
}

func (f *inflated) start() io.Reader {
	return flate.NewReader(bufio.NewReader(f.src.Section(f.offset, f.src.Size()-f.offset)))
}

func (f *inflated) ReadAt(p []byte, at int64) (int, error) {
	var nearest *cursor
	for _, c := range f.cursors {
		if c.at <= at && (nearest == nil || c.at > nearest.at) {
			nearest = c
		}
	}
	if nearest == nil {
		if len(f.cursors) == maxCursors {
			return 0, errors.New("deflated DICOM with frames of less than a byte is not supported")
		}
		nearest = &cursor{Reader: f.start()}
		f.cursors = append(f.cursors, nearest)
	}
	skipped, err := io.CopyN(io.Discard, nearest, at-nearest.at)
	if nearest.at += skipped; err != nil {
		return 0, raster.EndIsTruncation(err)
	}
	n, err := io.ReadFull(nearest, p)
	nearest.at += int64(n)
	return n, raster.EndIsTruncation(err)
}
