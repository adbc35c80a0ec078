package codec

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

func randomTIFF(seed, maxSide int) specimen {
	r := seeded(seed)
	file := tiffFile{bigEndian: r.IntN(2) == 0, bigTIFF: r.IntN(2) == 0, directories: r.IntN(3), gap: pick(r, 0, 3)}
	s := specimen{name: fmt.Sprintf("TIFF %d %+v", seed, file)}
	var pages []tiffPage
	for range 1 + r.IntN(2) {
		page, want := randomTIFFPage(r, 1+r.IntN(maxSide), 1+r.IntN(maxSide))
		pages, s.pages = append(pages, page), append(s.pages, want)
		s.name += fmt.Sprint(page.tags)
	}
	s.data = file.write(pages...)
	return s
}

func randomTIFFPage(r *rand.Rand, width, height int) (tiffPage, picture) {
	const unsigned, signed, float = 1, 2, 3
	kind, perPixel := pick(r, unsigned, unsigned, signed, float), pick(r, 1, 1, 2, 3, 4)
	bits := pick(r, 8, 8, 16, 16, 32, 1, 4, 12, 24, 1+r.IntN(32))
	if kind == float {
		bits = pick(r, 32, 64)
	} else if perPixel < 3 {
		bits = pick(r, bits, bits, bits, 64, 1+r.IntN(64))
	}
	samples := randomSamples(r, width*height*perPixel, bits)
	values := make([]float64, len(samples))
	for i, sample := range samples {
		switch kind {
		case unsigned:
			values[i] = float64(sample)
		case signed:
			values[i] = float64(int64(sample<<(64-bits)) >> (64 - bits))
		default:
			// Colour floats are kept grey, since only then is the luma exact.
			if values[i] = float64(float32(r.NormFloat64())); i%perPixel == 1 || i%perPixel == 2 {
				values[i] = values[i-1]
			}
			if samples[i] = math.Float64bits(values[i]); bits == 32 {
				samples[i] = uint64(math.Float32bits(float32(values[i])))
			}
		}
	}
	want := picture{width: width, height: height}
	for pixel := range slices.Chunk(values, perPixel) {
		if perPixel >= 3 && kind != float {
			pixel[0] = luma(pixel[0], pixel[1], pixel[2])
		}
		want.values = append(want.values, pixel[0])
	}

	t := tags{
		259: {pick[uint64](r, 1, 1, 5, 8, 32946, 32773, 50000)}, 262: {pick[uint64](r, 0, 1)},
		266: {pick[uint64](r, 1, 1, 1, 2)}, 277: {uint64(perPixel)}, 284: {pick[uint64](r, 1, 2)}, 339: {uint64(kind)},
	}
	if perPixel >= 3 {
		t[262] = []uint64{2}
	}
	switch r.IntN(3) {
	case 0:
		t[278] = []uint64{1 + r.Uint64N(uint64(height)+2)}
	case 1:
		t[322], t[323] = []uint64{pick[uint64](r, 8, 16)}, []uint64{pick[uint64](r, 2, 16)}
	}
	if t[259][0] != 1 && kind == float {
		t[317] = []uint64{pick[uint64](r, 1, 2, 3)}
	} else if t[259][0] != 1 && slices.Contains([]int{8, 16, 32, 64}, bits) {
		t[317] = []uint64{pick[uint64](r, 1, 2)}
	}
	return greyPage(width, height, bits, samples, t), want
}

func TestTIFFRoundTrip(t *testing.T) {
	for seed := range 600 {
		randomTIFF(seed, 36).check(t)
	}
}

func TestTIFFCuts(t *testing.T) {
	for seed := range 25 {
		randomTIFF(seed, 5).checkCuts(t)
	}
}

func TestTIFFWithMoreStripsThanOneWindowOfTheTable(t *testing.T) {
	samples := randomSamples(seeded(1), 3*2500, 8)
	page := greyPage(1, 2500, 8, samples, tags{262: {2}, 277: {3}, 278: {1}, 284: {2}})
	specimen{"planar", tiffFile{}.write(page), []picture{greyPicture(1, 2500, samples)}}.check(t)
}

