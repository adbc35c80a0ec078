package dicom

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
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
	sum := crc32.NewIEEE()
	compressed := f.compressed()
	size, err := io.Copy(sum, io.LimitReader(flate.NewReader(compressed), maxInflated+1))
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
	case err == nil && f.trailerDisagrees(compressed, size, sum.Sum32()):
		return src, damaged("the checksum of its deflated data is wrong")
	}
	return raster.NewSource(f, size), nil
}

// trailerDisagrees checks the CRC-32 and size that GDCM, among others, appends as gzip does. The standard
// has no checksum (PS3.5 A.5), so the file's end counts as a trailer only if it gives about the right size.
func (f *inflated) trailerDisagrees(rest *bufio.Reader, size int64, sum uint32) bool {
	const trailerSize, maxPadding = 8, 1
	end, _ := f.src.Bytes(f.src.Size()-trailerSize-maxPadding, trailerSize+maxPadding)
	if unread, _ := rest.Peek(trailerSize); len(end) == 0 || len(unread) <= maxPadding {
		return false
	}
	found := false
	for padding := range maxPadding + 1 {
		trailer := end[maxPadding-padding:]
		stated := int64(binary.LittleEndian.Uint32(trailer[4:]))
		if stated == size && binary.LittleEndian.Uint32(trailer) == sum {
			return false
		}
		found = found || stated > size/2 && stated < 2*size
	}
	return found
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

func (f *inflated) compressed() *bufio.Reader {
	return bufio.NewReader(f.src.Section(f.offset, f.src.Size()-f.offset))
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
		nearest = &cursor{Reader: flate.NewReader(f.compressed())}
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
