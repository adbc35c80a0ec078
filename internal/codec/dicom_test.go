package codec

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"testing"
)

func randomDICOM(seed, maxSide int) specimen {
	r := seeded(seed)
	f := dicomFile{syntax: pick(r, implicitLittle, explicitLittle, explicitBig, deflatedLittle, wrappedLittle, runLength),
		noPreamble: r.IntN(3) == 0, undefinedLengths: r.IntN(2) == 0}
	f.noMeta = len(f.syntax) <= len(explicitBig) && f.syntax != runLength && r.IntN(3) == 0
	m := dicomImage{width: 1 + r.IntN(maxSide), height: 1 + r.IntN(maxSide), bits: pick(r, 1, 8, 8, 16, 16, 32), planar: r.IntN(2) == 0,
		photometric: pick(r, "MONOCHROME1", "MONOCHROME2", "MONOCHROME2", "RGB", "YBR_FULL"), more: []attribute{icon(f.syntax == runLength)}}
	// Noise cannot show which half of a big-endian 32-bit cell comes first.
	if m.bits == 1 && f.syntax == runLength || m.bits == 32 && f.syntax == explicitBig {
		m.bits = 16
	}
	if m.bits == 1 {
		m.photometric, m.width = "MONOCHROME2", m.width+7
	}
	m.stored = pick(r, m.bits, 1+r.IntN(m.bits))
	m.shift, m.signed = pick(r, 0, m.bits-m.stored), m.samples() == 1 && m.bits > 1 && r.IntN(2) == 0
	s := specimen{name: fmt.Sprintf("DICOM %d %+v", seed, f)}
	for range 1 + r.IntN(3) {
		cells := randomSamples(r, m.width*m.height*m.samples(), m.bits)
		values := make([]uint64, len(cells))
		for i, cell := range cells {
			values[i] = cell >> m.shift % (1 << m.stored)
		}
		if m.photometric == "YBR_FULL" {
			values = m.planes(values)[0]
		}
		want := greyPicture(m.width, m.height, values)
		for i, v := range want.values {
			if m.signed && v >= math.Ldexp(1, m.stored-1) {
				want.values[i] -= math.Ldexp(1, m.stored)
			}
		}
		m.frames, s.pages = append(m.frames, cells), append(s.pages, want)
	}
	s.data = m.write(f)
	return s
}

func TestDICOMRoundTripAndCuts(t *testing.T) {
	for seed := range 500 {
		randomDICOM(seed, 12).check(t)
	}
	for seed := range 25 {
		randomDICOM(seed, 3).checkCutsFrom(t, 132)
	}
}

func TestDeflatedDICOMWithPlanesLargerThanAnyBuffer(t *testing.T) {
	m := dicomImage{width: 300, height: 250, bits: 8, photometric: "RGB", planar: true}
	s := specimen{name: "deflated planes"}
	for seed := range 3 {
		cells := randomSamples(seeded(seed), 3*m.width*m.height, 8)
		m.frames, s.pages = append(m.frames, cells), append(s.pages, greyPicture(m.width, m.height, cells))
	}
	s.data = m.write(dicomFile{syntax: deflatedLittle})
	s.check(t)
}

