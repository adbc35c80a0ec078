package codec

import (
	"cmp"
	"fmt"
	"strings"

	"isograin/internal/codec/bmp"
	"isograin/internal/codec/dicom"
	"isograin/internal/codec/dm"
	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/mrc"
	"isograin/internal/codec/png"
	"isograin/internal/codec/pnm"
	"isograin/internal/codec/raster"
	"isograin/internal/codec/tiff"
)

// A format is recognised by its content: any one of its magic strings at an offset.
type format struct {
	name   string
	offset int
	// magics is nil for a format that only its reader can recognise.
	magics []string
	// extensions, in lower case, tell a damaged image from a file that never was one.
	extensions []string
	// open is nil for a format that is recognised only to be refused by name.
	open func(raster.Source, raster.Request) (raster.Decoder, error)
	// sidecar says that a microscope may describe such a file in another one beside it.
	sidecar bool
	// advice replaces the usual advice of that refusal.
	advice string
}

// formats is the one table of file formats: a new one is a package with an Open
// function, and a row here. The first match wins, unless its reader returns ErrNotImage.
var formats = []format{
	// The free preamble of a DICOM file often starts like a TIFF.
	{name: "DICOM", offset: 128, magics: []string{"DICM"}, extensions: []string{".dcm", ".dicom"}, open: dicom.Open},
	{name: "TIFF", magics: []string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, extensions: []string{".tif", ".tiff", ".btf", ".lsm", ".svs"}, open: tiff.Open, sidecar: true},
	{name: "PNG", magics: []string{"\x89PNG\r\n\x1a\n"}, extensions: []string{".png"}, open: png.Open, sidecar: true},
	{name: "JPEG", magics: []string{"\xff\xd8\xff"}, extensions: []string{".jpg", ".jpeg", ".jls"}, open: jpeg.Open, sidecar: true},
	{name: "BMP", magics: []string{"BM"}, extensions: []string{".bmp"}, open: bmp.Open, sidecar: true},
	{
		name: "PNM", magics: []string{"P1", "P2", "P3", "P4", "P5", "P6", "P7", "Pf", "PF"},
		extensions: []string{".pgm", ".ppm", ".pbm", ".pnm", ".pam", ".pfm"}, open: pnm.Open,
	},
	{name: "DigitalMicrograph", magics: []string{"\x00\x00\x00\x03", "\x00\x00\x00\x04"}, extensions: []string{".dm3", ".dm4"}, open: dm.Open},
	{name: "JPEG 2000", magics: []string{"\x00\x00\x00\x0cjP  ", "\xff\x4f\xff\x51"}, advice: "convert with ImageMagick: convert IN.jp2 OUT.tif"},
	{name: "JPEG XL", magics: []string{"\x00\x00\x00\x0cJXL "}},
	{name: "GIF", magics: []string{"GIF87a", "GIF89a"}},
	{name: "WebP", offset: 8, magics: []string{"WEBPVP8"}},
	{name: "HEIF/AVIF", offset: 4, magics: []string{"ftypheic", "ftypheix", "ftypmif1", "ftypavif"}},
	{name: "FITS", magics: []string{"SIMPLE  ="}},
	{name: "EMD and other HDF5", magics: []string{"\x89HDF\r\n\x1a\n"}, advice: "export to TIFF or MRC"},
	{name: "FEI TIA SER", magics: []string{"II\x97\x01"}, advice: "export to TIFF or MRC"},
	{name: "Leica LIF", offset: 13, magics: []string{"<\x00L\x00M\x00S\x00"}, advice: "convert to OME-TIFF with Bio-Formats"},
	{name: "Zeiss CZI", magics: []string{"ZISRAWFILE"}},
	{name: "Nikon ND2", magics: []string{"\xda\xce\xbe\x0a"}},
	{name: "MRC", extensions: []string{".mrc", ".mrcs"}, open: mrc.Open},
	{name: "DICOM without a preamble", open: dicom.Open},
}

// headSize covers the farthest magic string, with room to spare.
const headSize = 256

// recognise opens the decoder of a file, and says which format that is of.
func recognise(src raster.Source, request raster.Request) (raster.Decoder, format, error) {
	if src.Size() == 0 {
		return nil, format{}, fmt.Errorf("%w: it is empty", ErrTruncated)
	}
	head, err := src.Bytes(0, min(src.Size(), headSize))
	if err != nil {
		return nil, format{}, err
	}
	failure := ErrNotImage
	for _, f := range formats {
		switch matches, cut := f.match(string(head)); {
		case cut && f.open != nil:
			failure = ErrTruncated
		case !matches:
		case f.open == nil:
			return nil, f, fmt.Errorf("%s files are not supported; %s", f.name, cmp.Or(f.advice, "convert to TIFF or PNG"))
		default:
			if decoder, err := f.open(src, request); err != ErrNotImage {
				return decoder, f, err
			}
		}
	}
	return nil, format{}, failure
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
