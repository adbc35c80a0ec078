package codec

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const (
	implicitLittle = "1.2.840.10008.1.2"
	explicitLittle = implicitLittle + ".1"
	explicitBig    = implicitLittle + ".2"
	deflatedLittle = implicitLittle + ".1.99"
	wrappedLittle  = implicitLittle + ".1.98"
	runLength      = implicitLittle + ".5"
	losslessJPEG   = implicitLittle + ".4.57"

	patient = "Secret^Patient"
)

// An attribute has a little-endian value, or items, or fragments.
type attribute struct {
	tag       uint32
	vr        string
	value     []byte
	items     [][]attribute
	fragments [][]byte
}

func words(tag uint32, values ...uint64) attribute {
	return attribute{tag: tag, vr: "US", value: pack(values, 16, false)}
}

func textual(tag uint32, vr, value string) attribute {
	return attribute{tag: tag, vr: vr, value: []byte(value + " "[:len(value)%2])}
}

func sequence(tag uint32, items ...[]attribute) attribute {
	return attribute{tag: tag, vr: "SQ", items: items}
}

type dicomFile struct {
	syntax             string
	noPreamble, noMeta bool
	undefinedLengths   bool
}

func (f dicomFile) write(attributes ...attribute) (out []byte) {
	if !f.noPreamble && !f.noMeta {
		out = append(make([]byte, 128), "DICM"...)
	}
	if !f.noMeta {
		meta := dicomFile{}.encode(attribute{tag: 0x00020001, vr: "OB", value: []byte{0, 1}}, textual(0x00020010, "UI", f.syntax))
		length := attribute{tag: 0x00020000, vr: "UL", value: pack([]uint64{uint64(len(meta))}, 32, false)}
		out = slices.Concat(out, dicomFile{}.encode(length), meta)
	}
	slices.SortStableFunc(attributes, func(a, b attribute) int { return cmp.Compare(a.tag, b.tag) })
	body := f.encode(attributes...)
	if f.syntax == deflatedLittle {
		body = deflate(body)
		body = body[2 : len(body)-4]
	}
	return append(out, body...)
}

func (f dicomFile) header(tag uint32, vr string, length uint64) []byte {
	big := f.syntax == explicitBig
	out := pack([]uint64{uint64(tag >> 16), uint64(tag & 0xffff)}, 16, big)
	switch {
	case f.syntax == implicitLittle || vr == "":
	case strings.Contains("OB OW OF OD SQ UN", vr):
		out = append(out, vr[0], vr[1], 0, 0)
	default:
		return slices.Concat(out, []byte(vr), pack([]uint64{length}, 16, big))
	}
	return append(out, pack([]uint64{length}, 32, big)...)
}

func (f dicomFile) enclose(tag uint32, vr string, content []byte, delimiter uint32) []byte {
	if f.undefinedLengths {
		return slices.Concat(f.header(tag, vr, 0xffffffff), content, f.header(delimiter, "", 0))
	}
	return append(f.header(tag, vr, uint64(len(content))), content...)
}

func (f dicomFile) encode(attributes ...attribute) (out []byte) {
	for _, a := range attributes {
		value := append(slices.Clone(a.value), make([]byte, len(a.value)%2)...)
		if size := map[string]int{"US": 2, "OW": 2, "OF": 4, "OD": 8}[a.vr]; size > 0 && f.syntax == explicitBig {
			for word := range slices.Chunk(value, size) {
				slices.Reverse(word)
			}
		}
		for _, item := range a.items {
			value = append(value, f.enclose(0xfffee000, "", f.encode(item...), 0xfffee00d)...)
		}
		for _, fragment := range a.fragments {
			value = append(value, f.encode(attribute{tag: 0xfffee000, value: fragment})...)
		}
		outer := dicomFile{syntax: f.syntax, undefinedLengths: a.fragments != nil || a.items != nil && f.undefinedLengths}
		out = append(out, outer.enclose(a.tag, a.vr, value, 0xfffee0dd)...)
	}
	return out
}

