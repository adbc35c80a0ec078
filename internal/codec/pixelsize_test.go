package codec

import (
	"bytes"
	"image"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func blankTIFF(width, height int, more tags) []byte {
	page := greyPage(width, height, 8, nil, more)
	page.segments = [][]byte{make([]byte, width*height)}
	return tiffFile{}.write(page)
}

func utf16Text(order unicode.Endianness, mark unicode.BOMPolicy, text string) string {
	text, _ = unicode.UTF16(order, mark).NewEncoder().String(text)
	return text
}

// olympusFile has a record whose one block follows it.
func olympusFile(exponent int, side float64) []byte {
	record := slices.Concat([]byte("SIS0"), make([]byte, 54), pack([]uint64{1, 1, 1, 0, 0}, 16, false),
		make([]byte, 10), pack([]uint64{uint64(exponent)}, 16, false), pack([]uint64{math.Float64bits(side), math.Float64bits(side)}, 64, false))
	data := blankTIFF(2, 2, tags{33560: {0x12345678}})
	copy(record[64:], pack([]uint64{uint64(len(data) + 68)}, 32, false))
	return append(bytes.Replace(data, []byte("\x78\x56\x34\x12"), pack([]uint64{uint64(len(data))}, 32, false), 1), record...)
}

// gatanFile has whole numbers for its scales, which the writer of these tests stores in one byte.
func gatanFile(unit string) []byte {
	return blankTIFF(2, 2, tags{65003: text(unit), 65004: text(unit), 65009: {2}, 65010: {2}, 282: {72, 1}})
}

func squarePixels(um float64, picture image.Rectangle) metadata {
	if um == 0 {
		return metadata{bits: 8, picture: picture}
	}
	return metadata{bits: 8, um: um, aspect: 1, picture: picture}
}

func TestOnlyASpecimensScaleIsAPixelSize(t *testing.T) {
	tescan := tags{50431: text("\x59\x00\x00\x00jP \xff\x01\x00ImageStripSize=60\nPixelSizeX=2.5e-6\nPixelSizeY=2.5e-6\n")}
	hitachi := tags{40092: text(utf16Text(unicode.LittleEndian, unicode.IgnoreBOM, "SerialNumber=1\r\nPixelSize=165.3646\r\nCondition=Vacc=15.0kV Mag=x1.20k WD=7mm\r\n"))}
	oldZeiss := tags{34118: text("Pixel Size = 5 nm\r\nHeight = 3.84 \xb5m\r\nWidth = 5.12 \xb5m\r\n")}
	zeiss := tags{34118: text("Image Pixel Size = 10 nm\r\nWidth = 5.12 \xb5m\r\n")}
	aperio := tags{270: text("Aperio Image Library v12\r\n46000x32914 [0,100 20x9] (240x240) JPEG|AppMag = 20|MPP = 0.499|Left = 2")}
	for name, c := range map[string]struct {
		data []byte
		um   float64
		rows int
	}{
		"271 dpi":             {blankTIFF(2, 2, resolution(271, 271, 2, "")), 0, 0},
		"271 dpi in cm":       {blankTIFF(2, 2, resolution(107, 107, 3, "")), 0, 0},
		"1024 dpi":            {blankTIFF(2, 2, resolution(1024, 1024, 2, "")), 0, 0},
		"4800 dpi":            {blankTIFF(2, 2, resolution(4800, 4800, 2, "")), 0, 0},
		"a microscope's tags": {blankTIFF(2, 2, resolution(20000, 20000, 3, "")), 0.5, 0},
		"ImageJ in mm":        {blankTIFF(2, 2, resolution(10, 10, 1, "ImageJ=1\nunit=mm\n")), 100, 0},
		"OME from 72 dpi":     {blankTIFF(2, 2, tags{270: text(omeXML(`PhysicalSizeX="352.7778"`, ""))}), 0, 0},
		"Tescan":              {blankTIFF(512, 444, tescan), 2.5, 384},
		"Tescan, resized":     {blankTIFF(256, 222, tescan), 0, 0},
		"Hitachi":             {blankTIFF(640, 4, hitachi), 0.1653646, 0},
		"Hitachi, resized":    {blankTIFF(320, 2, hitachi), 0, 0},
		"older Zeiss":         {blankTIFF(512, 384, oldZeiss), 0.01, 0},
		"older Zeiss, cut":    {blankTIFF(300, 384, oldZeiss), 0, 0},
		"Zeiss":               {blankTIFF(512, 3, zeiss), 0.01, 0},
		"Zeiss, resized":      {blankTIFF(256, 3, zeiss), 0, 0},
		"FEI, resized":        {blankTIFF(2, 3, tags{34682: text(feiText)}), 0, 0},
		"Gatan":               {gatanFile("\xb5m"), 2, 0},
		"Gatan's diffraction": {gatanFile("1/nm"), 0, 0},
		"LSM":                 {lsmFile(3), 0.2, 0},
		"SVS":                 {blankTIFF(20, 9, aperio), 0.499, 0},
		"SVS, resized":        {blankTIFF(10, 4, aperio), 0, 0},
		"Olympus":             {olympusFile(-9, 250), 0.25, 0},
		"Olympus, unscaled":   {olympusFile(0, 1), 0, 0},
	} {
		var picture image.Rectangle
		if c.rows > 0 {
			picture = image.Rect(0, 0, 512, c.rows)
		}
		squarePixels(c.um, picture).check(t, name, c.data)
	}
}

func TestSidecarsGiveThePixelSize(t *testing.T) {
	const hitachi = "[SemImageFile]\r\nSampleName=試料\r\nDataSize=640x4\r\nPixelSize=500\r\n"
	const jeol = "$CM_FORMAT JEOL-SEM\r\n$$SM_MICRON_BAR 20\r\n$$SM_MICRON_MARKER 10um\r\n$CM_FULL_SIZE 640 4\r\n"
	for _, c := range []struct {
		name, text string
		um         float64
		rows       int
	}{
		{"a.txt", hitachi, 0.5, 4},
		{"a.TXT", "\ufeff" + hitachi, 0.5, 4},
		{"a.txt", utf16Text(unicode.LittleEndian, unicode.UseBOM, hitachi), 0.5, 4},
		{"a.txt", utf16Text(unicode.BigEndian, unicode.UseBOM, hitachi), 0.5, 4},
		{"a.txt", utf16Text(unicode.LittleEndian, unicode.IgnoreBOM, hitachi), 0.5, 4},
		{"a.txt", utf16Text(unicode.BigEndian, unicode.IgnoreBOM, hitachi), 0.5, 4},
		{"a.txt", strings.Replace(hitachi, "640x4", "1280x8", 1), 0, 0},
		{"a.txt", jeol, 0.5, 4},
		{"a.txt", strings.Replace(jeol, "10um", "100nm", 1), 0.005, 4},
		{"a.txt", strings.Replace(jeol, "um", "\xb5m", 1), 0.5, 4},
		{"a.txt", strings.Replace(jeol, "um", "\x83\xcam", 1), 0.5, 4}, // Shift JIS
		{"a.txt", strings.Replace(jeol, "640 4", "1280 8", 1), 0, 0},
		{"a.txt", strings.Replace(jeol, "BAR 20", "BAR 0", 1), 0, 4},
		{"a.txt", "\ufeff$CM_IMAGE_SIZE 640 4\r\n$CM_FIELD_OF_VIEW 320.0µm 2.000µm\r\n", 0.5, 4},
		{"a-tif.hdr", "[MAIN]\r\nImageStripSize=2\r\nPixelSizeX=500.0e-9\r\nPixelSizeY=500.0e-9\r\n", 0.5, 4},
		{"a.txt", "PixelSize=3\n", 0, 0},
		{"b.txt", hitachi, 0, 0},
	} {
		dir := t.TempDir()
		writeFile(t, filepath.Join(dir, c.name), []byte(c.text))
		page := readPagesAt(t, Options{}, writeFile(t, filepath.Join(dir, "a.tif"), blankTIFF(640, 6, resolution(271, 271, 2, ""))))[0]
		if math.Abs(page.PixelWidthUM-c.um) > 1e-9 || page.Picture.Dy() != c.rows {
			t.Errorf("%s with %q: got %+v", c.name, c.text, page.Frame)
		}
	}
}

func TestUltrasoundRegions(t *testing.T) {
	region := func(format uint64, cm float64, edges ...uint64) []attribute {
		item := []attribute{words(0x00186012, format)}
		for i, edge := range edges {
			item = append(item, attribute{tag: 0x00186018 + 2*uint32(i), vr: "UL", value: pack([]uint64{edge}, 32, false)})
		}
		step := pack([]uint64{math.Float64bits(cm)}, 64, false)
		return append(item, words(0x00186024, 3), words(0x00186026, 3), attribute{tag: 0x0018602c, vr: "FD", value: step}, attribute{tag: 0x0018602e, vr: "FD", value: step})
	}
	tissue, shown := region(1, 0.02, 1, 2, 4, 5), image.Rect(1, 2, 5, 6)
	for name, c := range map[string]struct {
		regions [][]attribute
		want    metadata
	}{
		"above a trace": {[][]attribute{region(3, 0.5, 0, 6, 9, 7), tissue}, metadata{bits: 16, um: 200, aspect: 1, picture: shown}},
		"two scales":    {[][]attribute{tissue, region(1, 0.01, 5, 2, 8, 5)}, metadata{bits: 16, picture: image.Rect(1, 2, 9, 6)}},
		"rows cut off":  {[][]attribute{region(1, 0.02, 1, 2, 9, 14)}, metadata{bits: 16, um: 200, aspect: 1, picture: image.Rect(1, 2, 10, 8)}},
		"resized":       {[][]attribute{region(1, 0.02, 2, 4, 18, 14)}, metadata{bits: 16}},
	} {
		for _, syntax := range []string{implicitLittle, explicitLittle} {
			c.want.check(t, name, blankDICOM(sequence(0x00186011, c.regions...)).write(dicomFile{syntax: syntax}))
		}
	}
}
