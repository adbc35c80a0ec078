package tiff

import (
	"bufio"
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"

	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/raster"
)

// uncompressed is the default of the Compression tag.
const uncompressed = 1

// A decompressor opens one segment of so many bytes. Doing so invalidates the previous one.
type decompressor func(r *bufio.Reader, size int64) (io.Reader, error)

type codec struct {
	// maxRatio is the most that the method can expand its input. A segment that
	// claims more is refused before anything is allocated for it.
	maxRatio        int64
	hasChecksum     bool
	newDecompressor func(*page) decompressor
	// prepare reads and checks the tags that the method depends on.
	prepare func(*page, *directory) error
	// convertsColour says that the decompressor makes grey of any colour, subsampled YCbCr included.
	convertsColour bool
}

const (
	// maxLZWRatio: a code of 12 bits stands for fewer than 4,096 bytes.
	maxLZWRatio = 4096
	// maxZstdRatio: a run-length block of 4 bytes stands for at most 128 KiB.
	maxZstdRatio = 32768
)

var (
	deflateCodec = codec{maxRatio: raster.MaxDeflateRatio, hasChecksum: true, newDecompressor: newDeflate, prepare: (*page).prepareBytes}
	zstdCodec    = codec{maxRatio: maxZstdRatio, hasChecksum: true, newDecompressor: newZstd, prepare: (*page).prepareBytes}
)

// codecs is keyed by the Compression tag. A new method is one row here.
var codecs = map[int64]codec{
	uncompressed: {maxRatio: 1, newDecompressor: newCopier, prepare: (*page).prepareBytes},
	4:            {maxRatio: raster.MaxSide, newDecompressor: newFax, prepare: (*page).prepareFax},
	5:            {maxRatio: maxLZWRatio, newDecompressor: newLZW, prepare: (*page).prepareBytes},
	7:            {maxRatio: 2 * jpeg.MaxRatio, newDecompressor: newJPEG, prepare: (*page).prepareJPEG, convertsColour: true},
	8:            deflateCodec,
	32773:        {maxRatio: raster.MaxPackBitsRatio, newDecompressor: newPackBits, prepare: (*page).prepareBytes},
	32946:        deflateCodec,
	34926:        zstdCodec,
	50000:        zstdCodec,
}

// unsupportedCompressions only names methods for the error. A row in codecs takes precedence.
var unsupportedCompressions = map[int64]string{
	2: "CCITT run-length", 3: "CCITT Group 3", 6: "old-style JPEG",
	32809: "ThunderScan", 32909: "PixarLog", 33003: "JPEG 2000", 33005: "JPEG 2000", 34661: "JBIG",
	34676: "SGILog", 34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 34933: "PNG", 34934: "JPEG XR",
	50001: "WebP", 50002: "JPEG XL", 52546: "JPEG XL", 65000: "EER", 65001: "EER", 65002: "EER",
}

// prepareBytes is for the methods that compress bytes without knowing what they mean.
func (p *page) prepareBytes(dir *directory) error {
	const lowestBitFirst = 2
	p.reversedBits = dir.value(tagFillOrder, 1) == lowestBitFirst
	return p.preparePredictor(dir)
}

func (p *page) prepareFax(dir *directory) error {
	err := p.prepareBytes(dir)
	if err == nil && p.layout.Bits*p.layout.Samples != 1 {
		return errors.New("damaged TIFF: CCITT compression needs pixels of 1 bit")
	}
	return err
}

func newCopier(*page) decompressor {
	return func(r *bufio.Reader, _ int64) (io.Reader, error) { return r, nil }
}

func newFax(p *page) decompressor {
	return func(r *bufio.Reader, _ int64) (io.Reader, error) {
		// What the code calls white is a stored 0. Strips need not end in a marker, so none is looked for.
		return ccitt.NewReader(r, ccitt.MSB, ccitt.Group4, p.segmentWidth, p.segmentHeight+1, &ccitt.Options{Invert: true}), nil
	}
}

func newLZW(*page) decompressor {
	return func(r *bufio.Reader, _ int64) (io.Reader, error) {
		// Before TIFF 5.0 the opening clear code was written lowest bit first.
		if start, _ := r.Peek(2); len(start) == 2 && start[0] == 0 && start[1]&1 == 1 {
			return nil, errors.New("old-style LZW is not supported")
		}
		return lzw.NewReader(r, lzw.MSB, 8), nil
	}
}

func newDeflate(*page) decompressor {
	var inflater io.Reader
	return func(r *bufio.Reader, _ int64) (_ io.Reader, err error) {
		if reusable, ok := inflater.(zlib.Resetter); ok {
			return inflater, reusable.Reset(r, nil)
		}
		inflater, err = zlib.NewReader(r)
		return inflater, err
	}
}

func newZstd(p *page) decompressor {
	const maxWindow = 128 << 20 // what the highest level uses
	var decoder *zstd.Decoder
	ledger := p.ledger.Reused()
	return func(r *bufio.Reader, _ int64) (_ io.Reader, err error) {
		var header zstd.Header
		if start, _ := r.Peek(zstd.HeaderMaxSize); header.Decode(start) == nil {
			if header.SingleSegment {
				header.WindowSize = header.FrameContentSize
			}
			// The decoder's history is up to twice the window.
			ledger.Clear()
			if err := ledger.Reserve(2 * int64(min(header.WindowSize, maxWindow))); err != nil {
				return nil, err
			}
		}
		if decoder != nil {
			return decoder, decoder.Reset(r)
		}
		// With a concurrency of 1 it starts no goroutine, and so needs no Close.
		decoder, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		return decoder, err
	}
}

func newPackBits(*page) decompressor {
	return func(r *bufio.Reader, _ int64) (io.Reader, error) { return raster.PackBits(r), nil }
}