func TestDICOMPixelOddities(t *testing.T) {
	withPixels := func(syntax string, m dicomImage, tag uint32, vr string, value []byte) []byte {
		m.width, m.height = 4, 1
		return dicomFile{syntax: syntax}.write(append(m.attributes(), attribute{tag: tag, vr: vr, value: value})...)
	}
	palette := func(table ...uint64) dicomImage {
		m := dicomImage{bits: 8, photometric: "PALETTE COLOR", more: []attribute{words(0x00281101, 2, 10, 16)}}
		for colour := range uint32(3) {
			m.more = append(m.more, words(0x00281201+colour, table...))
		}
		return m
	}
	const pixels = 0x7fe00010
	indices, doses := []byte{0, 10, 11, 200}, []float64{70000, 70100, 70050, 131100}
	floats := []uint64{0x3fc00000, 0, 0xc0000000, 0x3f800000}
	private := dicomFile{syntax: implicitLittle, undefinedLengths: true}.encode(sequence(0x00091001, []attribute{words(0x00280010, 9)}))
	for name, c := range map[string]struct {
		data []byte
		want []float64
	}{
		"float":              {withPixels(explicitBig, dicomImage{bits: 32}, 0x7fe00008, "OF", pack(floats, 32, false)), []float64{1.5, 0, -2, 1}},
		"double":             {withPixels(implicitLittle, dicomImage{bits: 64}, 0x7fe00009, "OD", pack([]uint64{0x3ff8 << 48, 0, 0, 0}, 64, false)), []float64{1.5, 0, 0, 0}},
		"16-bit palette":     {withPixels(explicitBig, palette(1000, 3000), pixels, "OB", indices), []float64{1000, 1000, 3000, 3000}},
		"8 bits in words":    {withPixels(explicitLittle, palette(5*257, 9*257), pixels, "OB", indices), []float64{5, 5, 9, 9}},
		"palette of bytes":   {withPixels(explicitLittle, palette(9<<8|5), pixels, "OB", indices), []float64{5, 5, 9, 9}},
		"shared colours":     {withPixels(explicitLittle, dicomImage{bits: 8, photometric: "YBR_FULL_422"}, pixels, "OB", []byte{1, 2, 9, 9, 3, 4, 9, 9}), []float64{1, 2, 3, 4}},
		"422 in name only":   {withPixels(explicitLittle, dicomImage{bits: 8, photometric: "YBR_FULL_422"}, pixels, "OB", []byte{1, 9, 9, 2, 9, 9, 3, 9, 9, 4, 9, 9}), []float64{1, 2, 3, 4}},
		"low word first":     {withPixels(explicitBig, dicomImage{bits: 32}, pixels, "OW", pack([]uint64{4464, 1, 4564, 1, 4514, 1, 28, 2}, 16, false)), doses},
		"high word first":    {withPixels(explicitBig, dicomImage{bits: 32}, pixels, "OW", pack([]uint64{1, 4464, 1, 4564, 1, 4514, 2, 28}, 16, false)), doses},
		"undeclared syntax":  {bytes.Replace(withPixels(explicitLittle, dicomImage{bits: 8}, pixels, "OB", indices), []byte(explicitLittle), []byte(implicitLittle+"\x00\x00"), 1), []float64{0, 10, 11, 200}},
		"sequence marked UN": {bytes.Replace(withPixels(explicitLittle, dicomImage{bits: 8}, pixels, "OB", indices), []byte("\x10\x00\x10\x00PN"), slices.Concat(private[:4], []byte("UN\x00\x00"), private[4:], []byte("\x10\x00\x10\x00PN")), 1), []float64{0, 10, 11, 200}},
	} {
		specimen{name, c.data, []picture{{4, 1, c.want}}}.check(t)
	}
}

func blankDICOM(more ...attribute) dicomImage {
	return dicomImage{width: 10, height: 8, bits: 16, frames: [][]uint64{make([]uint64, 80)}, more: more}
}

func edges(shape uint32, left, right, upper, lower string) []attribute {
	return []attribute{textual(shape, "CS", `CIRCULAR\RECTANGULAR`),
		textual(shape+2, "IS", left), textual(shape+4, "IS", right), textual(shape+6, "IS", upper), textual(shape+8, "IS", lower)}
}

func TestDICOMMetadata(t *testing.T) {
	imager := textual(0x00181164, "DS", `0.2\0.1`)
	for name, c := range map[string]struct {
		attributes []attribute
		want       metadata
	}{
		"icon":               {[]attribute{icon(false)}, metadata{bits: 16}},
		"bits stored":        {[]attribute{words(0x00280101, 12)}, metadata{bits: 12}},
		"spacing":            {[]attribute{imager, textual(0x00280030, "DS", ` 0.04 \5e-2`)}, metadata{bits: 16, um: 50, aspect: 1.25}},
		"imager spacing":     {[]attribute{imager, textual(0x00280030, "DS", `0\0`)}, metadata{bits: 16, um: 100, aspect: 0.5}},
		"aspect ratio":       {[]attribute{textual(0x00280034, "IS", `4\3`)}, metadata{bits: 16, aspect: 0.75}},
		"once lossy":         {[]attribute{textual(0x00282110, "CS", "01")}, metadata{bits: 16, lossy: true}},
		"shutter":            {edges(0x00181600, "2", "9", "3", "7"), metadata{bits: 16, picture: image.Rect(1, 2, 9, 7)}},
		"collimator":         {edges(0x00181700, "2", "9", "0", "7"), metadata{bits: 16, picture: image.Rect(2, 0, 8, 6)}},
		"collimator aside":   {edges(0x00181700, "0", "11", "0", "9"), metadata{bits: 16}},
		"collimator far out": {edges(0x00181700, "-4", "4", "2", "7"), metadata{bits: 16}},
		"shut shutter":       {edges(0x00181600, "9", "2", "3", "7"), metadata{bits: 16}},
	} {
		c.want.check(t, name, blankDICOM(c.attributes...).write(dicomFile{syntax: explicitLittle}))
	}
}

