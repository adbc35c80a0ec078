//go:build system

package drivers

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"isograin/grey"
	"isograin/internal/codec"
	"isograin/internal/testkit"
)

const width, height = 320, 180

// A reading gives a pixel of the bytes that v4l2-ctl has captured.
type reading func(raw []byte, x, y int) int

func byteAt(size, offset int) reading {
	return func(raw []byte, x, y int) int { return int(raw[(y*width+x)*size+offset]) }
}

func word(low, high int) reading {
	return func(raw []byte, x, y int) int { return byteAt(2, low)(raw, x, y) + 256*byteAt(2, high)(raw, x, y) }
}

func luma(size, r, g, b int) reading {
	return func(raw []byte, x, y int) int {
		return (299*byteAt(size, r)(raw, x, y) + 587*byteAt(size, g)(raw, x, y) + 114*byteAt(size, b)(raw, x, y) + 500) / 1000
	}
}

// aroundRed is the manual's rule for a mosaic.
func aroundRed(sample reading, redX, redY int) reading {
	reflect := func(i, n int) int { return min(max(i, -i), 2*n-2-i) }
	return func(raw []byte, x, y int) int {
		sum := 8
		for i, weight := range []int{1, 2, 1, 2, 4, 2, 1, 2, 1} {
			sum += weight * sample(raw, reflect(2*x+redX+i%3-1, width), reflect(2*y+redY+i/3-1, height))
		}
		return sum / 16
	}
}

func TestPixelsMatchV4l2Ctl(t *testing.T) {
	for _, c := range []struct {
		program, camera, code, keys string
		want                        reading
		shrink                      int
	}{
		{binary, singlePlanar, "GREY", "format = 'grey'", byteAt(1, 0), 1},
		{binary, singlePlanar, "Y12 ", "format = 'Y12'", word(0, 1), 1},
		{binary, singlePlanar, "Y16 ", "", word(0, 1), 1},
		{binary, singlePlanar, "Y16 -BE", "format = 'Y16_BE'", word(1, 0), 1},
		{binary, singlePlanar, "YUYV", "format = 'YUYV'", byteAt(2, 0), 1},
		{binary, singlePlanar, "UYVY", "format = 'UYVY'", byteAt(2, 1), 1},
		{binary, singlePlanar, "NV12", "format = 'NV12'", byteAt(1, 0), 1},
		{binary, singlePlanar, "RGB3", "format = 'RGB24'", luma(3, 0, 1, 2), 1},
		{binary, singlePlanar, "XR24", "format = 'XR24'", luma(4, 2, 1, 0), 1},
		{binary, singlePlanar, "BA81", "format = 'SBGGR8'", aroundRed(byteAt(1, 0), 1, 1), 2},
		{binary, singlePlanar, "BA12", "format = 'SGRBG12'", aroundRed(word(0, 1), 1, 0), 2},
		{binary, singlePlanar, "GREY", "format = 'GREY'\nmosaic = 'gbrg'", aroundRed(byteAt(1, 0), 0, 1), 2},
		{binary, multiPlanar, "YUYV", "format = 'YUYV'", byteAt(2, 0), 1},
		{binary, multiPlanar, "YM12", "format = 'YUV420M'", byteAt(1, 0), 1},
		// vivid starts this format's first plane at an offset.
		{binary, multiPlanar, "NM16", "format = 'NV16M'", byteAt(1, 0), 1},
		{binary32, singlePlanar, "Y16 ", "format = 'Y16'", word(0, 1), 1},
		{binary32, multiPlanar, "NM16", "format = 'NV16M'", byteAt(1, 0), 1},
	} {
		t.Run(fmt.Sprint(filepath.Base(c.program), " ", filepath.Base(c.camera), " ", c.code), func(t *testing.T) {
			file := filepath.Join(t.TempDir(), "raw")
			run(t, "v4l2-ctl", "-d", c.camera, "-c", "test_pattern=4,osd_text_mode=2,show_square=1",
				"-v", fmt.Sprintf("width=%d,height=%d,pixelformat=%s", width, height, c.code), "--stream-mmap", "--stream-count=1", "--stream-to="+file)
			raw, err := os.ReadFile(file)
			testkit.Must(t, err)
			// The daemon has to put all of that back.
			v4l2ctl(t, c.camera, "-c test_pattern=0,osd_text_mode=0,show_square=0 -v width=640,height=360,pixelformat=RGBP")

			b := startDaemon(t, c.program, cameraSource("cam", c.camera, fmt.Sprintf("%s\nwidth = %d\nheight = %d\nfps = 2\n", c.keys, width, height)+
				"controls = {test_pattern = '100% Color Squares', osd_text_mode = 2, show_square = true}"))
			record := b.results("cam", 1)[0]
			got := readSamples(t, b.command("snapshot", "{}").Files[0])
			var want []int
			for y := range height / c.shrink {
				for x := range width / c.shrink {
					want = append(want, c.want(raw, x, y))
				}
			}
			if levels := len(slices.Compact(slices.Sorted(slices.Values(want)))); levels < 6 {
				t.Fatalf("v4l2-ctl's frame has only %d levels", levels)
			}
			if !slices.Equal(got, want) || record.Width != width/c.shrink || record.Height != height/c.shrink {
				t.Errorf("the %d×%d frame differs; it begins %v, want %v", record.Width, record.Height, got[:40], want[:40])
			}
		})
	}
}

func readSamples(t *testing.T, path string) (samples []int) {
	file, err := codec.Open(path)
	testkit.Must(t, err)
	defer file.Close()
	page, err := file.Next()
	testkit.Must(t, err)
	pixels, err := io.ReadAll(page.Pixels)
	testkit.Must(t, err)
	sample := map[grey.Format]reading{grey.Uint8: byteAt(1, 0), grey.Uint16LE: word(0, 1), grey.Uint16BE: word(1, 0)}[page.Format]
	for i := range page.Width * page.Height {
		samples = append(samples, sample(pixels, i, 0))
	}
	return samples
}
