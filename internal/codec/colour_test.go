package codec

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"isograin/internal/codec/raster"
)

// colourFiles each have two pixels of the colour (200, 100, 40), or that times 257.
func colourFiles() map[string][]byte {
	rgb, wide, ycc := []uint64{200, 100, 40, 200, 100, 40}, []uint64{51400, 25700, 10280, 51400, 25700, 10280}, []uint64{123, 81, 183, 123, 81, 183}
	tiff := func(bits int, samples []uint64, more tags) []byte {
		return tiffFile{}.write(greyPage(2, 1, bits, samples, more))
	}
	dicom := func(photometric string, planar bool, syntax string, samples []uint64, more ...attribute) []byte {
		return dicomImage{width: 2, height: 1, bits: 8, photometric: photometric, planar: planar, frames: [][]uint64{samples}, more: more}.write(dicomFile{syntax: syntax})
	}
	flat := image.NewRGBA(image.Rect(0, 0, 2, 1))
	copy(flat.Pix, []byte{200, 100, 40, 255, 200, 100, 40, 255})
	var photo bytes.Buffer
	jpeg.Encode(&photo, flat, &jpeg.Options{Quality: 100})
	inTIFF := greyPage(2, 1, 8, nil, tags{259: {7}, 262: {6}, 277: {3}})
	inTIFF.segments = [][]byte{photo.Bytes()}
	return map[string][]byte{
		"TIFF":               tiff(8, rgb, tags{262: {2}, 277: {3}}),
		"planar 16-bit TIFF": tiff(16, wide, tags{262: {2}, 277: {3}, 284: {2}}),
		"YCbCr TIFF":         tiff(8, ycc, tags{262: {6}, 277: {3}, 530: {1, 1}}),
		"planar YCbCr TIFF":  tiff(8, ycc, tags{262: {6}, 277: {3}, 530: {1, 1}, 284: {2}}),
		"palette TIFF":       tiff(1, []uint64{1, 1}, tags{262: {3}, 320: {0, 200, 0, 100, 0, 40}}),
		"JPEG in TIFF":       tiffFile{}.write(inTIFF),
		"JPEG":               photo.Bytes(),
		"16-bit PNG":         writePNG(2, 1, 16, 2, [][]uint64{wide}),
		"palette PNG":        writePNG(2, 1, 1, 3, [][]uint64{{0, 0}}, pngChunk("PLTE", []byte{200, 100, 40})),
		"BMP":                bmpFile{40, 2, 1, 24, 0, nil, nil, []byte{40, 100, 200, 40, 100, 200, 0, 0}}.write(),
		"BMP with masks":     bmpFile{40, 2, 1, 32, 3, []uint64{0xff, 0xff00, 0xff0000}, nil, []byte{200, 100, 40, 0, 200, 100, 40, 0}}.write(),
		"palette BMP":        bmpFile{40, 2, 1, 8, 0, nil, []uint64{0xc86428}, make([]byte, 4)}.write(),
		"PPM":                []byte("P3 2 1 255 200 100 40 200 100 40\n"),
		"MRC":                mrcFile{mode: 16, width: 2, height: 1, sections: 1}.write(pack(rgb, 8, false)),
		"DM4":                dmFile{version: 4}.write(dmImage{dataType: 23, lengths: []uint64{1, 2}, data: []byte{40, 100, 200, 0, 40, 100, 200, 0}}),
		"DICOM":              dicom("RGB", false, explicitLittle, rgb),
		"planar YBR DICOM":   dicom("YBR_FULL", true, explicitLittle, ycc),
		"paired YBR DICOM":   dicom("YBR_FULL_422", false, explicitLittle, []uint64{123, 123, 81, 183}),
		"run-length DICOM":   dicom("YBR_FULL", false, runLength, ycc),
		"palette DICOM": dicom("PALETTE COLOR", false, explicitLittle, []uint64{0, 0},
			words(0x00281101, 1, 0, 16), words(0x00281201, 200), words(0x00281202, 100), words(0x00281203, 40)),
	}
}

func TestEveryColourFormatGivesRedGreenAndBlue(t *testing.T) {
	for name, data := range colourFiles() {
		path := writeFile(t, filepath.Join(t.TempDir(), "a"), data)
		for channel, want := range []float64{123, 200, 100, 40} {
			page := readPagesAt(t, Options{Channel: channel}, path)[0]
			got := page.values[1] * 255 / float64(int(1)<<page.Bits-1)
			if math.Abs(got-want) > 1 || page.Channel != channel || (page.Warning != "") != (channel > 0 && name == "paired YBR DICOM") {
				t.Errorf("%s, channel %d: got %v in %+v, want %v", name, channel, got, page.Page, want)
			}
		}
		if err := (Options{Channel: 4}).EachPage(path, nil); err == nil || !strings.Contains(err.Error(), "channels 1 to 3") {
			t.Errorf("%s, channel 4: %v", name, err)
		}
	}
}

