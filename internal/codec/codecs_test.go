package codec

import (
	"bytes"
	"encoding/binary"
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write testdata/*.dcm again, with DCMTK")

// codecImage has runs, smooth parts, noise and the largest steps.
func codecImage(bits, stored int, photometric string) dicomImage {
	m := dicomImage{width: 19, height: 11, bits: bits, stored: stored, photometric: photometric}
	cells := randomSamples(seeded(stored), m.width*m.height*m.samples(), stored)
	for i := range len(cells) / 2 {
		cells[i] = uint64(max(0, i-len(cells)/4)) % 200
	}
	cells[len(cells)-2], cells[len(cells)-1] = 0, 1<<(stored-1)
	m.frames = [][]uint64{cells}
	return m
}

var (
	grey8, grey12, grey16 = codecImage(8, 8, ""), codecImage(16, 12, ""), codecImage(16, 16, "")
	colour8               = codecImage(8, 8, "RGB")
)

// fixtures are compressed by another program, which also gives the pixels of the lossy ones.
var fixtures = map[string]struct {
	image          dicomImage
	encode, decode string
}{
	"jpeg_predictor1":      {grey16, "dcmcjpeg +el +sv 1", ""},
	"jpeg_predictor2":      {grey8, "dcmcjpeg +el +sv 2", ""},
	"jpeg_predictor3":      {grey12, "dcmcjpeg +el +sv 3", ""},
	"jpeg_predictor4":      {grey16, "dcmcjpeg +el +sv 4", ""},
	"jpeg_predictor5":      {grey16, "dcmcjpeg +el +sv 5", ""},
	"jpeg_predictor6":      {colour8, "dcmcjpeg +el +sv 6", ""},
	"jpeg_predictor7":      {grey16, "dcmcjpeg +el +sv 7", ""},
	"jpeg_point_transform": {grey12, "dcmcjpeg +el +pt 3", "dcmdjpeg"},
	"jpeg_baseline":        {grey8, "dcmcjpeg +eb", "dcmdjpeg"},
	"jpeg_baseline_422":    {colour8, "dcmcjpeg +eb", "dcmdjpeg +cn"},
	"jpeg_baseline_rgb":    {colour8, "dcmcjpeg +eb +cr", "dcmdjpeg +cn"},
	"jpeg_extended12":      {grey12, "dcmcjpeg +ee", "dcmdjpeg"},
	"ls_grey8":             {grey8, "dcmcjpls", ""},
	"ls_grey12":            {grey12, "dcmcjpls +pc", ""},
	"ls_presets":           {grey16, "dcmcjpls +t1 5 +t2 9 +t3 30 +rs 31", ""},
	"ls_by_line":           {colour8, "dcmcjpls +il", ""},
	"ls_by_sample":         {colour8, "dcmcjpls +is", ""},
	"ls_near":              {grey12, "dcmcjpls +en +md 3", "dcmdjpls"},
	"rle_colour":           {colour8, "dcmcrle", ""},
}

func readFixture(t testing.TB, name string) []byte {
	data, err := os.ReadFile(filepath.Join("testdata", name+".dcm"))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func writeFixture(t testing.TB, name, command string, input []byte) {
	args := append(strings.Fields(command), writeFile(t, filepath.Join(t.TempDir(), "in"), input), filepath.Join("testdata", name+".dcm"))
	if output, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", command, err, output)
	}
}

func codecSpecimens(t testing.TB, prefix string) (all []specimen) {
	for _, name := range slices.Sorted(maps.Keys(fixtures)) {
		f := fixtures[name]
		if !strings.HasPrefix(name, prefix) {
			continue
		}
		if *update {
			if writeFixture(t, name, f.encode, f.image.write(dicomFile{syntax: explicitLittle})); f.decode != "" {
				writeFixture(t, name+".decoded", f.decode, readFixture(t, name))
			}
		}
		s := specimen{name, readFixture(t, name), []picture{greyPicture(f.image.width, f.image.height, f.image.frames[0])}}
		if f.decode != "" {
			s.pages, _ = decodeAll(readFixture(t, name+".decoded"))
		}
		all = append(all, s)
	}
	return all
}

// bareJPEGs returns the fixtures' compressed frames as files of their own.
func bareJPEGs(t testing.TB, prefix string) []specimen {
	all := codecSpecimens(t, prefix)
	for i, s := range all {
		all[i].data = s.data[bytes.Index(s.data, []byte("\xff\xd8\xff")) : bytes.LastIndex(s.data, []byte("\xff\xd9"))+2]
	}
	return all
}

func TestCodecsGiveTheSamplesThatDCMTKDoes(t *testing.T) {
	for _, s := range slices.Concat(codecSpecimens(t, ""), bareJPEGs(t, "jpeg_"), bareJPEGs(t, "ls_")) {
		s.check(t)
		if got, want := metadataOf(t, s.data)[0].lossy, fixtures[s.name].decode != ""; got != want {
			t.Errorf("%s: lossy is %v", s.name, got)
		}
	}
}

// repeated stacks three copies of a JPEG's only scan, with restart markers between them.
func repeated(s specimen, frameMarker string, interval int) specimen {
	frame, scan := bytes.Index(s.data, []byte(frameMarker)), bytes.Index(s.data, []byte("\xff\xda"))
	start := scan + 2 + int(binary.BigEndian.Uint16(s.data[scan+2:]))
	coded, page := s.data[start:len(s.data)-2], s.pages[0]
	data := slices.Concat(s.data[:scan], []byte{0xff, 0xdd, 0, 4, 0, byte(interval)}, s.data[scan:start],
		coded, []byte("\xff\xd0"), coded, []byte("\xff\xff\xd1"), coded, []byte("\xff\xd9"))
	data[frame+6] *= 3
	return specimen{s.name + " with restarts", data, []picture{{page.width, 3 * page.height, slices.Repeat(page.values, 3)}}}
}

func TestRestartMarkers(t *testing.T) {
	var all []specimen
	for _, s := range bareJPEGs(t, "jpeg_p") {
		all = append(all, repeated(s, "\xff\xc3", grey8.width*grey8.height))
	}
	for _, s := range bareJPEGs(t, "ls_") {
		all = append(all, repeated(s, "\xff\xf7", grey8.height))
	}
	blocks := jpegOf(16, 8)
	for _, s := range append(all, repeated(blocks, "\xff\xc0", 2)) {
		s.check(t)
		checkRefused(t, bytes.Replace(s.data, []byte("\xff\xff\xd1"), []byte("\xff\xd2"), 1), "restart marker")
	}
}

func TestLosslessJPEGThatLosesItsWayIsAnError(t *testing.T) {
	for _, s := range append(bareJPEGs(t, "jpeg_p"), bareJPEGs(t, "ls_")...) {
		end := len(s.data) - 2
		checkRefused(t, slices.Concat(s.data[:end-20], s.data[end:]), "damaged JPEG")
		checkRefused(t, slices.Concat(s.data[:end], bytes.Repeat([]byte{1}, 20), s.data[end:]), "end before its data")
	}
}

func TestDICOMFramesInSeveralFragments(t *testing.T) {
	s, m := bareJPEGs(t, "jpeg_predictor1")[0], grey16
	pixels := attribute{tag: 0x7fe00010, vr: "OB", fragments: [][]byte{pack([]uint64{0, 7, 7}, 32, false)}}
	for _, size := range []int{100, 2000, 2} {
		pixels.fragments = append(append(pixels.fragments, s.data[:4]), slices.Collect(slices.Chunk(s.data[4:], size))...)
	}
	m.frames = slices.Repeat(m.frames, 3)
	s.data, s.pages = dicomFile{syntax: losslessJPEG}.write(append(m.attributes(), pixels)...), slices.Repeat(s.pages, 3)
	s.check(t)
	s.checkCutsFrom(t, len(s.data)-50)

	m.frames = append(m.frames, nil)
	checkRefused(t, dicomFile{syntax: losslessJPEG}.write(append(m.attributes(), pixels)...), "fewer pixels")
	m.width++
	checkRefused(t, dicomFile{syntax: losslessJPEG}.write(append(m.attributes(), pixels)...), "its JPEG has 19×11")
}

func TestSignedSamplesInAJPEGOfTheirPrecision(t *testing.T) {
	s, m := bareJPEGs(t, "ls_grey12")[0], grey12
	for i, v := range s.pages[0].values {
		s.pages[0].values[i] = float64(int16(v) << 4 >> 4)
	}
	pixels := attribute{tag: 0x7fe00010, vr: "OB", fragments: [][]byte{nil, s.data}}
	for _, shift := range []int{0, 4} {
		m.signed, m.shift = true, shift
		s.data = dicomFile{syntax: losslessJPEG}.write(append(m.attributes(), pixels)...)
		s.check(t)
	}
}

func TestBlankFramesCannotKeepASmallFileBusy(t *testing.T) {
	const side = 40000
	// Every set bit is a run.
	frame := slices.Concat([]byte("\xff\xd8\xff\xf7\x00\x0b\x08\x9c\x40\x9c\x40\x01\x01\x11\x00\xff\xda\x00\x08\x01\x01\x00\x00\x00\x00"),
		bytes.Repeat([]byte{0xff, 0x7f}, side/7), []byte("\xff\xd9"))
	if _, err := mustOpen(t, writeFile(t, filepath.Join(t.TempDir(), "a"), frame)).Next(); err == nil || !strings.Contains(err.Error(), "for each of its bytes") {
		t.Errorf("got %v, want the limit on pixels in a file", err)
	}
}

func TestDeepJPEGInTIFF(t *testing.T) {
	for name, bits := range map[string]int{"jpeg_extended12": 12, "jpeg_predictor7": 16} {
		s := bareJPEGs(t, name)[0]
		page := greyPage(grey16.width, grey16.height, bits, nil, tags{259: {7}})
		page.segments = [][]byte{s.data}
		s.data = tiffFile{bigEndian: true}.write(page)
		s.check(t)
		metadata{bits: bits, lossy: bits == 12}.check(t, name, s.data)
	}
}
