package tiff

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/raster"
)

const (
	startOfImage = "\xff\xd8"
	endOfImage   = "\xff\xd9"
	// untransformed is Adobe's marker for components that are RGB, not YCbCr.
	untransformed = "\xff\xee\x00\x0eAdobe\x00\x64\x00\x00\x00\x00\x00"
	maxJPEGTables = 64 << 10
)

// prepareJPEG collects what each segment lacks to be a JPEG file of its own.
func (p *page) prepareJPEG(dir *directory) error {
	l, photometric := &p.layout, photometricOf(dir)
	colour := l.Samples == 3 && (photometric == rgb || photometric == yCbCr)
	if l.Bits < 8 || l.Bits > 16 || l.Kind != raster.Unsigned || l.Samples != 1 && !colour {
		return fmt.Errorf("JPEG in TIFF is supported only as unsigned grey or colour, not as %d samples of %d bits", l.Samples, l.Bits)
	}
	// Only lossless JPEG has other depths.
	if p.bits, p.lossy = l.Bits, l.Bits == 8 || l.Bits == 12; l.Bits > 8 {
		l.Bits, l.BigEndian = 16, false
	}
	p.jpegPrefix = []byte(startOfImage)
	if colour {
		if p.jpegColours = jpeg.YCbCr; photometric == rgb {
			p.jpegPrefix, p.jpegColours = append(p.jpegPrefix, untransformed...), jpeg.RGB
		}
		l.Samples, l.Model = 1, raster.Grey // package jpeg converts
	}
	tables := bytes.TrimPrefix(dir.bytes(tagJPEGTables, maxJPEGTables), []byte(startOfImage))
	p.jpegPrefix = append(p.jpegPrefix, bytes.TrimSuffix(tables, []byte(endOfImage))...)
	return nil
}

func newJPEG(p *page) decompressor {
	var file bytes.Buffer
	ledger := p.ledger.Reused()
	return func(r *bufio.Reader, size int64) (io.Reader, error) {
		if _, err := r.Discard(len(startOfImage)); err != nil {
			return nil, err
		}
		size = min(size, raster.MaxBuffer) + int64(len(p.jpegPrefix)) + bytes.MinRead
		ledger.Clear()
		if err := ledger.Reserve(max(size, int64(file.Cap()))); err != nil {
			return nil, err
		}
		if file.Reset(); int64(file.Cap()) < size {
			file = *bytes.NewBuffer(make([]byte, 0, size))
		}
		file.Write(p.jpegPrefix)
		if _, err := file.ReadFrom(io.LimitReader(r, raster.MaxBuffer)); err != nil {
			return nil, err
		}
		frame, err := jpeg.Decode(file.Bytes(), p.jpegColours, p.jpegColour, ledger)
		if err != nil {
			return nil, err
		}
		// The only strip of an image may be padded to whole blocks.
		const maxPadding = 32
		if frame.Width != p.segmentWidth || frame.Height > p.segmentHeight+maxPadding || 8*frame.Format.Size() != p.layout.Bits {
			return nil, errors.New("its JPEG has another size or depth")
		}
		return frame.Pixels, nil
	}
}
