package codec

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"isograin/internal/codec/raster"
)

func TestOpenRefusesWhatIsNotAFile(t *testing.T) {
	dir := t.TempDir()
	pipe := filepath.Join(dir, "pipe.tif")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	for path, words := range map[string]string{dir: "folder", pipe: "pipe", os.DevNull: "device", dir + "/absent": "no such file"} {
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), path) {
			t.Errorf("%s: got %v, want %q and no path", path, err, words)
		}
	}
	if _, err := Open(dir + "/absent"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want fs.ErrNotExist", err)
	}
}

func TestOpenGoesByContent(t *testing.T) {
	for content, want := range map[string]error{
		"":                           ErrTruncated,
		"II":                         ErrTruncated,
		"hello":                      ErrNotImage,
		"BMW service record, page 1": ErrNotImage,
		"P53 staining notes":         ErrNotImage,
		"P5 1 1 255\nA":              nil,
	} {
		f, err := Open(writeFile(t, filepath.Join(t.TempDir(), "a.png"), []byte(content)))
		if !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", content, err, want)
		}
		if err == nil {
			f.Close()
		}
	}
}

func TestOtherFormatsAreRefusedByName(t *testing.T) {
	for content, name := range map[string]string{
		"\x00\x00\x00\x0cjP  \r\n\x87\n": "JPEG 2000",
		"GIF89a":                         "GIF",
		"RIFF\x10\x00\x00\x00WEBPVP8L":   "WebP",
	} {
		checkRefused(t, []byte(content), name)
	}
}

func TestPagesNeedNotBeRead(t *testing.T) {
	for _, s := range []specimen{
		stackOf(tiffFile{}, nil),
		{"PNM", []byte("P2 2 1 9 1 2\nP5 2 1 9\n\x03\x04P2 1 1 9 5\n"), []picture{{}, {}, {1, 1, []float64{5}}}},
	} {
		f := mustOpen(t, writeFile(t, filepath.Join(t.TempDir(), "a"), s.data))
		var page Page
		for i := range s.pages {
			var err error
			if page, err = f.Next(); err != nil || page.Index != i {
				t.Fatalf("%s: got page %d and %v, want page %d", s.name, page.Index, err, i)
			}
		}
		if got, err := toPicture(page.Frame); err != nil || !got.equal(s.pages[2]) {
			t.Errorf("%s: got %v, %v", s.name, got, err)
		}
		for range 2 {
			if _, err := f.Next(); err != io.EOF {
				t.Errorf("%s: got %v, want io.EOF", s.name, err)
			}
		}
		f.Close()
		if _, err := f.Next(); !errors.Is(err, fs.ErrClosed) {
			t.Errorf("%s: got %v after Close", s.name, err)
		}
	}
}

func TestFileThatShrinksWhileOpen(t *testing.T) {
	for _, s := range containers(8)[1:] {
		path := writeFile(t, filepath.Join(t.TempDir(), "a"), s.data)
		page, err := mustOpen(t, path).Next()
		if err := errors.Join(err, os.Truncate(path, 20)); err != nil {
			t.Fatal(err)
		}
		if _, err := toPicture(page.Frame); !errors.Is(err, ErrTruncated) {
			t.Errorf("%s: got %v, want ErrTruncated", s.name, err)
		}
	}
}

// containers returns one image in each lossless form, PNG first.
func containers(bits int) []specimen {
	const width, height = 21, 18
	samples := randomSamples(seeded(bits), width*height, bits)
	var tripled []uint64
	for _, sample := range samples {
		tripled = append(tripled, sample, sample, sample)
	}
	var all []specimen
	add := func(name string, data []byte) {
		all = append(all, specimen{name, data, []picture{greyPicture(width, height, samples)}})
	}
	add("PNG", writePNG(width, height, bits, 0, slices.Collect(slices.Chunk(samples, width))))
	add("PGM", append(fmt.Appendf(nil, "P5 %d %d %d\n", width, height, 1<<bits-1), pack(samples, bits, true)...))
	add("PPM", append(fmt.Appendf(nil, "P6 %d %d %d\n", width, height, 1<<bits-1), pack(tripled, bits, true)...))
	add("TIFF", tiffFile{gap: 1}.write(greyPage(width, height, bits, samples, tags{278: {5}})))
	add("zstd TIFF", tiffFile{}.write(greyPage(width, height, bits, samples, tags{259: {50000}})))
	add("tiled RGB TIFF", tiffFile{}.write(greyPage(width, height, bits, tripled, tags{259: {8}, 262: {2}, 277: {3}, 322: {16}, 323: {16}})))
	for name, syntax := range map[string]string{"DICOM": explicitLittle, "big-endian DICOM": explicitBig, "run-length DICOM": runLength} {
		add(name, dicomImage{width: width, height: height, bits: bits, frames: [][]uint64{samples}}.write(dicomFile{syntax: syntax}))
	}
	if bits == 16 {
		add("MRC", mrcFile{mode: 6, width: width, height: height, sections: 1}.write(pack(samples, bits, false)))
	}
	if bits == 8 {
		f := bmpFile{headerSize: 40, width: width, height: height, bits: 8, palette: greyRamp(256)}
		f.store(samples)
		add("BMP", f.write())
	}
	return all
}

func TestEveryContainerGivesTheSameSamplesInReadsOfAnySize(t *testing.T) {
	for _, s := range slices.Concat(containers(8), containers(16)) {
		s.check(t)
		whole, _ := io.ReadAll(firstFrame(t, raster.MemorySource(s.data)).Pixels)
		if err := iotest.TestReader(firstFrame(t, raster.MemorySource(s.data)).Pixels, whole); err != nil {
			t.Errorf("%s: %v", s.name, err)
		}
	}
}
