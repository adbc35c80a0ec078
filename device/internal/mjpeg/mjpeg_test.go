package mjpeg_test

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"io"
	"slices"
	"strings"
	"testing"

	"isograin/device/internal/mjpeg"
	"isograin/device/internal/stream"
	"isograin/internal/driver"
	"isograin/internal/driver/devicetest"
	"isograin/internal/testkit"
)

func decode(file []byte) (devicetest.Picture, error) {
	return devicetest.Decode(driver.Capture{Decode: func(into *driver.Buffer) error { return new(mjpeg.Decoder).Decode(file, into) }})
}

func split(t *testing.T, piece int, parts ...[]byte) devicetest.Outcome {
	input := &devicetest.Input{Data: slices.Concat(parts...), Piece: piece}
	return devicetest.Collect(t.Context(), stream.NewReader(input, new(mjpeg.Parser)).Next)
}

func withoutTables(file []byte) []byte {
	at := bytes.Index(file, []byte{0xff, 0xc4})
	return slices.Concat(file[:at], file[at+2+int(binary.BigEndian.Uint16(file[at+2:])):])
}

func TestCamerasShortCutsGiveTheSameLuma(t *testing.T) {
	colour := image.NewRGBA(image.Rect(0, 0, 32, 16))
	colour.Pix = devicetest.Noise(1, len(colour.Pix))
	var encoded bytes.Buffer
	testkit.Must(t, jpeg.Encode(&encoded, colour, nil))
	file := encoded.Bytes()
	reference, err := jpeg.Decode(bytes.NewReader(file))
	testkit.Must(t, err)
	if _, err := jpeg.Decode(bytes.NewReader(withoutTables(file))); err == nil {
		t.Fatal("the tables were not removed")
	}
	for name, variant := range map[string][]byte{
		"whole": file, "no tables": withoutTables(file), "no end": file[:len(file)-2], "padded": slices.Concat(file, make([]byte, 99)),
	} {
		got, err := decode(variant)
		// Two right inverse DCTs may differ by a grey level.
		near := func(a, b byte) bool { return max(a, b)-min(a, b) <= 1 }
		if err != nil || !slices.EqualFunc(got.Pixels, reference.(*image.YCbCr).Y, near) || !got.Shape.Lossy || got.Shape.Bits != 8 {
			t.Errorf("%s: got %+v, %v", name, got.Shape, err)
		}
	}
}

func TestAnAnnouncedSizeIsChecked(t *testing.T) {
	file, _ := devicetest.JPEG(1, 16, 16)
	at := bytes.Index(file, []byte{0xff, 0xc0}) + 5
	for side, cause := range map[uint16]string{60000: "over the limit", 5000: "too little data"} {
		binary.BigEndian.PutUint32(file[at:], uint32(side)<<16|uint32(side))
		if _, err := decode(file); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%d a side: got %v, want %q", side, err, cause)
		}
	}
}

func TestStreamIsSplitPastThumbnailsAndMultipartHeaders(t *testing.T) {
	first, a := devicetest.JPEG(1, 24, 16)
	second, b := devicetest.JPEG(2, 9, 30)
	exif := binary.BigEndian.AppendUint16([]byte{0xff, 0xe1}, uint16(2+len(second)))
	boundary := []byte("\r\n--frame\r\nContent-Type: image/jpeg\r\n\r\n")
	for _, piece := range []int{0, 1, 7} {
		got := split(t, piece, boundary, first[:2], exif, second, first[2:], boundary, withoutTables(second), first[:len(first)-2], second, boundary)
		if !got.Shows(a, b, a, b) || len(got.Damage) > 0 || got.Err != io.EOF {
			t.Errorf("in pieces of %d: %d pictures, damage %v, %v", piece, len(got.Pictures), got.Damage, got.Err)
		}
	}
}

func TestACutFrameIsCountedAndTheNextIsKept(t *testing.T) {
	cut, _ := devicetest.JPEG(1, 32, 32)
	next, pixels := devicetest.JPEG(2, 32, 32)
	for n := 3; n < len(cut)-4; n++ {
		if got := split(t, 0, cut[:n], next, next); !got.Shows(pixels, pixels) || len(got.Damage) != 1 {
			t.Errorf("cut after %d of %d bytes: %d pictures, damage %v", n, len(cut), len(got.Pictures), got.Damage)
		}
	}
}

func FuzzStream(f *testing.F) {
	file, _ := devicetest.JPEG(1, 9, 9)
	f.Add(slices.Concat(withoutTables(file), []byte("--"), file[:100]), uint8(5))
	f.Fuzz(func(t *testing.T, data []byte, piece uint8) {
		whole, pieces := split(t, 0, data), split(t, int(piece), data)
		if whole.Err != io.EOF || len(whole.Pictures) != len(pieces.Pictures) || len(whole.Damage) != len(pieces.Damage) {
			t.Fatalf("whole: %+v\nin pieces: %+v", whole, pieces)
		}
	})
}

func TestAFrameKeepsTheShapeOfItsPixels(t *testing.T) {
	file, _ := devicetest.JPEG(1, 16, 16)
	// JFIF without a unit, with 3 pixels across for every 4 down.
	const header = "\xff\xe0\x00\x10JFIF\x00\x01\x02\x00\x00\x03\x00\x04\x00\x00"
	withHeader := slices.Concat(file[:2], []byte(header), file[2:])
	got, err := decode(withHeader)
	if err != nil || got.Shape.PixelAspect != 4.0/3 {
		t.Errorf("got %+v, %v", got.Shape, err)
	}
}
