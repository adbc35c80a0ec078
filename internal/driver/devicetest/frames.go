// Package devicetest holds what the tests of streams and serial links share:
// frames, a pseudo-terminal that can be unplugged, and emulated cameras.
package devicetest

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/crc32"
	"image"
	stdjpeg "image/jpeg"
	"io"
	"math/rand/v2"
	"sync"
	"time"

	"isograin/grey"
	"isograin/internal/codec/jpeg"
	"isograin/internal/driver"
)

// Noise returns n bytes that depend only on the seed.
func Noise(seed uint64, n int) []byte {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	noise := make([]byte, n)
	_, _ = rand.NewChaCha8(key).Read(noise) // never fails
	return noise
}

// jpegs keeps the pictures made so far, which spares a fuzzer most of its time.
var jpegs sync.Map

// JPEG returns a picture of noise, and the pixels that it has when read as a file.
func JPEG(seed uint64, width, height int) (file, pixels []byte) {
	key := [3]uint64{seed, uint64(width), uint64(height)}
	if made, found := jpegs.Load(key); found {
		return bytes.Clone(made.([2][]byte)[0]), bytes.Clone(made.([2][]byte)[1])
	}
	picture := image.NewGray(image.Rect(0, 0, width, height))
	picture.Pix = Noise(seed, width*height)
	// Nothing can fail: this is a valid picture, in memory.
	var encoded bytes.Buffer
	_ = stdjpeg.Encode(&encoded, picture, &stdjpeg.Options{Quality: 10})
	decoded, _ := jpeg.Decode(encoded.Bytes(), jpeg.Undeclared, 0, nil)
	pixels, _ = io.ReadAll(decoded.Pixels)
	jpegs.Store(key, [2][]byte{encoded.Bytes(), pixels})
	return JPEG(seed, width, height)
}

// ISG1Header is the fields of a header after its magic, which need not make sense.
type ISG1Header struct {
	Format, Bits        uint8
	Width, Height, Zero uint16
	Counter, Length     uint32
}

// Bytes returns the header with a right CRC.
func (h ISG1Header) Bytes() []byte {
	header, _ := binary.Append([]byte("ISG1"), binary.LittleEndian, h) // the size is fixed
	return withCRC(header)
}

// Frame returns the header, with the payload's length, and the payload.
func (h ISG1Header) Frame(payload []byte) []byte {
	h.Length = uint32(len(payload))
	return append(h.Bytes(), withCRC(payload)...)
}

// ISG1 returns an 8-bit frame of that width.
func ISG1(counter uint32, width int, pixels []byte) []byte {
	return ISG1Header{Format: 1, Bits: 8, Width: uint16(width), Height: uint16(len(pixels) / width), Counter: counter}.Frame(pixels)
}

func withCRC(b []byte) []byte {
	return binary.LittleEndian.AppendUint32(bytes.Clone(b), crc32.ChecksumIEEE(b))
}

// Input is a driver.Input that hands out Data in pieces.
type Input struct {
	Data []byte
	// Piece is the most bytes in one read. Zero means any number.
	Piece int
	// StaysOpen makes the input fall silent, not end.
	StaysOpen bool
}

// ReadWithin implements driver.Input.
func (in *Input) ReadWithin(p []byte, limit time.Duration) (int, error) {
	if len(in.Data) == 0 {
		if !in.StaysOpen {
			return 0, io.EOF
		}
		time.Sleep(limit)
	}
	if in.Piece > 0 {
		p = p[:min(len(p), in.Piece)]
	}
	n := copy(p, in.Data)
	in.Data = in.Data[n:]
	return n, nil
}

// Picture is a decoded frame.
type Picture struct {
	// Shape has no Pixels.
	Shape   grey.Frame
	Pixels  []byte
	Counter uint32
}

// Decode returns a capture's picture, or its damage.
func Decode(capture driver.Capture) (Picture, error) {
	var buffer driver.Buffer
	err := capture.Damage
	if err == nil {
		err = capture.Decode(&buffer)
	}
	if err != nil {
		return Picture{}, err
	}
	picture := Picture{Shape: buffer.Frame(), Counter: capture.Counter}
	picture.Pixels, err = io.ReadAll(picture.Shape.Pixels)
	picture.Shape.Pixels = nil
	return picture, err
}

// Outcome is all that a device yielded, and the error that ended it.
type Outcome struct {
	Pictures []Picture
	Damage   []error
	Err      error
}

// Collect calls a device's Next until it fails.
func Collect(ctx context.Context, next func(context.Context) (driver.Capture, error)) (outcome Outcome) {
	for {
		capture, err := next(ctx)
		if outcome.Err = err; err != nil {
			return outcome
		}
		if picture, damage := Decode(capture); damage != nil {
			outcome.Damage = append(outcome.Damage, damage)
		} else {
			outcome.Pictures = append(outcome.Pictures, picture)
		}
	}
}

// Shows reports whether the pictures have exactly these pixels.
func (o Outcome) Shows(pixels ...[]byte) bool {
	for i, picture := range o.Pictures {
		if i >= len(pixels) || !bytes.Equal(picture.Pixels, pixels[i]) {
			return false
		}
	}
	return len(o.Pictures) == len(pixels)
}
