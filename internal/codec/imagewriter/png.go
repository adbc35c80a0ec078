package imagewriter

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/zlib"
)

// PNG writes an 8-bit picture row by row, which image/png cannot. Close reports any error.
type PNG struct {
	data       chunks
	buffered   *bufio.Writer
	compressor *zlib.Writer
	// filtered is a row as it is stored: its filter, then its differences from the row above.
	filtered, above []byte
}

// NewPNG starts a picture of 1 or 3 channels. texts holds keywords and their values in turn.
func NewPNG(w io.Writer, width, height, channels int, texts ...string) *PNG {
	const filterUp, truecolour = 2, 2
	p := &PNG{data: chunks{w: w}, filtered: make([]byte, 1+width*channels), above: make([]byte, width*channels)}
	p.filtered[0] = filterUp
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(width)), uint32(height))
	_, p.data.err = io.WriteString(w, "\x89PNG\r\n\x1a\n")
	p.data.put("IHDR", append(header, 8, byte(channels/3*truecolour), 0, 0, 0))
	for i := 0; i+1 < len(texts); i += 2 {
		p.data.put("tEXt", []byte(texts[i]+"\x00"+texts[i+1]))
	}
	p.buffered = bufio.NewWriterSize(&p.data, 1<<16)
	p.compressor, _ = zlib.NewWriterLevel(p.buffered, 3) // fails only on an unknown level
	return p
}

// Row takes the next row.
func (p *PNG) Row(row []byte) {
	for i, v := range row {
		p.filtered[1+i] = v - p.above[i]
	}
	copy(p.above, row)
	p.compressor.Write(p.filtered) // an error stays in p.data
}

// Close ends the picture.
func (p *PNG) Close() error {
	err := cmp.Or(p.compressor.Close(), p.buffered.Flush())
	p.data.put("IEND", nil)
	return cmp.Or(p.data.err, err)
}

// chunks writes a PNG file's chunks until the first error.
type chunks struct {
	w   io.Writer
	err error
}

func (c *chunks) put(kind string, data []byte) {
	head := append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), kind...)
	sum := crc32.Update(crc32.ChecksumIEEE(head[4:]), crc32.IEEETable, data)
	for _, part := range [][]byte{head, data, binary.BigEndian.AppendUint32(nil, sum)} {
		if c.err == nil {
			_, c.err = c.w.Write(part)
		}
	}
}

func (c *chunks) Write(data []byte) (int, error) {
	c.put("IDAT", data)
	return len(data), c.err
}
