package codec

import (
	"errors"
	"fmt"
	"strings"

	"isograin/internal/codec/bmp"
	"isograin/internal/codec/dicom"
	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/mrc"
	"isograin/internal/codec/png"
	"isograin/internal/codec/pnm"
	"isograin/internal/codec/raster"
	"isograin/internal/codec/tiff"
)

// A format is known by any one of its magic strings at an offset.
type format struct {
	name   string
	offset int
	// magics is nil for a format that only its reader can recognise.
	magics []string
	// open is nil for a format that is only recognised, to be refused by name.
	open func(raster.Source) (raster.Decoder, error)
}

// The first match wins, unless its reader finds ErrNotImage.
var formats = []format{
	// The free preamble of a DICOM file often starts like a TIFF.
	{"DICOM", 128, []string{"DICM"}, dicom.Open},
	{"TIFF", 0, []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, tiff.Open},
	{"PNG", 0, []string{"\x89PNG\r\n\x1a\n"}, png.Open},
	{"JPEG", 0, []string{"\xff\xd8\xff"}, jpeg.Open},
	{"BMP", 0, []string{"BM"}, bmp.Open},
	{"PNM", 0, []string{"P1", "P2", "P3", "P4", "P5", "P6", "P7", "Pf", "PF"}, pnm.Open},
	{jpeg2000, 0, []string{"\x00\x00\x00\x0cjP  ", "\xff\x4f\xff\x51"}, nil},
	{"JPEG XL", 0, []string{"\x00\x00\x00\x0cJXL "}, nil},
	{"GIF", 0, []string{"GIF87a", "GIF89a"}, nil},
	{"WebP", 8, []string{"WEBPVP8"}, nil},
	{"HEIF/AVIF", 4, []string{"ftypheic", "ftypheix", "ftypmif1", "ftypavif"}, nil},
	{"FITS", 0, []string{"SIMPLE  ="}, nil},
	{"HDF5", 0, []string{"\x89HDF\r\n\x1a\n"}, nil},
	{"Zeiss CZI", 0, []string{"ZISRAWFILE"}, nil},
	{"Nikon ND2", 0, []string{"\xda\xce\xbe\x0a"}, nil},
	{"MRC", 0, nil, mrc.Open},
	{"DICOM", 0, nil, dicom.Open},
}

const jpeg2000 = "JPEG 2000"

// headSize covers the farthest magic string.
const headSize = 256

func newDecoder(src raster.Source) (raster.Decoder, error) {
	if src.Size() == 0 {
		return nil, fmt.Errorf("%w: it is empty", ErrTruncated)
	}
	head, err := src.Bytes(0, min(src.Size(), headSize))
	if err != nil {
		return nil, err
	}
	verdict := ErrNotImage
	for _, f := range formats {
		switch matches, cut := f.match(string(head)); {
		case cut && f.open != nil:
			verdict = ErrTruncated
		case !matches:
		case f.name == jpeg2000:
			return nil, errors.New("JPEG 2000 files are not supported; convert with ImageMagick: convert IN.jp2 OUT.tif")
		case f.open == nil:
			return nil, fmt.Errorf("%s files are not supported; convert to TIFF or PNG", f.name)
		default:
			if decoder, err := f.open(src); err != ErrNotImage {
				return decoder, err
			}
		}
	}
	return nil, verdict
}

// match reports whether head has one of the magic strings, or ends within one.
func (f format) match(head string) (matches, cut bool) {
	if len(head) <= f.offset {
		return false, false
	}
	for _, magic := range f.magics {
		if strings.HasPrefix(head[f.offset:], magic) {
			return true, false
		}
		cut = cut || strings.HasPrefix(magic, head[f.offset:])
	}
	return f.magics == nil, cut
}
