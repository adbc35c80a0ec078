package tiff

import (
	"fmt"
	"math"
	"slices"

	"isograin/internal/codec/raster"
)

type tag uint16

const (
	tagNewSubfileType   tag = 254
	tagSubfileType      tag = 255
	tagWidth            tag = 256
	tagHeight           tag = 257
	tagBitsPerSample    tag = 258
	tagCompression      tag = 259
	tagPhotometric      tag = 262
	tagFillOrder        tag = 266
	tagDescription      tag = 270
	tagMake             tag = 271
	tagStripOffsets     tag = 273
	tagOrientation      tag = 274
	tagSamplesPerPixel  tag = 277
	tagRowsPerStrip     tag = 278
	tagStripByteCounts  tag = 279
	tagXResolution      tag = 282
	tagYResolution      tag = 283
	tagPlanarConfig     tag = 284
	tagResolutionUnit   tag = 296
	tagSoftware         tag = 305
	tagPredictor        tag = 317
	tagColorMap         tag = 320
	tagTileWidth        tag = 322
	tagTileHeight       tag = 323
	tagTileOffsets      tag = 324
	tagTileByteCounts   tag = 325
	tagExtraSamples     tag = 338
	tagSampleFormat     tag = 339
	tagJPEGTables       tag = 347
	tagYCbCrSubsampling tag = 530
	tagImageDepth       tag = 32997
	tagOlympus          tag = 33560
	tagMetaMorphPlanes  tag = 33629
	tagZeiss            tag = 34118
	tagLSM              tag = 34412
	tagOldFEI           tag = 34680
	tagFEI              tag = 34682
	tagFEIXML           tag = 34683
	tagWindowsComment   tag = 40092
	tagTescan           tag = 50431
	tagGatanUnit        tag = 65003 // along x; y follows
	tagGatanScale       tag = 65009 // likewise
	tagNDPILens         tag = 65421
)

const maxTags = 4096

// The field types that hold neither integers nor text.
const rational, signedRational, singleFloat, doubleFloat = 5, 10, 11, 12

// typeSizes gives the bytes in a value of each field type.
var typeSizes = [...]int64{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

// A container is the file with what its header says about all numbers in it.
type container struct {
	raster.Source
	bigEndian  bool
	offsetSize int64 // 4, or 8 in BigTIFF
}

// number saturates, so that a huge value fails later checks instead of turning negative.
func (c container) number(p []byte) int64 {
	return int64(min(raster.Uint(p, c.bigEndian), math.MaxInt64))
}

// A directory is the tags of one page. Its getters leave their first failure in
// err, so that a run of them needs one check.
type directory struct {
	container
	start, end int64
	next       int64
	extra      int64 // bytes of text read
	entries    map[tag][]byte
	err        error
}

func readDirectory(c container, offset int64) (*directory, error) {
	countSize, entrySize := int64(2), 4+2*c.offsetSize
	if c.offsetSize == 8 {
		countSize = 8
	}
	p, err := c.Bytes(offset, countSize)
	if err != nil {
		return nil, err
	}
	count := c.number(p)
	if count > maxTags {
		return nil, fmt.Errorf("damaged TIFF: a page is over the limit of %d tags", maxTags)
	}
	if p, err = c.Bytes(offset+countSize, count*entrySize+c.offsetSize); err != nil {
		return nil, err
	}
	d := &directory{container: c, start: offset, end: offset + countSize + int64(len(p)), entries: make(map[tag][]byte, count)}
	for range count {
		if t := tag(c.number(p[:2])); !d.has(t) {
			d.entries[t] = p[:entrySize]
		}
		p = p[entrySize:]
	}
	d.next = c.number(p)
	return d, nil
}

func (d *directory) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *directory) has(t tag) bool { return d.entries[t] != nil }

// count returns how many values a tag has, 0 if it is absent.
func (d *directory) count(t tag) int64 {
	if !d.has(t) {
		return 0
	}
	return d.number(d.entries[t][4:][:d.offsetSize])
}

func (d *directory) fieldType(t tag) int64 { return d.number(d.entries[t][2:4]) }

