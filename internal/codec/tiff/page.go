package tiff

import (
	"errors"
	"fmt"
	"io"

	"isograin/grey"
	"isograin/internal/codec/jpeg"
	"isograin/internal/codec/raster"
)

const separatePlanes = 2 // as the planar configuration

// A page is a checked directory: all that is needed to read one frame.
type page struct {
	declared
	src               raster.Source
	ledger            *raster.Ledger
	width, height     int
	layout            raster.Layout // of one plane, once decompressed
	rowSize           int64
	planar            bool
	planes            int64 // those that make the grey image
	samples, channels int   // of a pixel
	alpha             int   // the sample that is, or 0
	isColour          bool

	segmentWidth, segmentHeight int
	segmentRowSize              int64
	across, perPlane            int64 // numbers of segments
	offsets, sizes              *array
	// sizesAreDecoded is for a writer that gives the sizes from before compression.
	sizesAreDecoded bool

	compression  int64
	codec        codec
	predictor    int64
	swapsBytes   bool // the predictor works on big-endian samples
	reversedBits bool
	jpegPrefix   []byte
	jpegColours  jpeg.Colours
	jpegColour   int // the one to decode, as in raster.Layout
}

func newPage(dir *directory, imageJ bool) (*page, error) {
	p := &page{src: dir.Source, planes: 1, compression: dir.value(tagCompression, uncompressed)}
	width, height := dir.value(tagWidth, 0), dir.value(tagHeight, 0)
	dir.fail(raster.CheckSize(width, height))
	if dir.value(tagImageDepth, 1) > 1 {
		dir.fail(errors.New("volumetric TIFF (ImageDepth) is not supported; save it as one page a slice"))
	}
	var known bool
	if p.codec, known = codecs[p.compression]; !known {
		dir.fail(unsupported("compression", p.compression, unsupportedCompressions))
		return nil, dir.err
	}
	var err error
	if p.layout, err = readLayout(dir, p.codec.convertsColour, imageJ); err != nil {
		dir.fail(err)
		return nil, dir.err
	}
	p.width, p.height = int(width), int(height)
	p.countChannels(dir)
	if p.planar = p.layout.Samples > 1 && dir.value(tagPlanarConfig, 1) == separatePlanes; p.planar {
		if p.layout.Samples = 1; p.layout.Model == raster.RGB || p.layout.Model == raster.YCbCr {
			p.planes = 3
		}
	}
	dir.fail(p.codec.prepare(p, dir))
	dir.fail(p.locateSegments(dir))
	return p, dir.err
}

func (p *page) locateSegments(dir *directory) error {
	width, height := int64(p.width), int64(p.height)
	offsets, sizes := tagStripOffsets, tagStripByteCounts
	if dir.has(tagTileOffsets) {
		offsets, sizes = tagTileOffsets, tagTileByteCounts
	}
	if dir.has(tagTileWidth) {
		width, height = dir.value(tagTileWidth, 0), dir.value(tagTileHeight, 0)
		if raster.CheckSize(width, height) != nil {
			return fmt.Errorf("damaged TIFF: its tiles are %d×%d", width, height)
		}
	} else if rows := dir.value(tagRowsPerStrip, 0); rows > 0 {
		height = min(height, rows)
	}
	p.segmentWidth, p.segmentHeight = int(width), int(height)
	p.rowSize, p.segmentRowSize = p.layout.RowSize(p.width), p.layout.RowSize(p.segmentWidth)
	p.across = (int64(p.width) + width - 1) / width
	p.perPlane = p.across * ((int64(p.height) + height - 1) / height)
	p.offsets, p.sizes = dir.array(offsets), dir.array(sizes)

	held := max(p.rowSize, p.segmentRowSize)
	if p.isTiled() {
		held *= min(height, int64(p.height))
	}
	needed := p.usedSegments()
	sizesImplied := p.sizes.count == 0 && p.compression == uncompressed
	switch {
	case held*p.planes > raster.MaxBuffer:
		return fmt.Errorf("one row of pixels or tiles is over the limit of %d MiB", raster.MaxBuffer>>20)
	case p.across > 1 && width*int64(p.layout.Samples*p.layout.Bits)%8 != 0:
		return errors.New("TIFF with tiles that end within a byte is not supported")
	case p.offsets.count < needed, p.sizes.count < needed && !sizesImplied:
		return fmt.Errorf("damaged TIFF: it lists fewer than the %d strips or tiles that its size needs", needed)
	}
	return nil
}

