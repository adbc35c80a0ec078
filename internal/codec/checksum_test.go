package codec

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"
	"testing"

	"isograin/internal/codec/raster"
)

// texture compresses into both literals and matches, so a flipped bit can change the inflated length.
func texture(count int) []uint64 {
	r, samples := seeded(1), make([]uint64, count)
	for i := range samples {
		samples[i] = uint64(100 + r.IntN(4))
	}
	return samples
}

// readExactly takes no more than the first frame's bytes, as the analysis does.
func readExactly(data []byte, channel int) ([]byte, error) {
	decoder, _, err := recognise(raster.MemorySource(data), raster.Request{Channel: channel, Masked: true})
	if err != nil {
		return nil, err
	}
	page, err := decoder.Next()
	if err != nil {
		return nil, err
	}
	pixels := make([]byte, page.Width*page.Height*page.Format.Size())
	_, err = io.ReadFull(page.Pixels, pixels)
	return pixels, err
}

// adlerMisses reports whether the standard library finds no fault in consecutive zlib streams.
// The sum is weak: changes that cancel, as they can among few grey levels, leave it as it was.
func adlerMisses(streams []byte) bool {
	for r := bytes.NewReader(streams); r.Len() > 0; {
		inflater, err := zlib.NewReader(r)
		if err == nil {
			_, err = io.Copy(io.Discard, inflater)
		}
		if err != nil {
			return false
		}
	}
	return true
}

// checkFlips flips single bits in data[from:to], and wants an error or the right pixels, unless no reader could tell.
func checkFlips(t *testing.T, data []byte, from, to, channel int) {
	t.Helper()
	want, err := readExactly(data, channel)
	if err != nil {
		t.Fatal(err)
	}
	flips, r, misread := 300, seeded(2), 0
	if testing.Short() {
		flips = 40
	}
	for range flips {
		flipped := slices.Clone(data)
		flipped[from+r.IntN(to-from)] ^= 1 << r.IntN(8)
		if got, err := readExactly(flipped, channel); err == nil && !slices.Equal(got, want) && !adlerMisses(flipped[from:to]) {
			misread++
		}
	}
	if misread > 0 {
		t.Errorf("%d of %d damaged files were misread", misread, flips)
	}
}

func TestAFlippedBitInACompressedTIFFIsNoticed(t *testing.T) {
	const width, height, headerSize = 40, 36, 8
	for method, compression := range map[string]uint64{"deflate": 8, "zstd": 50000} {
		for name, c := range map[string]struct {
			tags             tags
			samples, channel int
		}{
			"one strip":            {tags{}, 1, 0},
			"a short last strip":   {tags{278: {25}, 317: {2}}, 1, 0},
			"padded tiles":         {tags{322: {32}, 323: {32}}, 1, 0},
			"one of three colours": {tags{262: {2}, 277: {3}}, 3, 2},
			"one of two planes":    {tags{277: {2}, 284: {2}}, 2, 2},
			"an alpha plane":       {tags{277: {2}, 284: {2}, 338: {2}}, 2, 0},
		} {
			t.Run(method+" "+name, func(t *testing.T) {
				c.tags[259] = []uint64{compression}
				page := greyPage(width, height, 8, texture(width*height*c.samples), c.tags)
				checkFlips(t, tiffFile{}.write(page), headerSize, headerSize+len(slices.Concat(page.encode(false)...)), c.channel)
			})
		}
	}
}

func TestAStripMayHoldMoreRowsWithinABound(t *testing.T) {
	strip := func(data []byte) []byte {
		page := greyPage(4, 1, 8, nil, tags{259: {8}})
		page.segments = [][]byte{data}
		return tiffFile{}.write(page)
	}
	long := deflate(make([]byte, 4*100))
	specimen{"a strip of 100 rows", strip(long), []picture{{4, 1, make([]float64, 4)}}}.check(t)
	long[len(long)-1]++
	checkRefused(t, strip(long), "checksum")
	checkRefused(t, strip(deflate(make([]byte, 5))), "more pixels than it should")
	checkRefused(t, strip(deflate(make([]byte, 2*raster.MaxSurplus))), "more pixels than it should")
}

func TestAFlippedBitInAPNGIsNeverMisread(t *testing.T) {
	rows := slices.Collect(slices.Chunk(texture(8*8), 8))
	data := writePNG(8, 8, 8, 0, rows, pngChunk("tRNS", []byte{0, 100}))
	checkFlips(t, data, 8, len(data), 0)

	// The chunks' sums are right if the damage came before they were made.
	withData := func(data []byte) []byte {
		return slices.Concat(pngHeader(1, 1, 8, 0), pngChunk("IDAT", data), pngChunk("IEND", nil))
	}
	long := deflate(make([]byte, 100))
	specimen{"surplus data", withData(long), []picture{{1, 1, []float64{0}}}}.check(t)
	long[len(long)-1]++
	checkRefused(t, withData(long), "checksum")
	checkRefused(t, withData(deflate(make([]byte, 2*raster.MaxSurplus))), "too much pixel data")
}

func TestAFlippedBitInADeflatedDICOMWithATrailerIsNeverMisread(t *testing.T) {
	m := dicomImage{width: 40, height: 36, bits: 8, photometric: "MONOCHROME2", frames: [][]uint64{texture(40 * 36)}}
	const metaSize = 188
	data := m.write(dicomFile{syntax: deflatedLittle})
	plain := m.write(dicomFile{syntax: explicitLittle, noMeta: true})
	end := len(data)
	data = binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(plain))
	data = binary.LittleEndian.AppendUint32(data, uint32(len(plain)))
	checkFlips(t, data, metaSize, end, 0)
	checkFlips(t, append(data, 0), metaSize, end, 0)
}
