package codec

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
	"testing"
)

func pngChunk(kind string, data []byte) []byte {
	chunk := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(data))), []byte(kind), data)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(chunk[4:]))
}

func pngHeader(width, height, bits int, colourType byte) []byte {
	header := append(pack([]uint64{uint64(width), uint64(height)}, 32, true), byte(bits), colourType, 0, 0, 0)
	return append([]byte("\x89PNG\r\n\x1a\n"), pngChunk("IHDR", header)...)
}

func writePNG(width, height, bits int, colourType byte, rows [][]uint64, chunks ...[]byte) []byte {
	var filtered, above []byte
	for y, row := range rows {
		line := pack(row, bits, true)
		filtered, above = append(filtered, filterRow(byte(y%5), line, above, max(1, len(line)/width))...), line
	}
	data := deflate(filtered)
	return slices.Concat(pngHeader(width, height, bits, colourType), slices.Concat(chunks...),
		pngChunk("IDAT", data[:3]), pngChunk("IDAT", data[3:]), pngChunk("IEND", nil))
}

func filterRow(filter byte, line, above []byte, step int) []byte {
	at := func(row []byte, i int) int {
		if i < 0 || row == nil {
			return 0
		}
		return int(row[i])
	}
	out := []byte{filter}
	for i, v := range line {
		a, b, c := at(line, i-step), at(above, i), at(above, i-step)
		distance := func(n int) int { return max(a+b-c-n, n-a-b+c) }
		paeth := slices.MinFunc([]int{a, b, c}, func(m, n int) int { return distance(m) - distance(n) })
		out = append(out, v-byte([]int{0, a, b, (a + b) / 2, paeth}[filter]))
	}
	return out
}

func randomPNG(seed, maxSide int) specimen {
	const greyType, paletteType = 0, 3
	r := seeded(seed)
	width, height, colourType := 1+r.IntN(maxSide), 1+r.IntN(maxSide), pick[byte](r, 0, 0, 2, 3, 4, 6)
	depth, bits := map[byte]int{0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[colourType], pick(r, 8, 16)
	if colourType == greyType {
		bits = pick(r, 1, 2, 4, 8, 16)
	} else if colourType == paletteType {
		bits = pick(r, 1, 2, 4, 8)
	}
	samples := randomSamples(r, width*height*depth, bits)
	want := greyPicture(width, height, samples)
	var chunks [][]byte
	if colourType == paletteType {
		palette := randomSamples(r, 3<<bits, 8)
		levels := greyPicture(1<<bits, 1, palette).values
		for i, index := range samples {
			want.values[i] = levels[index]
		}
		chunks = append(chunks, pngChunk("PLTE", pack(palette, 8, true)))
	}
	// Transparency must change nothing.
	if transparent := pack(samples[:depth], 16, true); colourType <= paletteType && r.IntN(2) == 0 {
		chunks = append(chunks, pngChunk("tRNS", transparent))
	}
	data := writePNG(width, height, bits, colourType, slices.Collect(slices.Chunk(samples, width*depth)), chunks...)
	return specimen{fmt.Sprint("PNG ", seed), data, []picture{want}}
}

func TestPNGRoundTripAndCuts(t *testing.T) {
	for seed := range 200 {
		randomPNG(seed, 20).check(t)
	}
	for seed := range 20 {
		randomPNG(seed, 4).checkCuts(t)
	}
}

func TestPNGRefusals(t *testing.T) {
	row := [][]uint64{{7}}
	flipped := writePNG(1, 1, 8, 0, row)
	flipped[len(flipped)-14]++
	for words, data := range map[string][]byte{
		"pixels a frame":   writePNG(50000, 50000, 8, 0, row),
		"too little data":  writePNG(5000, 5000, 8, 0, row),
		"not enough pixel": writePNG(1, 2, 8, 0, row),
		"checksum":         flipped,
		"bit depth 3":      writePNG(1, 1, 3, 0, row),
		"animated":         writePNG(1, 1, 8, 0, row, pngChunk("acTL", pack([]uint64{2, 0}, 32, true))),
	} {
		checkRefused(t, data, words)
	}
}
