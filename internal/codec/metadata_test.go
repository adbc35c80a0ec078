package codec

import (
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"testing"

	"isograin/internal/codec/raster"
)

// metadata is what a frame declares.
type metadata struct {
	bits       int
	um, aspect float64
	lossy      bool
	picture    image.Rectangle
}

func metadataOf(t *testing.T, data []byte) (all []metadata) {
	t.Helper()
	round := func(v float64) float64 { return math.Round(v*1e9) / 1e9 }
	decoder, err := newDecoder(raster.MemorySource(data))
	for err == nil {
		frame, nextErr := decoder.Next()
		if err = nextErr; err == nil {
			all = append(all, metadata{frame.Bits, round(frame.PixelWidthUM), round(frame.PixelAspect), frame.Lossy, frame.Picture})
		}
	}
	if err != io.EOF {
		t.Fatal(err)
	}
	return all
}

func (want metadata) check(t *testing.T, name string, data []byte) {
	t.Helper()
	if got := metadataOf(t, data)[0]; got != want {
		t.Errorf("%s: got %+v, want %+v", name, got, want)
	}
}

func resolution(x, y, unit uint64, description string) tags {
	return tags{282: {x * 10, 10}, 283: {y, 1}, 296: {unit}, 270: text(description)}
}

func omeXML(pixels, content string) string {
	return `<?xml version="1.0"?><!-- OME --><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:a"><Image><Pixels ` +
		pixels + ">" + content + "</Pixels></Image></OME>"
}

const feiText = "[Scan]\r\nPixelWidth=5e-009\r\nPixelHeight=4e-009\r\n[Image]\r\nResolutionX=4\r\nResolutionY=5\r\n[PrivateFei]\r\nDatabarHeight=1\r\n"

type tiffCase struct {
	tags tags
	want metadata
}

func (c tiffCase) file() []byte {
	return tiffFile{directories: beforeEachPage}.write(greyPage(4, 6, 16, randomSamples(seeded(0), 24, 16), c.tags))
}

var tiffMetadata = map[string]tiffCase{
	"centimetres":     {resolution(2000, 1000, 3, ""), metadata{bits: 16, um: 5, aspect: 0.5}},
	"inches":          {resolution(2540, 2540, 2, ""), metadata{bits: 16, um: 10, aspect: 1}},
	"72 dpi":          {resolution(72, 72, 2, ""), metadata{bits: 16}},
	"96 dpi in cm":    {resolution(38, 38, 3, ""), metadata{bits: 16}},
	"72 by 96 dpi":    {resolution(96, 72, 2, ""), metadata{bits: 16, aspect: 0.75}},
	"no unit":         {resolution(3, 6, 1, ""), metadata{bits: 16, aspect: 2}},
	"one a cm":        {resolution(1, 1, 3, ""), metadata{bits: 16}},
	"zero over zero":  {tags{282: {0, 0}, 283: {1, 0}}, metadata{bits: 16}},
	"ImageJ":          {resolution(1, 1, 1, "ImageJ=1.5\nunit=\\u00B5m\n"), metadata{bits: 16, um: 1, aspect: 1}},
	"ImageJ Latin-1":  {resolution(4, 4, 1, "ImageJ=1.5\nunit=\xb5m\n"), metadata{bits: 16, um: 0.25, aspect: 1}},
	"ImageJ microns":  {resolution(4, 2, 1, "ImageJ=1.5\nunit=microns\n"), metadata{bits: 16, um: 0.25, aspect: 0.5}},
	"ImageJ in 1/nm":  {resolution(4, 4, 1, "ImageJ=1.5\nunit=1/nm\n"), metadata{bits: 16}},
	"OME":             {resolution(5, 5, 3, omeXML(`PhysicalSizeX="250" PhysicalSizeXUnit="nm" PhysicalSizeY="0.5" SignificantBits="12"`, "")), metadata{bits: 12, um: 0.25, aspect: 0.5}},
	"broken OME":      {resolution(5, 5, 3, omeXML(`SizeC="`, "")), metadata{bits: 16}},
	"FEI":             {tags{34682: text(feiText)}, metadata{bits: 16, um: 0.005, aspect: 1.25, picture: image.Rect(0, 0, 4, 5)}},
	"FEI on its side": {tags{34682: text(feiText), 274: {6}}, metadata{bits: 16, um: 0.004, aspect: 0.8, picture: image.Rect(1, 0, 6, 4)}},
	"FEI bar only":    {tags{34680: text("DatabarHeight=2")}, metadata{bits: 16, picture: image.Rect(0, 0, 4, 4)}},
	"FEI, bar unused": {tags{34682: text("ResolutionY=6\nDatabarHeight=2")}, metadata{bits: 16}},
	"Phenom":          {tags{34683: text(`<databarHeight>2</databarHeight><pixelWidth unit="nm">20</pixelWidth>`)}, metadata{bits: 16, um: 0.02, aspect: 1, picture: image.Rect(0, 0, 4, 4)}},
	"Zeiss":           {tags{34118: text("AP_PIXEL_SIZE\r\nPixel Size = 3 \xb5m\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 1.5 \xb5m\r\n")}, metadata{bits: 16, um: 1.5, aspect: 1}},
	"older Zeiss":     {tags{34118: text("Pixel Size = 30 nm\r\nStore resolution = 4 * 6\r\n")}, metadata{bits: 16, um: 7.68, aspect: 1}},
}