func TestTIFFSampleFormats(t *testing.T) {
	for _, c := range []struct {
		bits, kind int
		stored     uint64
		format     grey.Format
		want       float64
	}{
		{1, 1, 1, grey.Uint8, 1},
		{12, 1, 4095, grey.Uint16LE, 4095},
		{16, 1, 258, grey.Uint16BE, 258},
		{24, 1, 1<<24 - 1, grey.Float32, 1<<24 - 1},
		{32, 1, 1<<32 - 1, grey.Float64, 1<<32 - 1},
		{8, 2, 0x80, grey.Float32, -128},
		{16, 2, 0xffff, grey.Float32, -1},
		{32, 2, 1 << 31, grey.Float64, -1 << 31},
		{16, 3, 0xc100, grey.Float32, -2.5},
		{16, 3, 0x0001, grey.Float32, 0x1p-24},
		{16, 3, 0x7c00, grey.Float32, math.Inf(1)},
		{32, 3, 0x3fc00000, grey.Float32, 1.5},
	} {
		data := tiffFile{bigEndian: true}.write(greyPage(1, 1, c.bits, []uint64{c.stored}, tags{339: {uint64(c.kind)}}))
		frame := firstFrame(t, raster.MemorySource(data))
		if got, err := toPicture(frame); err != nil || frame.Format != c.format || got.values[0] != c.want {
			t.Errorf("%+v: got format %d, %v, %v", c, frame.Format, got, err)
		}
	}
}

func TestTIFFPalettes(t *testing.T) {
	colourMap := func(entry func(i uint64) [3]uint64) []uint64 {
		entries := make([]uint64, 3*256)
		for i := range uint64(256) {
			colour := entry(i)
			entries[i], entries[256+i], entries[512+i] = colour[0], colour[1], colour[2]
		}
		return entries
	}
	ramp := func(scale uint64) []uint64 {
		return colourMap(func(i uint64) [3]uint64 { return [3]uint64{i * scale, i * scale, i * scale} })
	}
	green := colourMap(func(i uint64) [3]uint64 { return [3]uint64{0, i << 8, 0} })
	quantised := colourMap(func(i uint64) [3]uint64 { return [3]uint64{i % 2 * 0xff00, 0, 0} })
	imageJ := text("ImageJ=1.54f\n")
	for name, c := range map[string]struct {
		tags tags
		want []float64
	}{
		"ramp times 257":        {tags{320: ramp(257)}, []float64{1, 100, 255}},
		"ramp times 256":        {tags{320: ramp(256)}, []float64{1, 100, 255}},
		"ramp as it is":         {tags{320: ramp(1)}, []float64{1, 100, 255}},
		"16-bit ramp":           {tags{320: ramp(10)}, []float64{10, 1000, 2550}},
		"green":                 {tags{320: green}, []float64{1, 59, 150}},
		"ImageJ lookup table":   {tags{320: green, 270: imageJ}, []float64{1, 100, 255}},
		"ImageJ indexed colour": {tags{320: quantised, 270: imageJ}, []float64{76, 0, 76}},
		"map on a grey page":    {tags{320: green, 262: {1}}, []float64{1, 100, 255}},
	} {
		if c.tags[262] == nil {
			c.tags[262] = []uint64{3}
		}
		page := greyPage(3, 1, 8, []uint64{1, 100, 255}, c.tags)
		specimen{name, tiffFile{}.write(page), []picture{{3, 1, c.want}}}.check(t)
	}
}

func stackOf(file tiffFile, first tags) specimen {
	s := specimen{name: fmt.Sprintf("stack %+v", file)}
	var pages []tiffPage
	for i := range 3 {
		samples := randomSamples(seeded(i), 4*3, 16)
		pages, s.pages = append(pages, greyPage(4, 3, 16, samples, first)), append(s.pages, greyPicture(4, 3, samples))
		first = nil
	}
	s.data = file.write(pages...)
	return s
}

var threeImages = tags{270: text("ImageJ=1.54f\nimages=3\nslices=3\n")}

