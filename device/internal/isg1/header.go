// Package isg1 reads ISG1, the frame format for serial links and pipes, which
// docs/reference/protocols.md defines.
package isg1

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"

	"isograin/device/internal/mjpeg"
	"isograin/grey"
	"isograin/internal/driver"
)

// Magic starts every frame.
const Magic = "ISG1"

const (
	headerSize = 24
	crcSize    = 4
)

// The values of a header's format.
const (
	formatGrey8 = iota + 1
	formatGrey16
	formatJPEG
)

type header struct {
	format, bits            uint8
	width, height, reserved uint16
	counter, length         uint32
}

func readHeader(b []byte) header {
	le := binary.LittleEndian
	return header{
		format: b[4], bits: b[5], width: le.Uint16(b[6:]), height: le.Uint16(b[8:]),
		reserved: le.Uint16(b[10:]), counter: le.Uint32(b[12:]), length: le.Uint32(b[16:]),
	}
}

// endsInItsCRC reports whether the last four bytes are the CRC of those before.
func endsInItsCRC(b []byte) bool {
	n := len(b) - crcSize
	return crc32.ChecksumIEEE(b[:n]) == binary.LittleEndian.Uint32(b[n:])
}

// check refuses a header that arrived intact but cannot be right.
func (h header) check() error {
	switch {
	case h.format < formatGrey8 || h.format > formatJPEG:
		return fmt.Errorf("an ISG1 header has the unknown format %d", h.format)
	case h.reserved != 0:
		return errors.New("an ISG1 header has bytes 10 and 11 set, which must be zero")
	case h.format == formatJPEG && h.length > mjpeg.MaxBytes:
		return fmt.Errorf("an ISG1 header announces a JPEG of %d bytes, over the limit of %d", h.length, mjpeg.MaxBytes)
	case h.format == formatJPEG:
		return nil
	}
	shape := h.shape()
	if err := driver.CheckSize(shape.Width, shape.Height); err != nil {
		return fmt.Errorf("an ISG1 header: %w", err)
	}
	if want := uint32(shape.Width * shape.Height * shape.Format.Size()); h.length != want {
		return fmt.Errorf("an ISG1 header announces %d bytes for %d×%d pixels of format %d, which take %d", h.length, h.width, h.height, h.format, want)
	}
	return nil
}

// shape describes a grey frame.
func (h header) shape() grey.Frame {
	shape := grey.Frame{Width: int(h.width), Height: int(h.height), Format: grey.Uint8}
	if h.format == formatGrey16 {
		shape.Format = grey.Uint16LE
	}
	if int(h.bits) <= 8*shape.Format.Size() {
		shape.Bits = int(h.bits)
	}
	return shape
}
