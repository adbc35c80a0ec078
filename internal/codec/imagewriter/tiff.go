package imagewriter

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"isograin/grey"
	"isograin/internal/codec/raster"
)

// The file is baseline TIFF 6.0, in the byte order of its samples. After the header, each
// page is its directory, the fraction 1/1 that its resolutions point to, and one strip.
const (
	headerBytes    = 8
	tiffEntries    = 13
	directoryBytes = 2 + 12*tiffEntries + 4
	fractionBytes  = 8
)

// tiffLayout is the shape of a file.
type tiffLayout struct {
	width, height, pages int
	format               grey.Format
	inverted             bool
}

func (l tiffLayout) stripBytes() int64 {
	return int64(l.format.Size()) * int64(l.width) * int64(l.height)
}

func (l tiffLayout) pageBytes() int64 { return directoryBytes + fractionBytes + l.stripBytes() }

// mostPages is what 32-bit offsets reach and package codec reads.
func (l tiffLayout) mostPages() int64 {
	return min((math.MaxUint32-headerBytes)/l.pageBytes(), raster.MaxPages)
}

// EncodeTIFF writes one frame without loss, as it streams.
func EncodeTIFF(w io.Writer, frame grey.Frame) error {
	layout := tiffLayout{frame.Width, frame.Height, 1, frame.Format, frame.Inverted}
	if err := layout.begin(w); err != nil {
		return err
	}
	_, err := io.CopyN(w, frame.Pixels, layout.stripBytes())
	return err
}

// BeginTIFF writes all of a one-page file but its samples, which the caller appends.
func BeginTIFF(w io.Writer, width, height int, format grey.Format) error {
	return tiffLayout{width, height, 1, format, false}.begin(w)
}

func (l tiffLayout) begin(w io.Writer) error {
	if l.mostPages() == 0 {
		return fmt.Errorf("%d×%d pixels are more than the 4 GiB of a TIFF file", l.width, l.height)
	}
	_, err := w.Write(l.appendDirectory(nil, 0))
	return err
}

func (s Stack) tiffLayout() tiffLayout {
	return tiffLayout{s.Width, s.Height, s.Pages, grey.Uint16LE, false}
}

func (s Stack) encodeTIFF(w io.Writer) error {
	layout := s.tiffLayout()
	pixels := make([]byte, layout.stripBytes())
	for page := range s.Pages {
		if _, err := w.Write(layout.appendDirectory(nil, page)); err != nil {
			return err
		}
		s.Fill(pixels, page)
		if _, err := w.Write(pixels); err != nil {
			return err
		}
	}
	return nil
}

// appendDirectory puts the header before that of the first page.
func (l tiffLayout) appendDirectory(dst []byte, page int) []byte {
	zeroIsBlack := int64(1)
	if l.inverted {
		zeroIsBlack = 0
	}
	const short, long, rational = 3, 4, 5
	order, mark := binary.AppendByteOrder(binary.LittleEndian), "II"
	if l.format == grey.Uint16BE {
		order, mark = binary.BigEndian, "MM"
	}
	if page == 0 {
		dst = order.AppendUint32(order.AppendUint16(append(dst, mark...), 42), headerBytes)
	}
	start := headerBytes + int64(page)*l.pageBytes()
	fraction, next := start+directoryBytes, start+l.pageBytes()
	if page == l.pages-1 {
		next = 0
	}
	sampleFormat := int64(1)
	if l.format == grey.Float32 || l.format == grey.Float64 {
		sampleFormat = 3
	}
	dst = order.AppendUint16(dst, tiffEntries)
	for _, entry := range [tiffEntries]struct {
		tag, kind uint16
		value     int64
	}{
		{256, long, int64(l.width)},              // ImageWidth
		{257, long, int64(l.height)},             // ImageLength
		{258, short, 8 * int64(l.format.Size())}, // BitsPerSample
		{259, short, 1},                          // Compression: none
		{262, short, zeroIsBlack},                // PhotometricInterpretation
		{273, long, fraction + fractionBytes},    // StripOffsets
		{277, short, 1},                          // SamplesPerPixel
		{278, long, int64(l.height)},             // RowsPerStrip
		{279, long, l.stripBytes()},              // StripByteCounts
		{282, rational, fraction},                // XResolution
		{283, rational, fraction},                // YResolution
		{296, short, 1},                          // ResolutionUnit: none
		{339, short, sampleFormat},               // SampleFormat
	} {
		dst = order.AppendUint32(order.AppendUint16(order.AppendUint16(dst, entry.tag), entry.kind), 1)
		if entry.kind == short {
			dst = append(order.AppendUint16(dst, uint16(entry.value)), 0, 0)
		} else {
			dst = order.AppendUint32(dst, uint32(entry.value))
		}
	}
	dst = order.AppendUint32(dst, uint32(next))
	return order.AppendUint32(order.AppendUint32(dst, 1), 1)
}
