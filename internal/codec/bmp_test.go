package codec

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"
)

type bmpFile struct {
	headerSize, width, height, bits, compression int // a negative height is top-down
	masks                                        []uint64
	palette                                      []uint64 // 0xRRGGBB
	pixels                                       []byte
}

func (f bmpFile) write() []byte {
	words := func(bits int, values ...int) []byte {
		var samples []uint64
		for _, v := range values {
			samples = append(samples, uint64(v))
		}
		return pack(samples, bits, false)
	}
	info := slices.Concat(words(32, f.headerSize), words(16, f.width, f.height, 1, f.bits), pack(f.palette, 24, false))
	if f.headerSize > 12 {
		info = slices.Concat(words(32, f.headerSize, f.width, f.height), words(16, 1, f.bits),
			words(32, f.compression, 0, 0, 0, len(f.palette), 0), pack(f.masks, 32, false))
		info = slices.Concat(info, make([]byte, max(0, f.headerSize-len(info))), pack(f.palette, 32, false))
	}
	return slices.Concat([]byte("BM"), words(32, 14+len(info)+len(f.pixels), 0, 14+len(info)), info, f.pixels)
}

func (f *bmpFile) store(samples []uint64) {
	rows := slices.Collect(slices.Chunk(samples, f.width))
	if f.height > 0 {
		slices.Reverse(rows)
	}
	for _, row := range rows {
		f.pixels = append(f.pixels, pack(row, f.bits, false)...)
		f.pixels = append(f.pixels, make([]byte, -len(f.pixels)&3)...)
	}
}

func randomBMP(seed, maxSide int) specimen {
	r := seeded(seed)
	f := bmpFile{headerSize: pick(r, 12, 40, 108, 124), width: 1 + r.IntN(maxSide), height: 1 + r.IntN(maxSide), bits: pick(r, 1, 4, 8, 16, 24, 32)}
	want := picture{width: f.width, height: f.height}
	masks := []uint64{0xff0000, 0xff00, 0xff}
	switch {
	case f.bits <= 8:
		for range 1 << f.bits {
			f.palette = append(f.palette, r.Uint64N(1<<24))
		}
	case f.bits != 24 && f.headerSize > 12 && r.IntN(2) == 0:
		if masks = []uint64{0xf800, 0x7e0, 0x1f}; f.bits == 32 {
			masks = []uint64{0xff00, 0xff0000, 0xff000000}
		}
		f.compression, f.masks = 3, masks
	case f.bits == 16:
		masks = []uint64{0x7c00, 0x3e0, 0x1f}
	}
	samples := randomSamples(r, f.width*f.height, f.bits)
	for _, colour := range samples {
		if f.palette != nil {
			colour = f.palette[colour]
		}
		channel := func(i int) float64 { return math.Round(255 * float64(colour&masks[i]) / float64(masks[i])) }
		want.values = append(want.values, luma(channel(0), channel(1), channel(2)))
	}
	if f.headerSize > 12 {
		f.height *= pick(r, 1, -1)
	}
	f.store(samples)
	return specimen{fmt.Sprint("BMP ", seed), f.write(), []picture{want}}
}

func TestBMPRoundTripAndCuts(t *testing.T) {
	for seed := range 200 {
		randomBMP(seed, 20).check(t)
	}
	for seed := range 30 {
		randomBMP(seed, 4).checkCuts(t)
	}
}

func greyRamp(count int) (palette []uint64) {
	for i := range uint64(count) {
		palette = append(palette, i*0x010101)
	}
	return palette
}

func handMadeBMPs() []specimen {
	runs := []picture{{5, 3, []float64{0, 0, 0, 9, 0, 4, 0, 0, 0, 0, 7, 7, 1, 2, 3}}}
	return []specimen{
		{"RLE8", bmpFile{40, 5, 3, 8, 1, nil, greyRamp(16),
			[]byte{2, 7, 0, 3, 1, 2, 3, 0, 0, 0, 1, 4, 0, 2, 2, 1, 1, 9, 0, 1}}.write(), runs},
		{"RLE4", bmpFile{40, 5, 3, 4, 2, nil, greyRamp(16),
			[]byte{0, 5, 0x77, 0x12, 0x30, 0, 0, 0, 2, 0x40, 0, 2, 1, 1, 2, 0x90, 0, 1}}.write(), runs},
		{"bilevel", bmpFile{40, 2, 1, 1, 0, nil, []uint64{0xffffff, 0}, []byte{0x80, 0, 0, 0}}.write(),
			[]picture{{2, 1, []float64{0, 1}}}},
		{"10 bits a channel", bmpFile{40, 1, 1, 32, 3, []uint64{0x3ff << 20, 0x3ff << 10, 0x3ff}, nil,
			binary.LittleEndian.AppendUint32(nil, 700<<20|700<<10|700)}.write(), []picture{{1, 1, []float64{700}}}},
	}
}

func TestBMPForms(t *testing.T) {
	for _, s := range handMadeBMPs() {
		s.check(t)
		s.checkCuts(t)
	}
}

func TestBottomUpBMPOfSeveralBlocks(t *testing.T) {
	f := bmpFile{headerSize: 40, width: 301, height: 500, bits: 8, palette: greyRamp(256)}
	samples := randomSamples(seeded(1), f.width*f.height, 8)
	f.store(samples)
	specimen{"tall", f.write(), []picture{greyPicture(f.width, f.height, samples)}}.check(t)
}

func TestBMPRefusals(t *testing.T) {
	pixels := make([]byte, 8)
	for words, f := range map[string]bmpFile{
		"64-bit":             {40, 1, 1, 64, 0, nil, nil, pixels},
		"wraps a JPEG":       {40, 1, 1, 0, 4, nil, nil, pixels},
		"OS/2":               {64, 1, 1, 1, 3, nil, nil, pixels},
		"no pixels":          {40, -1, 1, 24, 0, nil, nil, pixels},
		"pixels a side":      {40, 1, math.MinInt32, 24, 0, nil, nil, pixels},
		"decoded whole":      {40, 40000, 40000, 8, 1, nil, greyRamp(2), pixels},
		"palette is missing": {40, 1, 1, 8, 0, nil, nil, pixels},
		"with gaps":          {40, 1, 1, 16, 3, []uint64{5, 2, 8}, nil, pixels},
		"masks are empty":    {40, 1, 1, 16, 3, []uint64{0, 0, 0}, nil, pixels},
		"end of its row":     {40, 1, 1, 8, 1, nil, greyRamp(2), []byte{9, 1, 0, 1}},
	} {
		checkRefused(t, f.write(), words)
	}
}
