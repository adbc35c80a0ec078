package jpeg

import (
	"bytes"
	"image"
	"image/jpeg"
	"sync"
)

const (
	maxCodeLength = 16
	quickBits     = 9
)

// zigzag gives the place in a block, row by row, of each coefficient as coded.
var zigzag = func() (places [64]byte) {
	i := 0
	for diagonal := range 15 {
		for step := max(0, diagonal-7); step <= min(diagonal, 7); step++ {
			row := step
			if diagonal%2 == 0 {
				row = diagonal - step
			}
			places[i] = byte(8*row + diagonal - row)
			i++
		}
	}
	return places
}()

// standardTables has the Huffman tables of T.81 annex K, which motion JPEG
// leaves out of its frames. image/jpeg writes just these.
var standardTables = sync.OnceValue(func() tables {
	var file bytes.Buffer
	jpeg.Encode(&file, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil)
	p, _ := parse(file.Bytes())
	return p.tables
})

func (t *tables) readQuant(segment []byte) error {
	for len(segment) > 0 {
		size := 1 + int(segment[0]>>4)
		if size > 2 || len(segment) < 1+64*size {
			return damaged("a quantisation table has the wrong length")
		}
		steps := new([64]int32)
		for i := range steps {
			if steps[i] = int32(segment[1+i]); size == 2 {
				steps[i] = int32(word(segment[1+2*i:]))
			}
		}
		t.quant[segment[0]&3], segment = steps, segment[1+64*size:]
	}
	return nil
}

func (t *tables) readHuffman(segment []byte) error {
	for len(segment) > 0 {
		end := 1 + maxCodeLength
		for _, count := range segment[1:min(end, len(segment))] {
			end += int(count)
		}
		if end > len(segment) {
			return damaged("a Huffman table has the wrong length")
		}
		t.huffman[segment[0]>>4&1][segment[0]&3], segment = segment[1:end], segment[end:]
	}
	return nil
}

// A huffman decodes canonical codes (T.81 annex C).
type huffman struct {
	// quick has length<<8 | symbol for each way that a short code can start the window.
	quick [1 << quickBits]uint16
	// A code of a length is below its limit, and its offset from that symbol's index.
	limit, offset [maxCodeLength + 1]int32
	symbols       []byte
}

func (s *scan) newHuffman(class, number byte) (*huffman, error) {
	table := s.huffman[class][number&3]
	if table == nil {
		table = standardTables().huffman[class][number&3]
	}
	if table == nil {
		return nil, damaged("a Huffman table is missing")
	}
	h := &huffman{symbols: table[maxCodeLength:]}
	var code, index int32
	for length := 1; length <= maxCodeLength; length++ {
		count := int32(table[length-1])
		if code+count > 1<<length {
			return nil, damaged("a Huffman table has too many codes")
		}
		if spare := quickBits - length; spare >= 0 {
			for i := range count << spare {
				h.quick[code<<spare+i] = uint16(length)<<8 | uint16(h.symbols[index+i>>spare])
			}
		}
		h.limit[length], h.offset[length] = code+count, index-code
		code, index = (code+count)<<1, index+count
	}
	return h, nil
}

// decode returns the next symbol, and leaves at least 16 bits in the window.
func (h *huffman) decode(r *bitReader) int {
	r.fill()
	if entry := h.quick[r.window>>(64-quickBits)]; entry != 0 {
		r.take(int(entry >> 8))
		return int(entry & 0xff)
	}
	for length := quickBits + 1; length <= maxCodeLength; length++ {
		if int32(r.window>>(64-length)) < h.limit[length] {
			return int(h.symbols[r.take(length)+h.offset[length]])
		}
	}
	r.invalid = true
	return 0
}
