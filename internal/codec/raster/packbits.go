package raster

import (
	"bufio"
	"io"
)

// PackBits expands the run-length code that TIFF and DICOM share.
func PackBits(r *bufio.Reader) io.Reader { return &packBits{r: r} }

// MaxPackBitsRatio is the most that PackBits can expand its input.
const MaxPackBitsRatio = 64

type packBits struct {
	r      *bufio.Reader
	run    [128]byte
	unread []byte
}

func (b *packBits) Read(p []byte) (int, error) {
	for len(b.unread) == 0 {
		if err := b.nextRun(); err != nil {
			return 0, err
		}
	}
	n := copy(p, b.unread)
	b.unread = b.unread[n:]
	return n, nil
}

func (b *packBits) nextRun() error {
	const noOperation = 128
	code, err := b.r.ReadByte()
	switch {
	case err != nil, code == noOperation:
	case code < noOperation:
		b.unread = b.run[:code+1]
		_, err = io.ReadFull(b.r, b.unread)
	default:
		var value byte
		value, err = b.r.ReadByte()
		b.unread = b.run[:257-int(code)]
		for i := range b.unread {
			b.unread[i] = value
		}
	}
	return err
}