// A dicomImage has each frame's cells, pixel by pixel.
type dicomImage struct {
	width, height       int
	bits, stored, shift int
	signed, planar      bool
	photometric         string
	frames              [][]uint64
	more                []attribute
}

func (m dicomImage) samples() int {
	if m.photometric == "RGB" || strings.HasPrefix(m.photometric, "YBR") {
		return 3
	}
	return 1
}

func (m dicomImage) attributes() []attribute {
	stored, flag := cmp.Or(m.stored, m.bits), map[bool]uint64{true: 1}
	return append([]attribute{
		textual(0x00080016, "UI", "1.2.840.10008.5.1.4.1.1.7\x00"), textual(0x00080018, "UI", "1.23"), textual(0x00100010, "PN", patient),
		words(0x00280002, uint64(m.samples())), textual(0x00280004, "CS", cmp.Or(m.photometric, "MONOCHROME2")),
		words(0x00280006, flag[m.planar]), textual(0x00280008, "IS", fmt.Sprint(max(1, len(m.frames)))),
		words(0x00280010, uint64(m.height)), words(0x00280011, uint64(m.width)),
		words(0x00280100, uint64(m.bits)), words(0x00280101, uint64(stored)), words(0x00280102, uint64(stored+m.shift-1)),
		words(0x00280103, flag[m.signed]),
	}, m.more...)
}

func (m dicomImage) planes(frame []uint64) [][]uint64 {
	planes := make([][]uint64, m.samples())
	for i, cell := range frame {
		planes[i%len(planes)] = append(planes[i%len(planes)], cell)
	}
	return planes
}

func (m dicomImage) uncompressed(frames ...[]uint64) []byte {
	var cells []uint64
	for _, frame := range frames {
		if m.planar {
			frame = slices.Concat(m.planes(frame)...)
		}
		cells = append(cells, frame...)
	}
	if m.bits > 1 {
		return pack(cells, m.bits, false)
	}
	out := make([]byte, (len(cells)+7)/8)
	for i, cell := range cells {
		out[i/8] |= byte(cell) << (i % 8)
	}
	return out
}

func (m dicomImage) runLength(frame []uint64) []byte {
	header := make([]uint64, 16)
	var segments []byte
	for _, plane := range m.planes(frame) {
		for shift := m.bits - 8; shift >= 0; shift -= 8 {
			var part []byte
			for _, cell := range plane {
				part = append(part, byte(cell>>shift))
			}
			header[0]++
			header[header[0]], segments = uint64(64+len(segments)), append(segments, packRuns(part)...)
		}
	}
	return append(pack(header, 32, false), segments...)
}

func (m dicomImage) write(f dicomFile) []byte {
	pixels := attribute{tag: 0x7fe00010, vr: "OW", value: m.uncompressed(m.frames...)}
	if f.syntax == runLength || f.syntax == wrappedLittle {
		pixels = attribute{tag: pixels.tag, vr: "OB", fragments: [][]byte{nil}}
		for _, frame := range m.frames {
			if f.syntax == runLength {
				pixels.fragments = append(pixels.fragments, m.runLength(frame))
			} else {
				pixels.fragments = append(pixels.fragments, m.uncompressed(frame))
			}
		}
	}
	return f.write(append(m.attributes(), pixels)...)
}

// icon is a small image within a sequence, whose attributes must not be taken for the file's.
func icon(encapsulated bool) attribute {
	pixels := attribute{tag: 0x7fe00010, vr: "OB", value: []byte{1, 2}}
	if encapsulated {
		pixels.value, pixels.fragments = nil, [][]byte{nil, bytes.Repeat([]byte("\xfe\xff\xdd\xe0"), 3)}
	}
	return sequence(0x00880200, []attribute{words(0x00280010, 1), words(0x00280011, 2), textual(0x00280030, "DS", `9\7`), pixels})
}
