package codec

import (
	"bytes"
	"image"
	"image/color"
	"image/draw"
	"image/jpeg"
	"io"
	"slices"
	"testing"

	"isograin/internal/codec/raster"
)

// flatJPEG is of one colour, which JPEG keeps exactly at the highest quality.
func flatJPEG(img draw.Image, c color.Color, level float64) specimen {
	draw.Draw(img, img.Bounds(), image.NewUniform(c), image.Point{}, draw.Src)
	var file bytes.Buffer
	jpeg.Encode(&file, img, &jpeg.Options{Quality: 100})
	// The comment holds an end marker, as an EXIF thumbnail does.
	data := slices.Insert(file.Bytes(), 2, []byte("\xff\xfe\x00\x04\xff\xd9")...)
	size := img.Bounds().Size()
	return specimen{"JPEG", data, []picture{{size.X, size.Y, slices.Repeat([]float64{level}, size.X*size.Y)}}}
}

func jpegSpecimens() []specimen {
	bounds := image.Rect(0, 0, 19, 9)
	return []specimen{
		flatJPEG(image.NewGray(bounds), color.Gray{77}, 77),
		flatJPEG(image.NewRGBA(bounds), color.RGBA{200, 100, 50, 255}, luma(200, 100, 50)),
	}
}

func TestJPEGRoundTripAndCuts(t *testing.T) {
	for _, s := range jpegSpecimens() {
		s.check(t)
		s.checkCuts(t)
	}
}

func TestJPEGRefusals(t *testing.T) {
	const frameHeader = "\xff\xc0\x00\x0b\x08\x00\x09\x00\x13"
	for words, replacement := range map[string]string{
		"predictor":         "\xff\xc3\x00\x0b\x08\x00\x09\x00\x13",
		"arithmetic":        "\xff\xc9\x00\x0b\x08\x00\x09\x00\x13",
		"hierarchical":      "\xff\xc5\x00\x0b\x08\x00\x09\x00\x13",
		"10-bit":            "\xff\xc1\x00\x0b\x0a\x00\x09\x00\x13",
		"progressive":       "\xff\xc2\x00\x0b\x0c\x00\x09\x00\x13",
		"pixels a frame":    "\xff\xf7\x00\x0b\x08\xff\x00\xff\x00",
		"too little data":   "\xff\xc0\x00\x0b\x08\x10\x00\x10\x00",
		"damaged JPEG":      "\xff\xc0\x00\x0b\x08\x00\x90\x00\x13",
		"exactly one image": "\xff\xfe\x00\x0b\x08\x00\x09\x00\x13",
	} {
		checkRefused(t, bytes.Replace(jpegSpecimens()[0].data, []byte(frameHeader), []byte(replacement), 1), words)
	}
	const scanHeader = "\xff\xda\x00\x08\x01\x01\x00\x00\x3f\x00"
	checkRefused(t, bytes.Replace(jpegSpecimens()[0].data, []byte(scanHeader), bytes.Repeat([]byte(scanHeader), 300), 1), "256 scans")
}

// jpegOf returns a JPEG of noise, and what it reads as.
func jpegOf(width, height int) specimen {
	img := image.NewGray(image.Rect(0, 0, width, height))
	img.Pix = pack(randomSamples(seeded(height), width*height, 8), 8, true)
	var file bytes.Buffer
	jpeg.Encode(&file, img, nil)
	pages, _ := decodeAll(file.Bytes())
	return specimen{"JPEG of noise", file.Bytes(), pages}
}

func TestJPEGWithoutTablesOrHeight(t *testing.T) {
	s := jpegOf(24, 10)
	whole := s.data
	s.data = slices.Concat(whole[:bytes.Index(whole, []byte("\xff\xc4"))], whole[bytes.Index(whole, []byte("\xff\xda")):])
	s.check(t)
	s.data = bytes.Replace(whole, []byte("\x08\x00\x0a\x00\x18"), []byte("\x08\x00\x00\x00\x18"), 1)
	s.data = slices.Insert(s.data, len(s.data)-2, []byte("\xff\xdc\x00\x04\x00\x0a")...)
	s.check(t)
}

func BenchmarkJPEGBesideTheStandardLibrary(b *testing.B) {
	img, r := image.NewRGBA(image.Rect(0, 0, 1280, 720)), seeded(0)
	for i := range img.Pix {
		img.Pix[i] = byte(100 + i/4%1280/16 + r.IntN(24))
	}
	var file bytes.Buffer
	jpeg.Encode(&file, img, &jpeg.Options{Quality: 85})
	pixels := make([]byte, 1280*720)
	b.Run("isograin", func(b *testing.B) {
		for b.Loop() {
			if _, err := io.ReadFull(firstFrame(b, raster.MemorySource(file.Bytes())).Pixels, pixels); err != nil {
				b.Fatal(err)
			}
		}
	})
	b.Run("standard", func(b *testing.B) {
		for b.Loop() {
			if _, err := jpeg.Decode(bytes.NewReader(file.Bytes())); err != nil {
				b.Fatal(err)
			}
		}
	})
}
