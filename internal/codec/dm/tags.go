package dm

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"isograin/internal/codec/raster"
)

const (
	groupEntry, valueEntry = 20, 21

	structType, stringType, arrayType = 15, 18, 20
	float32Type, float64Type          = 6, 7

	maxEntries, maxNesting = 1 << 24, 64
	// maxTypeWords limits the description of one value's type, which takes two for each field of a struct.
	maxTypeWords = 1 << 12
)

// simpleSizes gives the bytes in each type of number.
var simpleSizes = map[int64]int64{2: 2, 3: 4, 4: 2, 5: 4, 6: 4, 7: 8, 8: 1, 9: 1, 10: 1, 11: 8, 12: 8}

func damaged(what string) error { return fmt.Errorf("damaged DigitalMicrograph file: %s", what) }

// A value is where a tag's content lies in the file.
type value struct{ kind, offset, size int64 }

// A walker goes through the tree of tags without reading their values. Its first failure stays in err.
// The tree's own numbers are big-endian, whatever the order of the values.
type walker struct {
	src       raster.Source
	r         *bufio.Reader
	offset    int64
	wordSize  int // of counts and sizes: 4 in DM3, 8 in DM4
	bigEndian bool
	entries   int
	err       error
}

func (w *walker) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

// take returns the next n bytes, which are zeros after a failure.
func (w *walker) take(n int) []byte {
	p := make([]byte, n)
	if _, err := io.ReadFull(w.r, p); err != nil {
		w.fail(raster.EndIsTruncation(err))
	}
	w.offset += int64(n)
	return p
}

func (w *walker) integer(size int) int64 {
	return int64(min(raster.Uint(w.take(size), true), math.MaxInt64))
}

func (w *walker) skip(n int64) {
	if w.fail(w.src.Check(w.offset, n)); w.err != nil {
		return
	}
	if w.offset += n; n <= int64(w.r.Buffered()) {
		w.r.Discard(int(n))
	} else {
		w.r.Reset(w.src.Section(w.offset, w.src.Size()-w.offset))
	}
}

// group visits the values below path. An entry without a name is called by its index.
func (w *walker) group(path []string, visit func(path []string, v value)) {
	if len(path) > maxNesting {
		w.fail(fmt.Errorf("the file is over the limit of %d groups of tags within each other", maxNesting))
	}
	w.skip(2) // whether it is sorted, and open
	for i, count := int64(0), w.integer(w.wordSize); i < count && w.err == nil; i++ {
		if w.entries++; w.entries > maxEntries {
			w.fail(fmt.Errorf("the file is over the limit of %d tags", maxEntries))
		}
		kind, name := w.integer(1), string(w.take(int(w.integer(2))))
		if name == "" {
			name = strconv.FormatInt(i, 10)
		}
		if w.wordSize == 8 {
			w.skip(8) // the entry's size
		}
		switch kind {
		case groupEntry:
			w.group(append(path, name), visit)
		case valueEntry:
			if v := w.value(); w.err == nil {
				visit(append(path, name), v)
			}
		default:
			w.fail(damaged("a tag is of no known kind"))
		}
	}
}

func (w *walker) value() value {
	marker, count := string(w.take(4)), w.integer(w.wordSize)
	if marker != "%%%%" || count < 1 || count > maxTypeWords {
		w.fail(damaged("a tag has no type"))
		return value{}
	}
	words := make([]int64, count)
	for i := range words {
		words[i] = w.integer(w.wordSize)
	}
	v := value{kind: words[0], offset: w.offset, size: sizeOf(words)}
	if v.size < 0 {
		w.fail(damaged("a tag is of no known type"))
	}
	w.skip(v.size)
	return v
}

// sizeOf returns the bytes in a value of the type that words describe, or -1.
func sizeOf(words []int64) int64 {
	switch last := len(words) - 1; {
	case last == 0 && simpleSizes[words[0]] > 0:
		return simpleSizes[words[0]]
	case last == 1 && words[0] == stringType:
		return words[1]
	case last >= 2 && words[0] == arrayType: // the type of an element, and their number
		if size := sizeOf(words[1:last]); size >= 0 && words[last] <= math.MaxInt64/max(size, 1) {
			return size * words[last]
		}
	case last >= 2 && words[0] == structType: // a name's length, the number of fields, and a name's length and a type for each
		var size int64
		for i := 4; i <= last; i += 2 {
			size += simpleSizes[words[i]]
		}
		return size
	}
	return -1
}

// number returns a value that is one number, or else 0.
func (w *walker) number(v value) float64 {
	if simpleSizes[v.kind] == 0 {
		return 0
	}
	p, err := w.src.Bytes(v.offset, v.size)
	w.fail(err)
	switch bits := raster.Uint(p, w.bigEndian); v.kind {
	case float32Type:
		return float64(math.Float32frombits(uint32(bits)))
	case float64Type:
		return math.Float64frombits(bits)
	default:
		return float64(bits)
	}
}

// text returns the start of a value that is an array of UTF-16.
func (w *walker) text(v value) string {
	const maxSize = 64
	p, err := w.src.Bytes(v.offset, min(v.size, maxSize)&^1)
	w.fail(err)
	var runes []rune
	for unit := range slices.Chunk(p, 2) {
		runes = append(runes, rune(raster.Uint(unit, w.bigEndian)))
	}
	return string(runes)
}
