package tiff

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"isograin/internal/codec/raster"
)

var (
	errShortSegment = errors.New("damaged TIFF: a strip or tile holds fewer pixels than it should")
	errLongSegment  = errors.New("damaged TIFF: a strip or tile holds more pixels than it should")
)

// A segmentReader decodes the rows of one segment after another, reusing its buffers.
type segmentReader struct {
	page       *page
	decompress decompressor
	file       fileBytes
	buffered   *bufio.Reader
	decoded    io.Reader
	rowsLeft   int
	padding    int64 // bytes that may follow the last row inside the image
	surplus    int64 // bytes that may yet follow the padding, in all segments together
	scratch    []byte
}

func newSegmentReader(p *page) *segmentReader {
	return &segmentReader{page: p, decompress: p.codec.newDecompressor(p), surplus: raster.MaxSurplus + int64(p.height)*p.rowSize}
}

func (r *segmentReader) open(i int64) error {
	p := r.page
	s, err := p.segment(i)
	if err != nil {
		return err
	}
	if r.buffered == nil {
		r.buffered = bufio.NewReaderSize(nil, int(min(raster.BlockSize, p.src.Size())))
	}
	r.file = fileBytes{r: p.src.Section(s.offset, s.size), reversed: p.reversedBits}
	r.buffered.Reset(&r.file)
	r.rowsLeft, r.padding = s.rows, int64(p.segmentHeight-s.rows)*p.segmentRowSize
	r.decoded, err = r.decompress(r.buffered, s.size)
	return r.explain(err)
}

func (r *segmentReader) readRow(row []byte) error {
	// Not io.ReadFull: it drops a checksum error that comes with the last bytes.
	for n := 0; n < len(row); {
		read, err := r.decoded.Read(row[n:])
		if n += read; err != nil && (n < len(row) || err != io.EOF) {
			return r.explain(err)
		}
	}
	if r.rowsLeft--; r.rowsLeft == 0 && r.page.codec.hasChecksum {
		if err := r.readToChecksum(); err != nil {
			return err
		}
	}
	r.undoPredictor(row)
	return nil
}

// readToChecksum reads what follows a segment's last row. Writers pad with whole rows, so
// part of one is damage, even in zstd data that was written without a checksum.
func (r *segmentReader) readToChecksum() error {
	allowed := min(r.padding, raster.MaxBuffer) + r.surplus
	n, err := io.Copy(io.Discard, io.LimitReader(r.decoded, allowed+1))
	if err != nil {
		return r.explain(err)
	}
	if n > allowed || n%r.page.segmentRowSize != 0 {
		return errLongSegment
	}
	r.surplus = min(r.surplus, allowed-n)
	return nil
}

// explain keeps damage inside a segment apart from a failure to read the file.
func (r *segmentReader) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case r.file.err != nil:
		return r.file.err
	case err == io.EOF, err == io.ErrUnexpectedEOF, errors.Is(err, raster.ErrTruncated):
		return errShortSegment
	}
	return fmt.Errorf("cannot decompress a TIFF strip or tile: %w", err)
}

// fileBytes applies the fill order, and remembers why the file could not be read.
type fileBytes struct {
	r        io.Reader
	reversed bool
	err      error
}

func (f *fileBytes) Read(p []byte) (int, error) {
	n, err := f.r.Read(p)
	if err != nil && err != io.EOF {
		f.err = err
	}
	if f.reversed {
		for i, b := range p[:n] {
			p[i] = bits.Reverse8(b)
		}
	}
	return n, err
}