// array returns a tag's integers or characters, none if it is absent or unusable.
func (d *directory) array(t tag) *array {
	if d.has(t) && slices.Contains([]int64{rational, signedRational, singleFloat, doubleFloat}, d.fieldType(t)) {
		d.fail(d.wrongType(t))
		return &array{}
	}
	return d.anyArray(t)
}

func (d *directory) wrongType(t tag) error {
	return fmt.Errorf("damaged TIFF: tag %d has the unexpected type %d", t, d.fieldType(t))
}

func (d *directory) anyArray(t tag) *array {
	count := d.count(t)
	if count == 0 {
		return &array{}
	}
	fieldType, value := d.fieldType(t), d.entries[t][4+d.offsetSize:]
	if fieldType >= int64(len(typeSizes)) || typeSizes[fieldType] == 0 {
		d.fail(d.wrongType(t))
		return &array{}
	}
	a := &array{container: d.container, count: count, size: typeSizes[fieldType]}
	if count <= d.offsetSize/a.size {
		a.window = value[:count*a.size]
		return a
	}
	a.offset = d.number(value)
	if count > d.Size() || d.Check(a.offset, count*a.size) != nil {
		d.fail(raster.ErrTruncated)
		return &array{}
	}
	return a
}

// values returns up to limit values of a tag.
func (d *directory) values(t tag, limit int64) []int64 {
	a := d.array(t)
	values := make([]int64, min(a.count, limit))
	for i := range values {
		var err error
		if values[i], err = a.at(int64(i)); err != nil {
			d.fail(err)
			return nil
		}
	}
	return values
}

func (d *directory) value(t tag, fallback int64) int64 {
	if values := d.values(t, 1); len(values) > 0 {
		return values[0]
	}
	return fallback
}

// fraction returns a tag's first value, of any numeric type, or 0.
func (d *directory) fraction(t tag) float64 {
	p := d.bytes(t, 8)
	if len(p) == 0 {
		return 0
	}
	switch fieldType := d.fieldType(t); fieldType {
	case rational, signedRational:
		return float64(d.number(p[:4])) / float64(d.number(p[4:8]))
	case singleFloat:
		return float64(math.Float32frombits(uint32(d.number(p[:4]))))
	case doubleFloat:
		return math.Float64frombits(raster.Uint(p[:8], d.bigEndian))
	default:
		return float64(d.number(p[:typeSizes[fieldType]]))
	}
}

// bytes returns up to limit bytes of a text or binary tag.
func (d *directory) bytes(t tag, limit int64) []byte {
	a := d.anyArray(t)
	if a.window != nil || a.count == 0 {
		return a.window
	}
	return d.bytesAt(a.offset, min(a.count*a.size, limit))
}

// record returns size bytes from where a tag points, or nil. Vendors give such tags any type and count.
func (d *directory) record(t tag, size int64) []byte {
	if !d.has(t) {
		return nil
	}
	return d.bytesAt(d.number(d.entries[t][4+d.offsetSize:]), size)
}

func (d *directory) bytesAt(offset, size int64) []byte {
	p, err := d.Bytes(offset, size)
	if err != nil {
		d.fail(err)
		return nil
	}
	d.extra += size
	return p
}

// An array reads a tag's values through a small window, so that the strip table
// of a tall image takes no more memory than that of a short one.
type array struct {
	container
	offset, count, size int64
	first               int64 // the index at which window starts
	window              []byte
}

// at returns value i, which must exist.
func (a *array) at(i int64) (int64, error) {
	const windowValues = 1024
	if i < a.first || (i-a.first)*a.size >= int64(len(a.window)) {
		if a.window == nil {
			a.window = make([]byte, min(a.count, windowValues)*a.size)
		}
		a.first, a.window = i, a.window[:min(a.count-i, windowValues)*a.size]
		if err := a.Fill(a.window, a.offset+i*a.size); err != nil {
			a.window = a.window[:0]
			return 0, err
		}
	}
	return a.number(a.window[(i-a.first)*a.size:][:a.size]), nil
}

func (a *array) clone() *array {
	c := *a
	if a.window != nil {
		c.window = append(make([]byte, 0, cap(a.window)), a.window...)
	}
	return &c
}
