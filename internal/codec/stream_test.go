package codec

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"isograin/internal/codec/raster"
)

// blankFiles returns black 16-bit images, or colour ones, in the forms that stream.
func blankFiles(width, height int) map[string][]byte {
	row := make([]byte, 2*width)
	pixels := bytes.Repeat(row, height)
	tiff := func(t tags, segments ...[]byte) []byte {
		page := greyPage(width, height, 16, nil, t)
		page.segments = segments
		return tiffFile{bigEndian: true}.write(page)
	}
	return map[string][]byte{
		"PGM":             append(fmt.Appendf(nil, "P5 %d %d 65535\n", width, height), pixels...),
		"TIFF one strip":  tiff(nil, pixels),
		"TIFF row strips": tiff(tags{278: {1}}, slices.Repeat([][]byte{row}, height)...),
		"TIFF signed":     tiff(tags{339: {2}}, pixels),
		"TIFF deflate":    tiff(tags{259: {8}, 317: {2}}, deflate(pixels)),
		"PNG":             slices.Concat(pngHeader(width, height, 16, 0), pngChunk("IDAT", deflate(bytes.Repeat(append(row, 0), height))), pngChunk("IEND", nil)),
		"DICOM 12-bit": dicomFile{syntax: explicitLittle}.write(append(dicomImage{width: width, height: height, bits: 16, stored: 12}.attributes(),
			attribute{tag: 0x7fe00010, vr: "OW", value: pixels})...),
		"MRC": mrcFile{mode: 6, width: width, height: height, sections: 1}.write(pixels),
		"BMP": bmpFile{40, width, height, 24, 0, nil, nil, make([]byte, 3*width*height)}.write(),
	}
}

func TestMemoryDoesNotGrowWithHeight(t *testing.T) {
	allocated := func(data []byte) int64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		if _, err := io.Copy(io.Discard, firstFrame(t, raster.MemorySource(data)).Pixels); err != nil {
			t.Fatal(err)
		}
		runtime.ReadMemStats(&after)
		return int64(after.TotalAlloc - before.TotalAlloc)
	}
	tall := blankFiles(64, 20000)
	for name, short := range blankFiles(64, 2000) {
		if growth := allocated(tall[name]) - allocated(short); growth > 80<<10 {
			t.Errorf("%s: ten times the rows take %d bytes more", name, growth)
		}
	}
}

// watchedFile records the reads that land in target.
type watchedFile struct {
	io.ReaderAt
	target []byte
	sizes  []int
}

func (w *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	if &p[0] == &w.target[0] {
		w.sizes = append(w.sizes, len(p))
	}
	return w.ReaderAt.ReadAt(p, offset)
}

func TestPlainGreyGoesStraightIntoTheCallersBuffer(t *testing.T) {
	files := blankFiles(64, 100)
	for _, name := range []string{"PGM", "TIFF one strip", "TIFF row strips"} {
		file := &watchedFile{ReaderAt: bytes.NewReader(files[name]), target: make([]byte, 2*64*50)}
		pixels := firstFrame(t, raster.NewSource(file, int64(len(files[name])))).Pixels
		for range 2 {
			if _, err := pixels.Read(file.target); err != nil {
				t.Fatal(err)
			}
		}
		if want := []int{len(file.target), len(file.target)}; !slices.Equal(file.sizes, want) {
			t.Errorf("%s: direct reads of %v bytes, want %v", name, file.sizes, want)
		}
	}
}

func BenchmarkRead2048(b *testing.B) {
	buffer := make([]byte, 256<<10)
	for name, data := range blankFiles(2048, 2048) {
		path := writeFile(b, filepath.Join(b.TempDir(), "frame"), data)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				f, err := Open(path)
				if err != nil {
					b.Fatal(err)
				}
				page, err := f.Next()
				for err == nil {
					_, err = page.Pixels.Read(buffer)
				}
				if f.Close(); err != io.EOF {
					b.Fatal(err)
				}
			}
		})
	}
}
