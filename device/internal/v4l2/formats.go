package v4l2

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// fourCC is the kernel's code for a pixel format.
type fourCC uint32

const bigEndian fourCC = 1 << 31

func code(text string) fourCC { return fourCC(binary.LittleEndian.Uint32([]byte(text))) }

// String spells the code as v4l2-ctl does, without its spaces.
func (c fourCC) String() string {
	text := strings.ReplaceAll(string(binary.LittleEndian.AppendUint32(nil, uint32(c&^bigEndian))), " ", "")
	if c&bigEndian != 0 {
		text += "-BE"
	}
	return text
}

// Mosaic is the colours of a Bayer pattern's top left 2×2 pixels, row by row. It is empty for none.
type Mosaic string

// Mosaics lists the patterns.
var Mosaics = []string{"rggb", "grbg", "gbrg", "bggr"}

// pixelFormat is a format that can be turned to grey.
type pixelFormat struct {
	// name follows V4L2_PIX_FMT_ in the kernel's header.
	name string
	code fourCC
	// packing is nil for JPEG.
	packing *packing
	mosaic  Mosaic
	// raw marks the sensor's own samples, grey or Bayer.
	raw bool
}

// pixelFormats runs from the least processed to the most: grey, then Bayer, each with
// the most bits first; then luma with colour; RGB; and JPEG.
var pixelFormats = slices.Concat(
	[]pixelFormat{
		{"Y16", code("Y16 "), words(0), "", true},
		{"Y16_BE", code("Y16 ") | bigEndian, swappedWords, "", true},
		{"Y14", code("Y14 "), words(14), "", true},
		{"Y14P", code("Y14P"), mipi14, "", true},
		{"Y12", code("Y12 "), words(12), "", true},
		{"Y12P", code("Y12P"), mipi12, "", true},
		{"Y10", code("Y10 "), words(10), "", true},
		{"Y10P", code("Y10P"), mipi10, "", true},
		{"Y10BPACK", code("Y10B"), bitStream10, "", true},
		{"GREY", code("GREY"), plainBytes, "", true},
	},
	bayer("16", words(0), "RG16", "GR16", "GB16", "BYR2"),
	bayer("14", words(14), "RG14", "GR14", "GB14", "BG14"),
	bayer("14P", mipi14, "pREE", "pgEE", "pGEE", "pBEE"),
	bayer("12", words(12), "RG12", "BA12", "GB12", "BG12"),
	bayer("12P", mipi12, "pRCC", "pgCC", "pGCC", "pBCC"),
	bayer("10", words(10), "RG10", "BA10", "GB10", "BG10"),
	bayer("10P", mipi10, "pRAA", "pgAA", "pGAA", "pBAA"),
	bayer("8", plainBytes, "RGGB", "GRBG", "GBRG", "BA81"),
	processed(everyOtherByte(0), "YUYV=YUYV YVYU=YVYU"),
	processed(everyOtherByte(1), "UYVY=UYVY VYUY=VYUY"),
	// These begin with a plane of luma, and the rest is not read.
	processed(plainBytes, "NV12=NV12 NV21=NV21 NV16=NV16 NV61=NV61 NV24=NV24 NV42=NV42 NV12M=NM12 NV21M=NM21 NV16M=NM16 NV61M=NM61"),
	processed(plainBytes, "YUV420=YU12 YVU420=YV12 YUV422P=422P YUV420M=YM12 YVU420M=YM21 YUV422M=YM16 YVU422M=YM61 YUV444M=YM24 YVU444M=YM42"),
	processed(colours("rgb"), "RGB24=RGB3"),
	processed(colours("bgr"), "BGR24=BGR3"),
	processed(colours("bgr-"), "XBGR32=XR24 ABGR32=AR24 BGR32=BGR4"),
	processed(colours("-rgb"), "XRGB32=BX24 ARGB32=BA24 RGB32=RGB4"),
	processed(colours("rgb-"), "RGBX32=XB24 RGBA32=AB24"),
	processed(colours("-bgr"), "BGRX32=RX24 BGRA32=RA24"),
	processed(rgb565, "RGB565=RGBP"),
	processed(nil, "MJPEG=MJPG JPEG=JPEG"),
)

// bayer takes a code for each of Mosaics.
func bayer(suffix string, p *packing, codes ...string) (formats []pixelFormat) {
	for i, mosaic := range Mosaics {
		formats = append(formats, pixelFormat{"S" + strings.ToUpper(mosaic) + suffix, code(codes[i]), p, Mosaic(mosaic), true})
	}
	return formats
}

// processed takes pairs of NAME=CODE.
func processed(p *packing, pairs string) (formats []pixelFormat) {
	for pair := range strings.FieldsSeq(pairs) {
		name, text, _ := strings.Cut(pair, "=")
		formats = append(formats, pixelFormat{name: name, code: code(text), packing: p})
	}
	return formats
}

func findFormat(match func(pixelFormat) bool) (pixelFormat, bool) {
	if i := slices.IndexFunc(pixelFormats, match); i >= 0 {
		return pixelFormats[i], true
	}
	return pixelFormat{}, false
}

func formatWithCode(c fourCC) (pixelFormat, bool) {
	return findFormat(func(f pixelFormat) bool { return f.code == c })
}

// FormatName returns the name of the format that a user means by its name or its four-character code.
// With a mosaic, the format must hold the sensor's own samples.
func FormatName(typed string, mosaic Mosaic) (string, error) {
	text := strings.ReplaceAll(typed, " ", "")
	if strings.EqualFold(text, "gray") {
		text = "GREY"
	}
	// Some codes differ only in case, so the exact one goes first.
	f, found := findFormat(func(f pixelFormat) bool { return f.code.String() == text })
	if !found {
		f, found = findFormat(func(f pixelFormat) bool {
			return strings.EqualFold(f.name, text) || strings.EqualFold(f.code.String(), text)
		})
	}
	switch {
	case !found:
		return "", fmt.Errorf("%q is not a format that can be read, such as GREY, Y16, SRGGB10, YUYV, NV12, RGB24 or MJPEG; 'isograin devices' lists each camera's", typed)
	case mosaic != "" && !f.raw:
		return "", fmt.Errorf("%s cannot hold a mosaic; choose a grey format, or leave out mosaic", f.name)
	}
	return f.name, nil
}
