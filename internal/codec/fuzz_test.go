package codec

import (
	"errors"
	"image"
	"io"
	"math"
	"testing"

	"isograin/internal/codec/raster"
)

// fuzz checks that a frame either has exactly the bytes it announces or fails
// with an error that no caller could take for a normal end.
func fuzz(f *testing.F, random func(seed, maxSide int) specimen, seeds ...specimen) {
	for seed := 0; random != nil && seed < 30; seed++ {
		seeds = append(seeds, random(seed, 6))
	}
	for _, s := range seeds {
		f.Add(s.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		const enough = 1 << 20
		// Any change of length gives another request.
		decoder, _, err := recognise(raster.MemorySource(data), raster.Request{Channel: len(data) / 2 % 5, Masked: len(data)%3 > 0})
		if err != nil {
			return
		}
		for range 20 {
			frame, err := decoder.Next()
			if err != nil {
				return
			}
			if frame.Pixels == nil {
				continue
			}
			if !frame.Picture.In(image.Rect(0, 0, frame.Width, frame.Height)) || !(frame.PixelWidthUM+frame.PixelAspect < math.Inf(1)) ||
				min(frame.PixelWidthUM, frame.PixelAspect) < 0 || frame.Bits < 0 || frame.Bits > 8*frame.Format.Size() {
				t.Fatalf("senseless metadata: %+v", frame)
			}
			want := min(enough, int64(frame.Width)*int64(frame.Height)*int64(frame.Format.Size()))
			got, err := io.Copy(io.Discard, io.LimitReader(frame.Pixels, enough))
			if want <= 0 || err == nil && got != want || errors.Is(err, io.EOF) {
				t.Fatalf("%d×%d: got %d bytes and %v, want %d", frame.Width, frame.Height, got, err, want)
			}
		}
	})
}

func FuzzTIFF(f *testing.F) {
	palette := greyPage(2, 1, 1, []uint64{0, 1}, tags{262: {3}, 320: {0, 1, 2, 3, 4, 500}, 270: text("ImageJ=")})
	for _, c := range tiffMetadata {
		f.Add(c.file())
	}
	for _, c := range channelStacks {
		f.Add(c.file())
	}
	for _, c := range previewFiles() {
		f.Add(tiffFile{}.write(c.pages...))
	}
	f.Add(lsmFile(2))
	f.Add(olympusFile(-6, 0.25))
	fuzz(f, randomTIFF, faxTIFF(), jpegTIFF(), stackOf(tiffFile{directories: firstThenRest}, threeImages), specimen{data: tiffFile{}.write(palette)})
}

func FuzzPNM(f *testing.F) { fuzz(f, randomPNM, specimen{data: []byte("Pf 1 1 -1\nAAAA")}) }
func FuzzBMP(f *testing.F) { fuzz(f, randomBMP, handMadeBMPs()...) }
func FuzzPNG(f *testing.F) { fuzz(f, randomPNG) }
func FuzzMRC(f *testing.F) { fuzz(f, randomMRC) }
func FuzzDM(f *testing.F)  { fuzz(f, randomDM) }

func FuzzDICOM(f *testing.F) {
	f.Add(enhancedDICOM(explicitLittle))
	fuzz(f, randomDICOM, codecSpecimens(f, "")...)
}

func FuzzJPEG(f *testing.F) {
	f.Add(withEXIF(jpegSpecimens()[0].data, 6))
	fuzz(f, nil, append(jpegSpecimens(), bareJPEGs(f, "jpeg_")...)...)
}

func FuzzJPEGLS(f *testing.F) { fuzz(f, nil, bareJPEGs(f, "ls_")...) }
