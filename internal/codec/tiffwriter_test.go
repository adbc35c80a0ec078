package codec

import (
	"bytes"
	"compress/zlib"
	"maps"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zstd"
)

// tags maps TIFF tag numbers to values. A nil value removes the tag.
type tags map[int][]uint64

func text(s string) (values []uint64) {
	for _, c := range []byte(s + "\x00") {
		values = append(values, uint64(c))
	}
	return values
}

// A tiffPage stores samples as its tags say. The defaults are those of TIFF.
type tiffPage struct {
	tags     tags
	samples  []uint64
	segments [][]byte // replaces samples
	lies     tags     // written to the directory, with no effect on the data
}

func greyPage(width, height, bits int, samples []uint64, more tags) tiffPage {
	all := tags{256: {uint64(width)}, 257: {uint64(height)}, 258: {uint64(bits)}, 262: {1}}
	maps.Copy(all, more)
	return tiffPage{tags: all, samples: samples}
}

func (p tiffPage) tag(number, fallback int) int {
	if len(p.tags[number]) == 0 {
		return fallback
	}
	return int(p.tags[number][0])
}

func (p tiffPage) encode(bigEndian bool) (segments [][]byte) {
	if p.segments != nil {
		return p.segments
	}
	width, height, perPixel := p.tag(256, 0), p.tag(257, 0), p.tag(277, 1)
	segmentWidth, segmentHeight := p.tag(322, width), p.tag(323, p.tag(278, height))
	planes, together := 1, perPixel
	if p.tag(284, 1) == 2 {
		planes, together = perPixel, 1
	}
	for plane := range planes {
		for top := 0; top < height; top += segmentHeight {
			for left := 0; left < width; left += segmentWidth {
				var data []byte
				for y := top; y < top+segmentHeight && (y < height || p.tags[322] != nil); y++ {
					row := make([]uint64, segmentWidth*together)
					for x := left; y < height && x < min(width, left+segmentWidth); x++ {
						copy(row[(x-left)*together:][:together], p.samples[(y*width+x)*perPixel+plane:])
					}
					data = append(data, p.predict(row, together, bigEndian)...)
				}
				segments = append(segments, p.compress(data))
			}
		}
	}
	return segments
}

func (p tiffPage) predict(row []uint64, step int, bigEndian bool) []byte {
	depth := p.tag(258, 1)
	switch p.tag(317, 1) {
	case 2:
		differentiate(row, step)
	case 3:
		var shuffled []byte
		for shift := depth - 8; shift >= 0; shift -= 8 {
			for _, sample := range row {
				shuffled = append(shuffled, byte(sample>>shift))
			}
		}
		differentiate(shuffled, step)
		return shuffled
	}
	return pack(row, depth, bigEndian)
}

func differentiate[T byte | uint64](row []T, step int) {
	for i := len(row) - 1; i >= step; i-- {
		row[i] -= row[i-step]
	}
}

var (
	zstdEncoder, _ = zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	zlibEncoder, _ = zlib.NewWriterLevel(nil, zlib.BestSpeed)
)

func deflate(data []byte) []byte {
	var out bytes.Buffer
	zlibEncoder.Reset(&out)
	zlibEncoder.Write(data)
	zlibEncoder.Close()
	return out.Bytes()
}

func (p tiffPage) compress(data []byte) []byte {
	switch p.tag(259, 1) {
	case 5:
		data = literalLZW(data)
	case 8, 32946:
		data = deflate(data)
	case 32773:
		data = packRuns(data)
	case 50000:
		data = zstdEncoder.EncodeAll(data, nil)
	}
	if p.tag(266, 1) == 2 {
		for i, b := range data {
			data[i] = bits.Reverse8(b)
		}
	}
	return data
}

// literalLZW clears the table before the codes outgrow 9 bits.
func literalLZW(data []byte) []byte {
	var codes []uint64
	for chunk := range slices.Chunk(data, 250) {
		codes = append(codes, 256)
		for _, b := range chunk {
			codes = append(codes, uint64(b))
		}
	}
	return pack(append(codes, 257), 9, true)
}

func packRuns(data []byte) []byte {
	out := []byte{128} // does nothing
	for len(data) > 0 {
		n := 1
		for n < min(128, len(data)) && data[n] == data[0] {
			n++
		}
		if n > 1 {
			out = append(out, byte(1-n), data[0])
		} else {
			n = min(len(data), 1+int(data[0])%128)
			out = append(append(out, byte(n-1)), data[:n]...)
		}
		data = data[n:]
	}
	return out
}