func TestTransparentPixelsAreNaN(t *testing.T) {
	rgba := []uint64{7, 7, 7, 0, 8, 8, 8, 100, 9, 9, 9, 255}
	tiff := func(bits int, samples []uint64, more tags) []byte {
		return tiffFile{}.write(greyPage(3, 1, bits, samples, more))
	}
	greyPNG := func(alphas ...uint64) []byte {
		return writePNG(3, 1, 8, 4, [][]uint64{{7, alphas[0], 8, alphas[1], 9, alphas[2]}})
	}
	const cut, whole = "[NaN NaN 9]", "[7 8 9]"
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"RGBA PNG":          {writePNG(3, 1, 8, 6, [][]uint64{rgba}), cut},
		"16-bit PNG":        {writePNG(3, 1, 16, 4, [][]uint64{{7, 0, 8, 255, 9, 65535}}), cut},
		"palette PNG":       {writePNG(3, 1, 2, 3, [][]uint64{{0, 0, 1}}, pngChunk("PLTE", []byte{7, 7, 7, 9, 9, 9}), pngChunk("tRNS", []byte{0})), cut},
		"keyed PNG":         {writePNG(3, 1, 8, 2, [][]uint64{{9, 9, 7, 9, 9, 7, 9, 9, 9}}, pngChunk("tRNS", []byte{0, 9, 0, 9, 0, 7})), cut},
		"TIFF":              {tiff(8, rgba, tags{262: {2}, 277: {4}, 338: {2}}), cut},
		"planar TIFF":       {tiff(8, rgba, tags{262: {2}, 277: {4}, 338: {1}, 284: {2}}), cut},
		"turned grey TIFF":  {tiff(12, []uint64{9, 4095, 8, 0, 7, 0}, tags{277: {2}, 338: {2}, 274: {2}}), cut},
		"BMP":               {bmpFile{108, 3, 1, 32, 3, []uint64{0xff0000, 0xff00, 0xff, 0xff000000}, nil, pack(rgba, 8, false)}.write(), cut},
		"PAM":               {append([]byte("P7\nWIDTH 3\nHEIGHT 1\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n"), pack(rgba, 8, false)...), cut},
		"a blend":           {writePNG(5, 1, 8, 4, [][]uint64{{5, 0, 6, 50, 7, 100, 8, 200, 9, 255}}), "[NaN 6 7 8 9]"},
		"opaque":            {greyPNG(255, 255, 255), whole},
		"translucent":       {greyPNG(90, 100, 110), whole},
		"alpha left at 0":   {greyPNG(0, 0, 0), whole},
		"spare bits in BMP": {bmpFile{40, 3, 1, 32, 0, nil, nil, pack(rgba, 8, false)}.write(), whole},
		"a fourth plane":    {tiff(8, rgba, tags{262: {2}, 277: {4}, 338: {2}, 284: {2}, 270: text(`{"shape": [4, 1, 3]}`)}), whole},
	} {
		page := readPages(t, Options{}, c.data)[0]
		if got := fmt.Sprint(page.values); got != c.want || page.Cutout != (c.want != whole) || page.Cutout != (page.Format.Size() == 4) {
			t.Errorf("%s: got %s in %+v", name, got, page.Frame)
		}
		// Masks and calibrations are read without transparency.
		if plain, _ := toPicture(firstFrame(t, raster.MemorySource(c.data))); slices.ContainsFunc(plain.values, math.IsNaN) {
			t.Errorf("%s: got %v unasked", name, plain)
		}
	}
}

func TestPolarityIsDeclaredAndNotApplied(t *testing.T) {
	dicom := func(more ...attribute) []byte { return blankDICOM(more...).write(dicomFile{syntax: explicitBig}) }
	monochrome1, inverse := textual(0x00280004, "CS", "MONOCHROME1"), textual(0x20500020, "CS", "INVERSE")
	for name, c := range map[string]struct {
		data     []byte
		inverted bool
		doseSign int
	}{
		"MONOCHROME2": {dicom(words(0x00281041, 0xffff)), false, -1},
		"MONOCHROME1": {dicom(monochrome1), true, 0},
		"LUT shape":   {dicom(inverse), true, 0},
		"both":        {dicom(monochrome1, inverse, words(0x00281041, 1)), true, 1},
		"MinIsWhite":  {tiffFile{}.write(greyPage(1, 1, 8, []uint64{0}, tags{262: {0}})), true, 0},
		"PBM":         {[]byte("P1 1 1 0"), true, 0},
	} {
		if page := readPages(t, Options{}, c.data)[0]; page.Inverted != c.inverted || page.DoseSign != c.doseSign || page.values[0] != 0 {
			t.Errorf("%s: got %+v", name, page)
		}
	}
}
