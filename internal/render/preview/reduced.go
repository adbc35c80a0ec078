package preview

import (
	"bytes"
	"encoding/binary"
	"image"
	"image/jpeg"
	"slices"
	"strconv"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/codec/imagewriter"
	"isograin/internal/render/overlay"
)

const (
	maxPreviewSide = 640
	jpegQuality    = 80
	// hueBlock is the side of the preview's squares that share one angle, which is costly to ask for.
	hueBlock = 3
	// maxMaskPixels bounds the mask to 8 MiB. A larger frame gets a preview only.
	maxMaskPixels = 1 << 26
)

// reducedFrame is what is kept of a frame for its pictures.
type reducedFrame struct {
	seq       uint64
	size      image.Point
	thumbnail overlay.Thumbnail
	// hues has one for each pixel of the thumbnail, and bits one for each of the frame. Either may be empty.
	hues      []overlay.Hue
	blockHues []overlay.Hue
	bits      []byte
	diagnosed diagnosed
}

// Bytes returns an upper estimate of what a Previewer holds for frames of that shape.
func Bytes(frame grey.Frame, segmented bool) int64 {
	factor := (max(frame.Width, frame.Height, 1)-1)/maxPreviewSide + 1
	reduced := int64(frame.Width/factor+1) * int64(frame.Height/factor+1)
	// Two frames of doubles and hues, each with a row of its own, and a picture that is painted.
	bytes := 2*(9*reduced+int64(frame.Width*frame.Format.Size())) + 4*reduced
	if pixels := int64(frame.Width) * int64(frame.Height); segmented && pixels <= maxMaskPixels {
		bytes += 3 * pixels / 8
	}
	return bytes
}

func (s *reducedFrame) begin(frame grey.Frame, seq uint64, segmented bool) grey.Frame {
	s.seq, s.size, s.hues, s.bits = seq, image.Pt(frame.Width, frame.Height), s.hues[:0], s.bits[:0]
	frame = s.thumbnail.Watch(frame, maxPreviewSide)
	if segmented {
		s.blockHues = slices.Grow(s.blockHues[:0], s.thumbnail.Size.X)[:s.thumbnail.Size.X]
	}
	return frame
}

func (s *reducedFrame) addRow(row *analysis.MapRow) {
	if int64(s.size.X)*int64(s.size.Y) <= maxMaskPixels {
		s.bits = appendBits(s.bits, row.Mask)
	}
	factor, size := s.thumbnail.Factor, s.thumbnail.Size
	if row.Y%factor != min(factor, s.size.Y)/2 || row.Y/factor >= size.Y {
		return
	}
	if row.Y/factor%hueBlock == 0 {
		clear(s.blockHues)
	}
	for x := range size.X {
		column, hue := x*factor+min(factor, s.size.X)/2, &s.blockHues[x/hueBlock]
		if row.Mask[column] == 0 {
			s.hues = append(s.hues, 0)
			continue
		}
		if *hue == 0 {
			angle, _, _ := row.At(column)
			*hue = overlay.HueOf(angle)
		}
		s.hues = append(s.hues, *hue)
	}
}

// appendBits packs a row of 0 and 255 into whole bytes, lowest bit first.
func appendBits(bits, mask []byte) []byte {
	// The product adds up the word's bytes, each of which keeps a bit of its own.
	pack := func(eight []byte) byte {
		return byte((binary.LittleEndian.Uint64(eight) & 0x8040201008040201) * 0x0101010101010101 >> 56)
	}
	for ; len(mask) >= 8; mask = mask[8:] {
		bits = append(bits, pack(mask))
	}
	if len(mask) > 0 {
		var last [8]byte
		copy(last[:], mask)
		bits = append(bits, pack(last[:]))
	}
	return bits
}

func (s *reducedFrame) preview() []byte {
	return encodeJPEG(s.thumbnail.Paint(s.hues), jpegQuality)
}

func encodeJPEG(picture image.Image, quality int) []byte {
	var file bytes.Buffer
	jpeg.Encode(&file, picture, &jpeg.Options{Quality: quality}) // a buffer takes any picture this small
	return file.Bytes()
}

func (s *reducedFrame) mask() []byte {
	if len(s.bits) == 0 {
		return nil
	}
	var file bytes.Buffer
	png, row := imagewriter.NewPNG(&file, s.size.X, s.size.Y, 1, "seq", strconv.FormatUint(s.seq, 10)), make([]byte, s.size.X)
	for bits := range slices.Chunk(s.bits, (s.size.X+7)/8) {
		for x := range row {
			row[x] = -(bits[x/8] >> (x % 8) & 1)
		}
		png.Row(row)
	}
	png.Close() // a buffer cannot fail
	return file.Bytes()
}