// Where a file's directories go.
const (
	afterEachPage  = iota // as libtiff does
	beforeEachPage        // as Pillow does
	firstThenRest         // as ImageJ does: the first, all pixels, the others
	firstOnly             // as ImageJ does for big stacks
)

type tiffFile struct {
	bigEndian, bigTIFF bool
	directories        int
	gap                int // bytes between segments
	loop               bool
}

func (f tiffFile) number(v uint64, size int) []byte { return pack([]uint64{v}, 8*size, f.bigEndian) }

func (f tiffFile) write(pages ...tiffPage) []byte {
	out, offsetSize := []byte("II"), 4
	if f.bigEndian {
		out = []byte("MM")
	}
	if f.bigTIFF {
		out, offsetSize = slices.Concat(out, f.number(43, 2), f.number(8, 2), f.number(0, 2)), 8
	} else {
		out = append(out, f.number(42, 2)...)
	}
	link := len(out)
	out = append(out, make([]byte, offsetSize)...)
	first := 0
	var postponed []tags
	appendDirectory := func(t tags) {
		if first == 0 {
			first = len(out)
		}
		copy(out[link:], f.number(uint64(len(out)), offsetSize))
		directory, linkAt := f.directory(t, len(out), offsetSize)
		link, out = len(out)+linkAt, append(out, directory...)
	}
	for i, p := range pages {
		segments := p.encode(f.bigEndian)
		before := f.directories == beforeEachPage || f.directories != afterEachPage && i == 0
		start := len(out)
		if before {
			draft, _ := f.directory(f.pageTags(p, segments, 0), 0, offsetSize)
			start += len(draft)
		}
		t := f.pageTags(p, segments, start)
		if before {
			appendDirectory(t)
		}
		out = append(out, bytes.Join(segments, make([]byte, f.gap))...)
		if f.directories == afterEachPage {
			appendDirectory(t)
		} else if !before && f.directories == firstThenRest {
			postponed = append(postponed, t)
		}
	}
	for _, t := range postponed {
		appendDirectory(t)
	}
	if f.loop {
		copy(out[link:], f.number(uint64(first), offsetSize))
	}
	return out
}

func (f tiffFile) pageTags(p tiffPage, segments [][]byte, start int) tags {
	t, offsets, sizes := maps.Clone(p.tags), 273, 279
	if t[322] != nil {
		offsets, sizes = 324, 325
	}
	for _, s := range segments {
		t[offsets], t[sizes] = append(t[offsets], uint64(start)), append(t[sizes], uint64(len(s)))
		start += len(s) + f.gap
	}
	maps.Copy(t, p.lies)
	maps.DeleteFunc(t, func(_ int, values []uint64) bool { return values == nil })
	return t
}

// directory returns the entries and then their long values, and where the link to the next is.
func (f tiffFile) directory(t tags, start, offsetSize int) (out []byte, link int) {
	out = f.number(uint64(len(t)), map[int]int{4: 2, 8: 8}[offsetSize])
	link = len(out) + len(t)*(4+2*offsetSize)
	var long []byte
	for _, number := range slices.Sorted(maps.Keys(t)) {
		size, isFraction := 2, number == 282 || number == 283
		if isFraction {
			size = 4
		} else if number == 270 || number == 305 || number == 347 || number > 34000 {
			size = 1
		} else if number == 273 || number == 324 || slices.Max(t[number]) > 0xffff {
			size = offsetSize
		}
		value := pack(t[number], 8*size, f.bigEndian)
		if len(value) > offsetSize {
			value, long = f.number(uint64(start+link+offsetSize+len(long)), offsetSize), append(long, value...)
		}
		fieldType := map[int]uint64{1: 2, 2: 3, 4: 4, 8: 16}[size]
		count := len(t[number])
		if isFraction {
			fieldType, count = 5, 1
		}
		out = slices.Concat(out, f.number(uint64(number), 2), f.number(fieldType, 2),
			f.number(uint64(count), offsetSize), value, make([]byte, offsetSize-len(value)))
	}
	return slices.Concat(out, make([]byte, offsetSize), long), link
}
