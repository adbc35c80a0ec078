package codec

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

type dmFile struct {
	version   uint64
	bigEndian bool
}

type dmImage struct {
	dataType uint64
	lengths  []uint64
	data     []byte
	scales   []float32
	unit     string
	format   string
}

func (f dmFile) words(values ...uint64) []byte { return pack(values, 32<<(f.version-3), true) }

func (f dmFile) entry(kind byte, name string, content []byte) []byte {
	head := append([]byte{kind, 0, byte(len(name))}, name...)
	if f.version == 4 {
		head = append(head, f.words(uint64(len(content)))...)
	}
	return append(head, content...)
}

func (f dmFile) list(entries [][]byte) []byte {
	return slices.Concat([]byte{0, 1}, f.words(uint64(len(entries))), slices.Concat(entries...))
}

func (f dmFile) group(name string, entries ...[]byte) []byte {
	return f.entry(20, name, f.list(entries))
}

func (f dmFile) value(name string, data []byte, kind ...uint64) []byte {
	return f.entry(21, name, slices.Concat([]byte("%%%%"), f.words(uint64(len(kind))), f.words(kind...), data))
}

func (f dmFile) number(name string, kind, bits uint64) []byte {
	return f.value(name, pack([]uint64{bits}, 32, f.bigEndian), kind)
}

func (f dmFile) text(name, text string) []byte {
	var units []uint64
	for _, unit := range utf16.Encode([]rune(text)) {
		units = append(units, uint64(unit))
	}
	return f.value(name, pack(units, 16, f.bigEndian), 20, 4, uint64(len(units)))
}

// write puts a thumbnail before the images, as DigitalMicrograph does.
func (f dmFile) write(images ...dmImage) []byte {
	var list [][]byte
	for _, m := range append([]dmImage{{dataType: 23, lengths: []uint64{2, 2}, data: make([]byte, 16)}}, images...) {
		var lengths, calibrations [][]byte
		for _, length := range m.lengths {
			lengths = append(lengths, f.number("", 5, length))
		}
		for _, scale := range m.scales {
			calibrations = append(calibrations, f.group("", f.number("Scale", 6, uint64(math.Float32bits(scale))), f.text("Units", m.unit)))
		}
		list = append(list, f.group("",
			f.group("ImageData", f.group("Calibrations", f.group("Dimension", calibrations...)),
				f.value("Data", m.data, 20, 10, uint64(len(m.data))), f.number("DataType", 5, m.dataType), f.group("Dimensions", lengths...)),
			f.group("ImageTags", f.group("Meta Data", f.text("Format", m.format)))))
	}
	root := f.list([][]byte{
		f.value("CLUT", make([]byte, 12), 20, 15, 0, 2, 0, 2, 0, 6, 2), // two structs of two fields
		f.group("ImageList", list...), f.group("Thumbnails", f.group("", f.number("ImageIndex", 3, 0))),
	})
	order := map[bool]uint64{false: 1}[f.bigEndian]
	return slices.Concat(pack([]uint64{f.version}, 32, true), f.words(uint64(len(root))), pack([]uint64{order}, 32, true), root)
}

func randomDM(seed, maxSide int) specimen {
	r := seeded(seed)
	f := dmFile{pick[uint64](r, 3, 4), r.IntN(3) == 0}
	s := specimen{name: fmt.Sprintf("DM %d %+v", seed, f)}
	var images []dmImage
	for range 1 + r.IntN(2) {
		width, height, frames := 1+r.IntN(maxSide), 2+r.IntN(maxSide), 1+r.IntN(3)
		m := dmImage{dataType: pick[uint64](r, 1, 2, 6, 7, 9, 10, 11, 12), lengths: []uint64{uint64(width), uint64(height), uint64(frames)}[:min(3, 1+frames)]}
		bits := map[uint64]int{1: 16, 2: 32, 6: 8, 7: 32, 9: 8, 10: 16, 11: 32, 12: 64}[m.dataType]
		for range frames {
			samples := randomSamples(r, width*height, bits)
			want := greyPicture(width, height, samples)
			for i, sample := range samples {
				switch m.dataType {
				case 1, 7, 9:
					want.values[i] = float64(int64(sample<<(64-bits)) >> (64 - bits))
				case 2:
					want.values[i], samples[i] = float64(float32(sample)), uint64(math.Float32bits(float32(sample)))
				case 12:
					samples[i] = math.Float64bits(want.values[i])
				}
			}
			m.data, s.pages = append(m.data, pack(samples, bits, f.bigEndian)...), append(s.pages, want)
		}
		images = append(images, m)
	}
	s.data = f.write(images...)
	return s
}

func TestDMRoundTripAndCuts(t *testing.T) {
	for seed := range 100 {
		randomDM(seed, 20).check(t)
	}
	for seed := range 4 {
		randomDM(seed, 3).checkCuts(t)
	}
}

func TestDMCalibration(t *testing.T) {
	for unit, want := range map[string]metadata{"nm": {um: 0.002, aspect: 0.5}, "µm": {um: 2, aspect: 0.5}, "Å": {um: 2e-4, aspect: 0.5}, "1/nm": {}, "": {}} {
		want.bits = 8
		want.check(t, unit, dmFile{version: 3}.write(dmImage{dataType: 6, lengths: []uint64{1, 2}, data: []byte{1, 2}, scales: []float32{2, 4}, unit: unit}))
	}
}

func TestDMDataThatAreNoImages(t *testing.T) {
	f, data := dmFile{version: 4}, make([]byte, 64)
	spectrum := dmImage{dataType: 6, lengths: []uint64{8}, data: data}
	for _, c := range []struct {
		words string
		image dmImage
	}{
		{"spectra", spectrum},
		{"spectra", dmImage{dataType: 6, lengths: []uint64{2, 2, 2}, data: data, format: "Spectrum image"}},
		{"spectra", dmImage{dataType: 6, lengths: []uint64{2, 2}, data: data, scales: []float32{1}, unit: "keV"}},
		{"complex", dmImage{dataType: 3, lengths: []uint64{2, 2}, data: data}},
		{"data type 99", dmImage{dataType: 99, lengths: []uint64{2, 2}, data: data}},
		{"fewer pixels", dmImage{dataType: 6, lengths: []uint64{2, 2, 17}, data: data}},
	} {
		checkRefused(t, f.write(c.image), c.words)
	}
	checkRefused(t, f.write(), "no image")
	pages := readPages(t, Options{}, f.write(spectrum, dmImage{dataType: 6, lengths: []uint64{2, 2}, data: data}))
	if len(pages) != 1 || !strings.Contains(pages[0].Warning, "1 of the file's 2") {
		t.Errorf("an image beside a spectrum gave %+v", pages)
	}
}

func TestOtherMicroscopesFilesAreRefusedByName(t *testing.T) {
	for name, head := range map[string]string{
		"SER": "II\x97\x01\x20\x02", "EMD": "\x89HDF\r\n\x1a\n", "LIF": "p\x00\x00\x00\x55\x01\x00\x00*\xa8\x00\x00\x00<\x00L\x00M\x00S\x00D\x00",
	} {
		checkRefused(t, append([]byte(head), make([]byte, 300)...), name)
	}
}
