package v4l2

import (
	"bytes"
	"encoding/hex"
	"image"
	"image/jpeg"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/driver"
	"isograin/internal/testkit"
)

func named(t testing.TB, name string) pixelFormat {
	f, found := findFormat(func(f pixelFormat) bool { return f.name == name })
	if !found {
		t.Fatalf("no format %s", name)
	}
	return f
}

func convert(t testing.TB, name string, width, height, stride int, data []byte) grey.Frame {
	t.Helper()
	c, err := newConverter(named(t, name), width, height, stride)
	testkit.Must(t, err)
	var buffer driver.Buffer
	testkit.Must(t, c.convert(data, &buffer))
	return buffer.Frame()
}

func samples(frame grey.Frame) (values []int) {
	pixels, _ := io.ReadAll(frame.Pixels)
	for sample := range slices.Chunk(pixels, frame.Format.Size()) {
		if len(sample) == 2 {
			values = append(values, int(le.Uint16(sample)))
		} else {
			values = append(values, int(sample[0]))
		}
	}
	return values
}

// rows holds one row of each format, written out from the tables of the kernel's manual.
// Red, green, blue and (200, 100, 50) have the BT.601 lumas 76.2, 149.7, 29.1 and 124.2.
var rows = []struct {
	formats, hex string
	bits         int
	want         []int
}{
	{"GREY", "00 7f 80 ff", 8, []int{0, 127, 128, 255}},
	{"Y10", "ff03 0100 0002 5501", 10, []int{1023, 1, 512, 341}},
	{"Y12", "ff0f 0100 0008 bc0a", 12, []int{4095, 1, 2048, 0xabc}},
	{"Y14", "ff3f 0100 0020 3412", 14, []int{16383, 1, 8192, 0x1234}},
	{"Y16", "ffff 0100 0080 3412", 0, []int{65535, 1, 32768, 0x1234}},
	{"Y16_BE", "ffff 0001 8000 1234", 0, []int{65535, 1, 32768, 0x1234}},
	// The last byte is 10 00 01 11: the low bits of pixels 3, 2, 1 and 0.
	{"Y10P", "ff 00 80 55 87", 10, []int{1023, 1, 512, 342}},
	// 1111111111 0000000001 1000000000 0101010110
	{"Y10BPACK", "ff c0 18 01 56", 10, []int{1023, 1, 512, 342}},
	{"Y12P", "ab 12 3c  ff 00 1f", 12, []int{0xabc, 0x123, 4095, 1}},
	// The low bits are 111111, 000001, 100000 and 110100, so the last bytes are 01|111111, 0000|0000, 110100|10.
	{"Y14P", "ff 00 80 48 7f 00 d2", 14, []int{16383, 1, 8224, 0x1234}},
	{"YUYV YVYU", "10 aa 20 bb  30 cc eb dd", 8, []int{16, 32, 48, 235}},
	{"UYVY VYUY", "aa 10 bb 20  cc 30 dd eb", 8, []int{16, 32, 48, 235}},
	{"NV12 NV21 NV16 NV61 NV24 NV42 NV12M NV21M NV16M NV61M YUV420 YVU420 YUV422P YUV420M YVU420M YUV422M YVU422M YUV444M YVU444M",
		"10 20 30 eb", 8, []int{16, 32, 48, 235}},
	{"RGB24", "ff0000 00ff00 0000ff c86432", 8, []int{76, 150, 29, 124}},
	{"BGR24", "0000ff 00ff00 ff0000 3264c8", 8, []int{76, 150, 29, 124}},
	{"XBGR32 ABGR32 BGR32", "0000ff99 00ff0099 ff000099 3264c899", 8, []int{76, 150, 29, 124}},
	{"XRGB32 ARGB32 RGB32", "99ff0000 9900ff00 990000ff 99c86432", 8, []int{76, 150, 29, 124}},
	{"RGBX32 RGBA32", "ff000099 00ff0099 0000ff99 c8643299", 8, []int{76, 150, 29, 124}},
	{"BGRX32 BGRA32", "990000ff 9900ff00 99ff0000 993264c8", 8, []int{76, 150, 29, 124}},
	{"RGB565", "00f8 e007 1f00 ffff", 8, []int{76, 150, 29, 255}},
}

func unhex(text string) []byte {
	data, _ := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	return data
}

