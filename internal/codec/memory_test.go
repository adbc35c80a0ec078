package codec

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

// blankProgressiveJPEG has one scan, in which each block's mean takes one bit.
func blankProgressiveJPEG(side, components int) []byte {
	segment := func(marker byte, content ...byte) []byte {
		return append([]byte{0xff, marker, 0, byte(2 + len(content))}, content...)
	}
	frame := []byte{8, byte(side >> 8), byte(side), byte(side >> 8), byte(side), byte(components)}
	scan := []byte{byte(components)}
	for id := range byte(components) {
		frame, scan = append(frame, id+1, 0x11, 0), append(scan, id+1, 0)
	}
	return slices.Concat([]byte("\xff\xd8"), segment(0xdb, append([]byte{0}, bytes.Repeat([]byte{1}, 64)...)...), segment(0xc2, frame...),
		segment(0xc4, append([]byte{0, 1}, make([]byte, 16)...)...), segment(0xda, append(scan, 0, 0, 0)...),
		make([]byte, side*side*components/512), []byte("\xff\xd9"))
}

// demandingFiles are those whose decoders hold megabytes.
func demandingFiles() map[string][]byte {
	const side = 1024
	blank := make([]byte, 2*side*side)
	tiff := func(width, height, bits int, t tags, segments ...[]byte) []byte {
		page := greyPage(width, height, bits, nil, t)
		page.segments = segments
		return tiffFile{}.write(page)
	}
	png := func(bits, colourType, interlace byte, dataSize int, chunks ...[]byte) []byte {
		header := append(pack([]uint64{side, side}, 32, true), bits, colourType, 0, 0, interlace)
		return slices.Concat([]byte("\x89PNG\r\n\x1a\n"), pngChunk("IHDR", header), slices.Concat(chunks...),
			pngChunk("IDAT", deflate(make([]byte, dataSize))), pngChunk("IEND", nil))
	}
	const passRows = side * 15 / 8
	progressive := blankProgressiveJPEG(side, 1)
	padded := slices.Concat(jpegOf(64, 64).data, blank)
	dicom := func(side int, jpeg []byte) []byte {
		m := dicomImage{width: side, height: side, bits: 8, stored: 8}
		item := func(data []byte) []byte {
			return slices.Concat([]byte("\xfe\xff\x00\xe0"), pack([]uint64{uint64(len(data))}, 32, false), data)
		}
		return slices.Concat(dicomFile{syntax: "1.2.840.10008.1.2.4.50"}.write(m.attributes()...),
			[]byte("\xe0\x7f\x10\x00OB\x00\x00\xff\xff\xff\xff"), item(nil), item(jpeg), []byte("\xfe\xff\xdd\xe0\x00\x00\x00\x00"))
	}
	encoder, _ := zstd.NewWriter(nil, zstd.WithSingleSegment(true), zstd.WithEncoderConcurrency(1))
	runs := append(bytes.Repeat([]byte{128, 1}, side/128), 0, 0)
	return map[string][]byte{
		"progressive JPEG":          progressive,
		"progressive colour JPEG":   blankProgressiveJPEG(side/2, 3),
		"turned JPEG":               withEXIF(progressive, 6),
		"long JPEG":                 padded,
		"progressive JPEG in TIFF":  tiff(side, side, 8, tags{259: {7}}, progressive),
		"long JPEG in TIFF":         tiff(64, 64, 8, tags{259: {7}}, padded),
		"progressive JPEG in DICOM": dicom(side, progressive),
		"long JPEG in DICOM":        dicom(64, padded),
		"interlaced PNG":            png(16, 0, 1, 2*side*side+passRows),
		"interlaced PNG with alpha": png(8, 4, 1, 2*side*side+passRows),
		"turned PNG":                png(16, 0, 0, 2*side*side+side, pngChunk("eXIf", exifBlock(6))),
		"turned TIFF":               tiff(side, side, 16, tags{274: {6}}, blank),
		"tall turned TIFF":          tiff(2, 200_000, 8, tags{274: {3}}, blank[:400_000]),
		"TIFF of tall tiles":        tiff(side, side, 16, tags{322: {side / 2}, 323: {side}}, blank[:side*side], blank[:side*side]),
		"TIFF of wide rows":         tiff(side*side/8, 1, 32, tags{277: {4}, 262: {2}, 338: {2}}, blank),
		"zstd TIFF":                 tiff(side, side, 16, tags{259: {50000}}, encoder.EncodeAll(blank, nil)),
		"long OME-XML":              tiff(8, 8, 8, tags{270: text("<OME><Image><Pixels>" + strings.Repeat("<TiffData/>", 20_000) + "</Pixels></Image></OME>")}, blank[:64]),
		"run-length BMP":            bmpFile{40, side, side, 8, 1, nil, greyRamp(16), bytes.Repeat(runs, side)}.write(),
	}
}

func TestADecoderAsksForItsMemoryBeforeItTakesIt(t *testing.T) {
	if testing.Short() {
		t.Skip("the files are large")
	}
	const blocks = 512 << 10 // of input, and a decompressor's tables
	heap := func() (allocated, live int64) {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.TotalAlloc), int64(m.HeapAlloc)
	}
	dir, tooMuch := t.TempDir(), errors.New("too much")
	for name, data := range demandingFiles() {
		path := writeFile(t, filepath.Join(dir, "file"), data)
		var asked, last, held, limit int64 = 0, 0, 0, 1 << 30
		options := Options{Memory: func(bytes int64) error {
			if bytes > limit {
				return tooMuch
			}
			asked, last = max(asked, bytes), bytes
			return nil
		}}
		start, liveAtStart := heap()
		read := func(page Page) error {
			_, err := io.CopyN(io.Discard, page.Pixels, int64(page.Width*page.Height*page.Format.Size()-1))
			_, held = heap()
			runtime.KeepAlive(page)
			return err
		}
		if err := options.EachPage(path, read); err != nil || last != 0 {
			t.Errorf("%s: %v, and %d bytes are not given back", name, err, last)
		}
		end, _ := heap()
		t.Logf("%s: asks for %d bytes, holds %d and allocates %d", name, asked, held-liveAtStart, end-start)
		// These grow by appending, so most of what they allocate is soon garbage.
		peak := end - start
		if slices.Contains([]string{"tall turned TIFF", "long OME-XML", "run-length BMP"}, name) {
			peak = held - liveAtStart
		}
		if peak > asked+blocks || asked > 3*(end-start) {
			t.Errorf("%s: the estimate is wrong", name)
		}
		limit = blocks
		err := options.EachPage(path, read)
		if refused, _ := heap(); !errors.Is(err, tooMuch) || refused-end > limit+blocks || last != 0 {
			t.Errorf("%s: without memory, got %v after %d bytes were allocated", name, err, refused-end)
		}
	}
}