func TestTIFFMetadata(t *testing.T) {
	for name, c := range tiffMetadata {
		c.want.check(t, name, c.file())
	}
	metadata{bits: 8, lossy: true}.check(t, "JPEG", jpegTIFF().data)
}

func TestZeissBarIsFoundFromThePixels(t *testing.T) {
	const width, height, top = 200, 150, 132
	for _, c := range []struct {
		hasBar, tagged bool
		clipped        int // columns of the specimen that are black
		want           image.Rectangle
	}{
		{true, true, 0, image.Rect(0, 0, width, top)},
		{true, true, 180, image.Rect(0, 0, width, top+1)}, // the bar's black outline is like the specimen
		{false, true, 0, image.Rectangle{}},
		{false, true, 180, image.Rectangle{}},
		{true, false, 0, image.Rectangle{}},
	} {
		r, samples := seeded(1), make([]uint64, width*height)
		for i := range samples {
			switch x, y := i%width, i/width; {
			case !c.hasBar || y < top || y > height-4 || x < 2 || x > width-3:
				if x >= c.clipped {
					samples[i] = 100 + r.Uint64N(3)
				}
			case y > top && !(y > top+3 && y < top+11 && x%50 < 25 && r.IntN(3) == 0): // white, with writing
				samples[i] = 255
			}
		}
		page := greyPage(width, height, 8, samples, map[bool]tags{true: {34118: text("0\r\n")}}[c.tagged])
		metadata{bits: 8, picture: c.want}.check(t, fmt.Sprint(c), tiffFile{}.write(page))
	}
}

func exifBlock(orientation uint64) []byte {
	return tiffFile{bigEndian: orientation%2 == 0}.write(tiffPage{tags: tags{274: {orientation}}, segments: [][]byte{}})
}

func withSegment(jpeg []byte, marker byte, content []byte) []byte {
	return slices.Concat(jpeg[:2], []byte{0xff, marker, 0, byte(2 + len(content))}, content, jpeg[2:])
}

func withEXIF(jpeg []byte, orientation uint64) []byte {
	return withSegment(jpeg, 0xe1, append([]byte("Exif\x00\x00"), exifBlock(orientation)...))
}

func TestOrientation(t *testing.T) {
	stored := []uint64{1, 2, 3, 4, 5, 6}
	photo := jpegOf(3, 2)
	for orientation, shown := range map[uint64][]uint64{
		0: stored, 1: stored, 2: {3, 2, 1, 6, 5, 4}, 3: {6, 5, 4, 3, 2, 1}, 4: {4, 5, 6, 1, 2, 3},
		5: {1, 4, 2, 5, 3, 6}, 6: {4, 1, 5, 2, 6, 3}, 7: {6, 3, 5, 2, 4, 1}, 8: {3, 6, 2, 5, 1, 4}, 9: stored,
	} {
		want := greyPicture(3, 2, shown)
		if orientation >= 5 && orientation <= 8 {
			want.width, want.height = 2, 3
		}
		name := fmt.Sprint("orientation ", orientation)
		specimen{name, tiffFile{}.write(greyPage(3, 2, 16, stored, tags{274: {orientation}})), []picture{want}}.check(t)
		specimen{name, writePNG(3, 2, 8, 0, [][]uint64{stored[:3], stored[3:]}, pngChunk("eXIf", exifBlock(orientation))), []picture{want}}.check(t)
		for i, place := range shown {
			want.values[i] = photo.pages[0].values[place-1]
		}
		specimen{name, withEXIF(photo.data, orientation), []picture{want}}.check(t)
	}
}

func TestMetadataOfOtherFormats(t *testing.T) {
	density := func(x, y uint64) []byte {
		return writePNG(1, 1, 4, 0, [][]uint64{{0}}, pngChunk("pHYs", append(pack([]uint64{x, y}, 32, true), 1)))
	}
	metadata{bits: 4, um: 2, aspect: 2}.check(t, "PNG", density(500000, 1000000))
	metadata{bits: 4}.check(t, "PNG at 96 dpi", density(3780, 3780))

	photo := withSegment(jpegOf(3, 2).data, 0xe0, []byte("JFIF\x00\x01\x02\x02\x03\xe8\x07\xd0\x00\x00"))
	metadata{bits: 8, um: 10, aspect: 2, lossy: true}.check(t, "JPEG", photo)
	metadata{bits: 8, um: 5, aspect: 0.5, lossy: true}.check(t, "JPEG on its side", withEXIF(photo, 8))

	bitmap := bmpFile{40, 1, 1, 24, 0, nil, nil, make([]byte, 4)}.write()
	copy(bitmap[38:], pack([]uint64{100000, 50000}, 32, false))
	metadata{bits: 8, um: 10, aspect: 0.5}.check(t, "BMP", bitmap)

	metadata{bits: 12}.check(t, "PGM", []byte("P5 1 1 4095\n\x01\x01"))
}
