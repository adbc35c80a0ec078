package codec

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"
)

type mrcFile struct {
	mode, width, height, sections int
	bigEndian, noMagic            bool
	extended                      int
	fields                        map[int]uint32 // by offset
}

const imodStamp = 1146047817

func (f mrcFile) write(data []byte) []byte {
	fields := make([]uint64, 256)
	copy(fields, []uint64{uint64(f.width), uint64(f.height), uint64(f.sections), uint64(f.mode)})
	fields[16], fields[17], fields[18], fields[23] = 1, 2, 3, uint64(f.extended)
	for offset, value := range f.fields {
		fields[offset/4] = uint64(value)
	}
	header := pack(fields, 32, f.bigEndian)
	if !f.noMagic {
		copy(header[208:], "MAP ")
	}
	return slices.Concat(header, make([]byte, f.extended), data)
}

func randomMRC(seed, maxSide int) specimen {
	r := seeded(seed)
	f := mrcFile{mode: pick(r, 0, 1, 2, 6, 16, 101), width: 1 + r.IntN(maxSide), height: 1 + r.IntN(maxSide), sections: 1 + r.IntN(3),
		bigEndian: r.IntN(2) == 0, noMagic: r.IntN(4) == 0, extended: pick(r, 0, 13)}
	bits, depth := map[int]int{0: 8, 1: 16, 2: 16, 6: 16, 16: 8, 101: 4}[f.mode], 1+2*map[int]int{16: 1}[f.mode]
	s := specimen{name: fmt.Sprintf("MRC %+v", f)}
	var data []byte
	for range f.sections {
		samples := randomSamples(r, f.width*f.height*depth, bits)
		want := greyPicture(f.width, f.height, samples)
		for i, v := range want.values {
			if f.mode <= 1 && samples[i]>>(bits-1) == 1 {
				want.values[i] -= math.Ldexp(1, bits)
			} else if f.mode == 2 {
				samples[i] = uint64(math.Float32bits(float32(v)))
			}
		}
		for row := range slices.Chunk(samples, f.width*depth) {
			if f.mode == 101 {
				for pair := range slices.Chunk(row, 2) {
					data = append(data, byte(pair[0]|append(pair, 0)[1]<<4))
				}
			} else {
				data = append(data, pack(row, bits<<map[int]int{2: 1}[f.mode], f.bigEndian)...)
			}
		}
		s.pages = append(s.pages, want)
	}
	s.data = f.write(data)
	return s
}

func TestMRCRoundTripAndCuts(t *testing.T) {
	for seed := range 200 {
		randomMRC(seed, 20).check(t)
	}
	for seed := range 10 {
		randomMRC(seed, 4).checkCutsFrom(t, 212)
	}
}

func TestMRCDialects(t *testing.T) {
	for name, c := range map[string]struct {
		mode   int
		fields map[int]uint32
		want   []float64
	}{
		"standard":           {0, nil, []float64{-56, 60}},
		"old unsigned bytes": {0, map[int]uint32{80: math.Float32bits(200)}, []float64{200, 60}},
		"IMOD":               {0, map[int]uint32{152: imodStamp}, []float64{60, 200}},
		"IMOD signed":        {0, map[int]uint32{152: imodStamp, 156: 1}, []float64{60, -56}},
		"IMOD ignores mapr":  {0, map[int]uint32{152: imodStamp, 68: 1<<32 - 2}, []float64{60, 200}},
		"half floats":        {12, nil, []float64{1.1953125, -2.5}},
	} {
		data := mrcFile{mode: c.mode, width: 1, height: 2, sections: 1, fields: c.fields}.write([]byte{200, 60, 0, 0xc1})
		specimen{name, data, []picture{{1, 2, c.want}}}.check(t)
	}
}

func TestMRCRowOrder(t *testing.T) {
	fei := map[int]uint32{104: binary.LittleEndian.Uint32([]byte("FEI1")), 108: 20140}
	for name, c := range map[string]struct {
		fields map[int]uint32
		// tops has the stored row that is on top, for each of RowOrders.
		tops string
	}{
		"unstamped": {nil, "1212"}, "stamped": {map[int]uint32{152: imodStamp}, "2212"},
		"mapr": {map[int]uint32{68: 1<<32 - 2}, "1112"}, "FEI": {fei, "1112"},
	} {
		for i, order := range RowOrders {
			pages := readPages(t, Options{MRCRows: order}, mrcFile{width: 1, height: 2, sections: 1, fields: c.fields}.write([]byte("12")))
			if got := byte(pages[0].values[0]); got != c.tops[i] {
				t.Errorf("%s, %s: row %c is on top", name, order, got)
			}
		}
	}
}

func TestMRCBytesOfTwoSamples(t *testing.T) {
	f := mrcFile{width: 1, height: 2, sections: 1}
	labelled := f.write([]byte{0x21, 0xf3})
	copy(labelled[224:], "SerialEMCCD: Dose frac. image, 4 bits packed")
	specimen{"labelled", labelled, []picture{{2, 2, []float64{1, 2, 3, 15}}}}.check(t)
	labelled[0], labelled[4] = 2, 1
	specimen{"unpacked since", labelled, []picture{{2, 1, []float64{0x21, -13}}}}.check(t)

	f.fields = map[int]uint32{152: imodStamp, 156: 16, 28: 1, 32: 2, 40: math.Float32bits(4), 44: math.Float32bits(4)}
	flagged := f.write([]byte{0x21, 0xf3})
	specimen{"flagged", flagged, []picture{{2, 2, []float64{3, 15, 1, 2}}}}.check(t)
	metadata{bits: 4, um: 2e-4, aspect: 1}.check(t, "flagged", flagged)
}

func TestMRCPixelSize(t *testing.T) {
	cell := func(x, y, z float32, columns, rows uint32) []byte {
		fields := map[int]uint32{28: 10, 32: 20, 36: 5, 40: math.Float32bits(x), 44: math.Float32bits(y), 48: math.Float32bits(z), 64: columns, 68: rows}
		return mrcFile{mode: 2, width: 1, height: 1, sections: 1, fields: fields}.write(make([]byte, 4))
	}
	metadata{um: 2e-4, aspect: 0.5}.check(t, "along X and Y", cell(20, 80, 40, 1, 2))
	metadata{um: 8e-4, aspect: 4}.check(t, "along Z and X", cell(20, 80, 40, 3, 1))
	metadata{}.check(t, "one ångström", cell(10, 20, 5, 1, 2))
	metadata{}.check(t, "no cell", cell(0, 0, 0, 1, 2))
}

func TestMRCRefusals(t *testing.T) {
	for words, f := range map[string]mrcFile{
		"complex":        {mode: 4, width: 2, height: 2, sections: 1},
		"mode 9":         {mode: 9, width: 2, height: 2, sections: 1},
		"no sections":    {mode: 2, width: 2, height: 2},
		"pages":          {mode: 2, width: 2, height: 2, sections: 1<<20 + 1},
		"pixels a frame": {mode: 2, width: 60001, height: 60001, sections: 1},
	} {
		checkRefused(t, f.write(nil), words)
	}
}
