package imagewriter

import (
	"bytes"
	"image"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/image/tiff"

	"isograin/grey"
	"isograin/internal/codec"
	"isograin/internal/durable"
	"isograin/internal/testkit"
)

func fillWithNoise(pixels []byte, page int) {
	rand.NewChaCha8([32]byte{byte(page)}).Read(pixels)
}

func swapBytes(pixels []byte) {
	for i := 0; i < len(pixels); i += 2 {
		pixels[i], pixels[i+1] = pixels[i+1], pixels[i]
	}
}

func TestPagesAreReadBackExactly(t *testing.T) {
	for name, pages := range map[string]int{"one.tif": 1, "three.TIFF": 3, "one.png": 1} {
		path := filepath.Join(t.TempDir(), name)
		encode, err := Stack{7, 5, pages, fillWithNoise}.EncoderFor(path)
		testkit.Must(t, err)
		testkit.Must(t, durable.Save(t.Context(), path, encode))
		file, err := codec.Open(path)
		testkit.Must(t, err)
		defer file.Close()
		for i := range pages {
			page, err := file.Next()
			testkit.Must(t, err)
			got, err := io.ReadAll(page.Pixels)
			testkit.Must(t, err)
			want := make([]byte, 2*7*5)
			if fillWithNoise(want, i); page.Format == grey.Uint16BE {
				swapBytes(want)
			}
			if page.Width != 7 || page.Height != 5 || !bytes.Equal(got, want) {
				t.Errorf("page %d of %s differs", i, name)
			}
		}
		if _, err := file.Next(); err != io.EOF {
			t.Errorf("after the pages of %s: %v", name, err)
		}
	}
}

func TestAnotherDecoderReadsTheTIFF(t *testing.T) {
	var file bytes.Buffer
	testkit.Must(t, Stack{7, 5, 2, fillWithNoise}.encodeTIFF(&file))
	got, err := tiff.Decode(&file)
	testkit.Must(t, err)
	want := make([]byte, 2*7*5)
	fillWithNoise(want, 0)
	swapBytes(want)
	if !bytes.Equal(got.(*image.Gray16).Pix, want) {
		t.Error("the pixels differ")
	}
}

func TestWhatDoesNotFitAFormatIsRefused(t *testing.T) {
	for _, c := range []struct {
		stack      Stack
		path, want string
	}{
		{Stack{8, 8, 1, nil}, "a.jpg", "must end in"},
		{Stack{8, 8, 0, nil}, "a.tif", "no pixels"},
		{Stack{8, 8, 2, nil}, "a.png", "one page"},
		{Stack{4096, 4096, 128, nil}, "a.tif", "at most 127 pages"},
	} {
		if _, err := c.stack.EncoderFor(c.path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gives %v", c, err)
		}
	}
}

func TestAFrameOfAnyFormatIsReadBackExactly(t *testing.T) {
	for format := grey.Uint8; format <= grey.Float64; format++ {
		want := make([]byte, 7*5*format.Size())
		fillWithNoise(want, 0)
		var file bytes.Buffer
		testkit.Must(t, EncodeTIFF(&file, grey.Frame{Width: 7, Height: 5, Format: format, Pixels: bytes.NewReader(want)}))
		got, err := codec.ReadFirst(testkit.WriteFile(t, t.TempDir(), "a.tif", file.Bytes()), func(frame grey.Frame) ([]byte, error) {
			if frame.Width != 7 || frame.Height != 5 || frame.Format != format {
				t.Errorf("format %d comes back as %+v", format, frame)
			}
			return io.ReadAll(frame.Pixels)
		})
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("format %d: the pixels differ, or %v", format, err)
		}
	}
}

func TestAnInvertedFrameStaysInverted(t *testing.T) {
	var file bytes.Buffer
	testkit.Must(t, EncodeTIFF(&file, grey.Frame{Width: 2, Height: 1, Format: grey.Uint8, Pixels: strings.NewReader("ab"), Inverted: true}))
	testkit.Must(t, codec.EachPage(testkit.WriteFile(t, t.TempDir(), "a.tif", file.Bytes()), func(page codec.Page) error {
		pixels, err := io.ReadAll(page.Pixels)
		if !page.Inverted || string(pixels) != "ab" {
			t.Errorf("got %q, with Inverted = %v", pixels, page.Inverted)
		}
		return err
	}))
}