func TestTIFFStacks(t *testing.T) {
	stacks := []specimen{
		stackOf(tiffFile{directories: firstOnly}, tags{270: text(`{"shape": [3, 3, 4], "truncated": true}`)}),
		stackOf(tiffFile{directories: firstThenRest}, tags{270: text(`{"shape": [3, 3, 4]}`)}),
		stackOf(tiffFile{directories: firstOnly}, tags{33629: {0, 0, 0}}),
	}
	for _, directories := range []int{afterEachPage, beforeEachPage, firstThenRest, firstOnly} {
		stacks = append(stacks, stackOf(tiffFile{bigEndian: true, directories: directories}, threeImages))
	}
	for _, s := range stacks {
		s.check(t)
		s.checkCuts(t)
	}
}

func TestCutStackKeepsItsCompleteFrames(t *testing.T) {
	for _, first := range []tags{
		threeImages,
		{270: text(`{"shape": [3, 3, 4]}`)},
		{305: text("tifffile.py")},
	} {
		endOfPixels := len(stackOf(tiffFile{directories: firstOnly}, first).data)
		pages, err := decodeAll(stackOf(tiffFile{directories: firstThenRest}, first).data[:endOfPixels-1])
		if len(pages) != 2 || !errors.Is(err, ErrTruncated) {
			t.Errorf("%v: got %d pages and %v, want 2 and ErrTruncated", first, len(pages), err)
		}
	}
}

func TestTIFFOddities(t *testing.T) {
	samples := []uint64{1, 2, 3, 4}
	want := []picture{greyPicture(2, 2, samples)}
	page := func(lies tags) tiffPage {
		p := greyPage(2, 2, 8, samples, nil)
		p.lies = lies
		return p
	}
	for name, pages := range map[string][]tiffPage{
		"thumbnails and a mask":        {page(tags{254: {1}, 259: {6}}), page(nil), page(tags{255: {2}}), page(tags{254: {4}})},
		"page taken out of a stack":    {page(threeImages)},
		"page out of a tifffile stack": {page(tags{270: text(`{"shape": [3, 2, 2]}`)})},
		"no sizes, no photometric":     {page(tags{279: nil, 262: nil})},
		"endless rows per strip":       {page(tags{278: {math.MaxUint32}})},
		"predictor but no compression": {page(tags{317: {2}})},
		"oversized last strip":         {page(tags{279: {1 << 30}})},
	} {
		specimen{name, tiffFile{}.write(pages...), want}.check(t)
	}
	for name, data := range map[string][]byte{
		"no first directory yet": []byte("II*\x00\x00\x00\x00\x00pixels"),
		"no strip yet":           tiffFile{}.write(page(tags{273: {0}, 279: {0}})),
		"offset beyond 2^63":     tiffFile{bigTIFF: true}.write(page(tags{273: {math.MaxUint64}})),
	} {
		if _, err := decodeAll(data); !errors.Is(err, ErrTruncated) {
			t.Errorf("%s: got %v, want ErrTruncated", name, err)
		}
	}
	looped := tiffFile{loop: true}.write(page(nil), page(nil))
	checkRefused(t, looped, "loop")
	if pages, _ := decodeAll(looped); len(pages) != 2 {
		t.Errorf("got %d pages before the loop, want 2", len(pages))
	}
}