func enhancedDICOM(syntax string) []byte {
	measures := func(spacing string) attribute {
		return sequence(0x00289110, []attribute{textual(0x00280030, "DS", spacing)})
	}
	m := blankDICOM(sequence(0x52009229, []attribute{measures(`1\1`)}),
		sequence(0x52009230, []attribute{measures(`1\2`)}, []attribute{sequence(0x00189472, edges(0x00181600, "2", "9", "3", "7"))}))
	m.frames = append(m.frames, m.frames[0])
	return m.write(dicomFile{syntax: syntax, undefinedLengths: syntax == explicitLittle})
}

func TestDICOMFunctionalGroups(t *testing.T) {
	want := []metadata{{bits: 16, um: 2000, aspect: 2}, {bits: 16, um: 1000, aspect: 1, picture: image.Rect(1, 2, 9, 7)}}
	for _, syntax := range []string{explicitLittle, implicitLittle} {
		if got := metadataOf(t, enhancedDICOM(syntax)); !slices.Equal(got, want) {
			t.Errorf("%s: got %+v, want %+v", syntax, got, want)
		}
	}
}

func TestDICOMWithoutPixels(t *testing.T) {
	for class, want := range map[string]error{
		"1.2.840.10008.1.3.10":          ErrNoPixels,
		"1.2.840.10008.5.1.4.1.1.88.22": ErrNoPixels,
		"1.2.840.10008.5.1.4.1.1.11.1":  ErrNoPixels,
		"1.2.840.10008.5.1.4.1.1.1.1":   ErrTruncated,
	} {
		if _, err := decodeAll(dicomFile{syntax: explicitLittle}.write(textual(0x00080016, "UI", class))); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %v", class, err, want)
		}
	}
}

func TestDICOMRefusalsQuoteNothing(t *testing.T) {
	nested := textual(0x00100010, "PN", patient)
	for range 70 {
		nested = sequence(0x00081140, []attribute{nested})
	}
	plain := dicomFile{syntax: explicitLittle, undefinedLengths: true}
	as := func(syntax string) []byte { return blankDICOM().write(dicomFile{syntax: syntax}) }
	with := func(more ...attribute) []byte { return blankDICOM(more...).write(plain) }
	for words, data := range map[string][]byte{
		"gdcmconv --raw":           as(implicitLittle + ".4.90"),
		"high-throughput":          as(implicitLittle + ".4.201"),
		"MPEG":                     as(implicitLittle + ".4.102.1"),
		"syntax 1.2.3":             as("1.2.3"),
		"not a UID":                as(patient),
		"as its transfer":          as(losslessJPEG),
		"64 sequences":             with(nested),
		"colour space":             with(textual(0x00280004, "CS", patient)),
		"segmented":                with(textual(0x00280004, "CS", "PALETTE COLOR")),
		"12 bits allocated":        with(words(0x00280100, 12)),
		"pixels a frame":           with(words(0x00280010, 65535), words(0x00280011, 65535)),
		"pages":                    with(textual(0x00280008, "IS", "2000000000")),
		"fewer pixels":             with(textual(0x00280008, "IS", "2")),
		"zeros in place":           append(plain.write(), make([]byte, 100)...),
		"segments instead of 1":    blankDICOM(words(0x00280100, 8)).write(dicomFile{syntax: runLength}),
		"fewer pixels than it":     blankDICOM(words(0x00280010, 30000)).write(dicomFile{syntax: runLength}),
		"less than a byte":         dicomImage{width: 1, height: 1, bits: 1, frames: slices.Repeat([][]uint64{{1}}, 99)}.write(dicomFile{syntax: deflatedLittle}),
		"deflated data is invalid": append(dicomFile{syntax: deflatedLittle}.write()[:188], "\x07\x07\x07\x07"...),
	} {
		checkRefused(t, data, words)
		if _, err := decodeAll(data); strings.Contains(strings.ToLower(fmt.Sprint(err)), "secret") {
			t.Errorf("%v quotes the patient", err)
		}
	}
}