func TestEveryFormatAtEveryWidthWithPadding(t *testing.T) {
	var tested []string
	for _, row := range rows {
		for name := range strings.FieldsSeq(row.formats) {
			tested = append(tested, name)
			line := append(bytes.Repeat(unhex(row.hex), 3), 0xee, 0xee, 0xee)
			data := slices.Concat(line, make([]byte, len(line)), line[:len(line)-3])
			for width := 1; width <= 12; width++ {
				frame := convert(t, name, width, 3, len(line), data)
				values := slices.Repeat(row.want, 3)[:width]
				want := slices.Concat(values, make([]int, width), values)
				if got := samples(frame); !slices.Equal(got, want) || frame.Bits != row.bits || frame.Lossy {
					t.Fatalf("%s, %d wide: %v with %d bits, want %v with %d", name, width, got, frame.Bits, want, row.bits)
				}
			}
		}
	}
	for _, f := range pixelFormats {
		if f.mosaic == "" && f.packing != nil && !slices.Contains(tested, f.name) {
			t.Errorf("%s has no row in this test", f.name)
		}
	}
}

func TestShortBuffersAndImpossibleStrides(t *testing.T) {
	c, err := newConverter(named(t, "YUYV"), 4, 2, 10)
	testkit.Must(t, err)
	if err := c.convert(make([]byte, 17), new(driver.Buffer)); err == nil || !strings.Contains(err.Error(), "17 of its 18 bytes") {
		t.Errorf("a short buffer gives %v", err)
	}
	for _, stride := range []int{7, -1, maxStride + 1} {
		if _, err := newConverter(named(t, "YUYV"), 4, 2, stride); err == nil {
			t.Errorf("a stride of %d is accepted", stride)
		}
	}
	if got := samples(convert(t, "GREY", 2, 2, 0, []byte{1, 2, 3, 4})); !slices.Equal(got, []int{1, 2, 3, 4}) {
		t.Errorf("without a stride: %v", got)
	}
}

func colourJPEG(t testing.TB) []byte {
	picture := image.NewRGBA(image.Rect(0, 0, 32, 16))
	for i := 0; i < len(picture.Pix); i += 4 {
		copy(picture.Pix[i:], []byte{200, 100, 50, 255})
	}
	var encoded bytes.Buffer
	testkit.Must(t, jpeg.Encode(&encoded, picture, &jpeg.Options{Quality: 100}))
	return encoded.Bytes()
}

func TestMJPEGWithAndWithoutHuffmanTables(t *testing.T) {
	whole := colourJPEG(t)
	tables := bytes.Index(whole, []byte{0xff, 0xc4})
	bare := slices.Concat(whole[:tables], whole[tables+2+int(whole[tables+2])<<8+int(whole[tables+3]):], make([]byte, 100))
	for _, data := range [][]byte{whole, bare} {
		frame := convert(t, "MJPEG", 32, 16, 0, data)
		if got := samples(frame); !slices.Equal(got, slices.Repeat([]int{124}, 32*16)) || !frame.Lossy || frame.Bits != 8 {
			t.Errorf("lossy %v, %d bits, %v", frame.Lossy, frame.Bits, got)
		}
	}
}

func FuzzConvert(f *testing.F) {
	for i := range pixelFormats {
		f.Add(uint8(i), uint8(5), uint8(3), 32, bytes.Repeat([]byte{0xff, 0x12, 0x80}, 32))
	}
	f.Add(uint8(len(pixelFormats)-1), uint8(32), uint8(16), 0, colourJPEG(f))
	f.Fuzz(func(t *testing.T, index, width, height uint8, stride int, data []byte) {
		format := pixelFormats[int(index)%len(pixelFormats)]
		c, err := newConverter(format, int(width), int(height), stride)
		var buffer driver.Buffer
		if err != nil || c.convert(slices.Clip(data), &buffer) != nil {
			return
		}
		frame := buffer.Frame()
		first := samples(frame)
		if len(first) != frame.Width*frame.Height {
			t.Fatalf("%d samples in a %d×%d frame", len(first), frame.Width, frame.Height)
		}
		// Every sample is written anew, whatever the buffer held.
		pixels, _ := buffer.Reset(frame)
		for i := range pixels {
			pixels[i] ^= 0xff
		}
		if c.convert(data, &buffer) != nil || !slices.Equal(samples(buffer.Frame()), first) {
			t.Fatal("a second conversion differs")
		}
	})
}

// BenchmarkConvert takes GREY, which is one copy, as the yardstick for the others.
func BenchmarkConvert(b *testing.B) {
	const side = 2048
	data := make([]byte, 4*side*side)
	rand.NewChaCha8([32]byte{}).Read(data)
	for name := range strings.FieldsSeq("GREY Y16 Y16_BE Y10P Y12P Y14P YUYV RGB24 SRGGB8 SRGGB12 SRGGB10P") {
		b.Run(name, func(b *testing.B) {
			c, err := newConverter(named(b, name), side, side, 0)
			testkit.Must(b, err)
			var buffer driver.Buffer
			testkit.Must(b, c.convert(data, &buffer))
			b.ReportAllocs()
			for b.Loop() {
				testkit.Must(b, c.convert(data, &buffer))
			}
		})
	}
}