func TestTIFFRefusals(t *testing.T) {
	for words, lies := range map[string]tags{
		"pixels of 1 bit":         {259: {4}},
		"CCITT run-length":        {259: {2}},
		"JPEG 2000":               {259: {34712}},
		"compression 999":         {259: {999}},
		"CMYK":                    {262: {5}},
		"subsampled YCbCr":        {262: {6}, 277: {3}},
		"RGB TIFF with 2 samples": {262: {2}, 277: {2}},
		"different depths":        {277: {3}, 258: {5, 6, 5}},
		"complex float":           {339: {6}},
		"24-bit floats":           {339: {3}, 258: {24}},
		"65-bit":                  {258: {65}},
		"predictor 3":             {259: {8}, 317: {3}},
		"volumetric":              {32997: {2}},
		"MetaMorph":               {259: {5}, 33629: {0, 0}},
		"unsigned grey or colour": {259: {7}, 339: {2}},
		"palette is missing":      {262: {3}},
		"only thumbnails":         {254: {1}},
		"no pixels":               {256: {0}},
		"pixels a side":           {256: {1 << 31}},
		"pixels a frame":          {256: {1 << 16}, 257: {1 << 16}},
		"samples a pixel":         {277: {60000}},
		"row of pixels or tiles":  {256: {1 << 20}, 257: {1024}, 322: {1024}, 323: {1024}},
		"its tiles are 0×0":       {322: {0}},
		"fewer than the 2 strips": {278: {1}},
		"holds fewer pixels":      {259: {8}, 256: {40000}, 257: {40000}},
		"cannot decompress":       {259: {50000}},
	} {
		page := greyPage(2, 2, 8, []uint64{1, 2, 3, 4}, nil)
		page.lies = lies
		checkRefused(t, tiffFile{}.write(page), words)
	}
}

func TestTIFFDamageInsideAStripIsNotTruncation(t *testing.T) {
	badChecksum := deflate([]byte{1, 2, 3, 4})
	badChecksum[len(badChecksum)-1]++
	for _, c := range []struct {
		compression uint64
		strip       []byte
		words       string
	}{
		{8, badChecksum, "checksum"},
		{8, deflate([]byte{1, 2, 3}), "fewer pixels"},
		{5, literalLZW([]byte{1, 2, 3}), "fewer pixels"},
		{5, []byte{0, 1, 2, 3}, "old-style LZW"},
		{32773, []byte{3, 1, 2}, "fewer pixels"},
		{7, []byte("\xff\xd8\xff\xdb"), "fewer pixels"},
	} {
		page := greyPage(2, 2, 8, nil, tags{259: {c.compression}})
		page.segments = [][]byte{c.strip}
		checkRefused(t, tiffFile{}.write(page), c.words)
	}
}

func TestTIFFThatReusesOneStripEndlessly(t *testing.T) {
	const rows = 1000
	page := greyPage(4096, 1, 8, make([]uint64, 4096), nil)
	page.lies = tags{257: {rows}, 278: {1}, 273: slices.Repeat([]uint64{8}, rows), 279: nil}
	checkRefused(t, tiffFile{}.write(page), "same bytes")
}

// jpegTIFF has two strips whose quantisation tables are kept in a tag.
func jpegTIFF() specimen {
	page := greyPage(16, 13, 8, nil, tags{259: {7}, 278: {8}})
	want := picture{width: 16, height: 13}
	for _, rows := range []int{8, 5} {
		strip := jpegOf(16, rows)
		want.values = append(want.values, strip.pages[0].values...)
		tables, rest, _ := bytes.Cut(strip.data, []byte("\xff\xc0"))
		tablesTag := text(string(tables) + "\xff\xd9")
		page.tags[347] = tablesTag[:len(tablesTag)-1]
		page.segments = append(page.segments, append([]byte("\xff\xd8\xff\xc0"), rest...))
	}
	return specimen{"JPEG in TIFF", tiffFile{directories: beforeEachPage}.write(page), []picture{want}}
}

func TestJPEGInTIFF(t *testing.T) {
	jpegTIFF().check(t)
	jpegTIFF().checkCuts(t)
}

// faxTIFF has the rows 00111100 and 00111110, coded by hand from ITU-T T.6.
func faxTIFF() specimen {
	// Horizontal: 2 white, 4 black; then V0. The next row: V0, VR1, V0.
	codes := pack([]uint64{0b001_0111_011_1_1_011_1}, 16, true)
	page := greyPage(8, 2, 1, nil, tags{259: {4}, 262: {0}})
	page.segments = [][]byte{codes}
	return specimen{"Group 4", tiffFile{}.write(page), []picture{greyPicture(8, 2, []uint64{0, 0, 1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 1, 1, 1, 0})}}
}

func TestFaxTIFF(t *testing.T) { faxTIFF().check(t) }
