package raster

import (
	"bytes"
	"io"
)

// Source is a file of known size. Reading past its end gives ErrTruncated, also
// when the file shrinks while it is open.
type Source struct {
	r    io.ReaderAt
	size int64
}

// NewSource returns the first size bytes of r.
func NewSource(r io.ReaderAt, size int64) Source { return Source{r, size} }

// MemorySource returns data as a Source.
func MemorySource(data []byte) Source { return Source{bytes.NewReader(data), int64(len(data))} }

// Size returns the length in bytes.
func (s Source) Size() int64 { return s.size }

// Check returns ErrTruncated unless the file has n bytes at offset.
func (s Source) Check(offset, n int64) error {
	if offset < 0 || n < 0 || offset > s.size || n > s.size-offset {
		return ErrTruncated
	}
	return nil
}

// Fill fills p from offset.
func (s Source) Fill(p []byte, offset int64) error {
	if err := s.Check(offset, int64(len(p))); err != nil {
		return err
	}
	n, err := s.r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case err == io.EOF:
		return ErrTruncated
	}
	return WithoutPath(err)
}

// Bytes returns n bytes from offset. The caller bounds n.
func (s Source) Bytes(offset, n int64) ([]byte, error) {
	if err := s.Check(offset, n); err != nil {
		return nil, err
	}
	p := make([]byte, n)
	return p, s.Fill(p, offset)
}

// Section returns an unbuffered reader of n bytes from offset.
func (s Source) Section(offset, n int64) io.Reader { return &section{s, offset, n} }

type section struct {
	src          Source
	offset, left int64
}

func (s *section) Read(p []byte) (int, error) {
	if s.left == 0 {
		return 0, io.EOF
	}
	n := min(int64(len(p)), s.left)
	if err := s.src.Fill(p[:n], s.offset); err != nil {
		return 0, err
	}
	s.offset += n
	s.left -= n
	return int(n), nil
}

// EndIsTruncation turns an end of input into ErrTruncated, for a reader that
// runs to the end of the file and was expected to hold more.
func EndIsTruncation(err error) error {
	if err == io.EOF || err == io.ErrUnexpectedEOF {
		return ErrTruncated
	}
	return err
}