// reserve asks for the memory of one reader of the frame: a few stored rows, and a row of tiles.
func (p *page) reserve() error {
	const storedRows = 3
	bytes := storedRows * max(p.rowSize, p.segmentRowSize)
	if p.isTiled() {
		bytes += p.rowSize * int64(min(p.segmentHeight, p.height))
	}
	return p.ledger.Reserve(bytes * p.planes)
}

// usedSegments counts those of all planes.
func (p *page) usedSegments() int64 {
	if p.planar {
		return int64(p.samples) * p.perPlane
	}
	return p.perPlane
}

// isTiled is false for tiles as wide as the image, which read like strips.
func (p *page) isTiled() bool { return p.segmentWidth != p.width }

// isPlain reports whether the bytes in the file are the stored rows.
func (p *page) isPlain() bool {
	return p.compression == uncompressed && !p.reversedBits && !p.isTiled()
}

type segment struct {
	offset, size int64
	rows         int // those inside the image
}

func (p *page) segment(i int64) (s segment, err error) {
	top := int(i%p.perPlane/p.across) * p.segmentHeight
	s.rows = min(p.segmentHeight, p.height-top)
	needed := int64(s.rows) * p.segmentRowSize
	if s.offset, err = p.offsets.at(i); err != nil {
		return s, err
	}
	if s.size = needed; p.sizes.count > 0 {
		if s.size, err = p.sizes.at(i); err != nil {
			return s, err
		}
	}
	if s.offset == 0 || s.size == 0 {
		return s, errUnwritten
	}
	if p.sizesAreDecoded { // noise grows when it is compressed, but never to twice its size
		s.size = max(1, min(2*s.size, p.src.Size()-s.offset))
	}
	if ratio := p.codec.maxRatio; s.size < (needed+ratio-1)/ratio {
		return s, errShortSegment
	}
	if p.compression == uncompressed {
		s.size = needed
	}
	return s, p.src.Check(s.offset, s.size)
}

// checkSegments finds a cut before any pixel is delivered, and reports to spend
// what reading each segment will cost.
func (p *page) checkSegments(spend func(bytes int64) error) error {
	const overhead = 16
	for i := range p.usedSegments() {
		s, err := p.segment(i)
		if err != nil {
			return err
		}
		if p.sizesAreDecoded {
			s.size = 0 // unknown; the limit on pixels bounds the work
		}
		if err := spend(s.size + overhead); err != nil {
			return err
		}
	}
	return nil
}

// frame returns one channel of the pixels, counted from 1, or their grey for 0.
func (p *page) frame(channel int) grey.Frame {
	layout := p.layoutOf(channel)
	planes := []io.Reader{p.rows(0, channel)}
	switch {
	case !p.planar:
	case layout.Model == raster.Grey:
		planes[0], layout.Chosen = p.rows(layout.Chosen, 0), 0
	case p.planes > 1:
		planes = append(planes, p.rows(1, 0), p.rows(2, 0))
	}
	return layout.Frame(p.width, p.height, planes...)
}

func (p *page) layoutOf(channel int) raster.Layout {
	switch layout := p.layout; {
	case channel == 0, p.jpegColours != jpeg.Undeclared:
		return layout
	case p.isColour && channel <= raster.Colours, layout.Model == raster.Indexed:
		layout.Colour = channel
		return layout
	default:
		layout.Model, layout.Chosen = raster.Grey, channel-1
		return layout
	}
}

// rows returns those of a plane. Each walks its own part of the tables, so it needs its own windows.
func (p *page) rows(plane, jpegColour int) io.Reader {
	view := *p
	view.offsets, view.sizes, view.jpegColour = p.offsets.clone(), p.sizes.clone(), jpegColour
	return view.planeReader(int64(plane) * p.perPlane)
}
