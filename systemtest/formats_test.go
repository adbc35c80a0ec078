//go:build system

package systemtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

// convertWith runs a command line of another program, which has to be installed.
func convertWith(t *testing.T, line string) {
	t.Helper()
	args := strings.Fields(line)
	if output, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s\nthis test needs imagemagick, libtiff-tools, dcmtk and libgdcm-tools", line, err, output)
	}
}

// resultOfPixels leaves out what only some containers can declare.
func resultOfPixels(t *testing.T, path string) (record result.Record) {
	t.Helper()
	output, err := exec.Command(binary, "analyze", "--json", "--method", "contrast,fisher", path).Output()
	if err != nil || json.Unmarshal(output, &record) != nil || record.AngleDeg == nil {
		t.Fatalf("%s: %v: %s", path, err, output)
	}
	record.File, record.PixelUM, record.PixelAspect = "", 0, 0
	// The fit is printed to the last bit, where floats and integers differ by rounding. Its input must not.
	record.Tests.Fisher = &analysis.FisherResult{Variations: record.Tests.Fisher.Variations}
	for i := range record.Scales {
		record.Scales[i].UM = 0
	}
	return record
}

// floatMRC holds the samples of a PGM file of side × side pixels.
func floatMRC(pgm []byte, side, sampleSize int) []byte {
	words := make([]uint32, 256)
	copy(words, []uint32{uint32(side), uint32(side), 1, 2})
	copy(words[16:], []uint32{1, 2, 3})
	for samples := pgm[len(pgm)-side*side*sampleSize:]; len(samples) > 0; samples = samples[sampleSize:] {
		value := int(samples[sampleSize-1]) + int(samples[0])<<8*(sampleSize-1)
		words = append(words, math.Float32bits(float32(value)))
	}
	var file []byte
	for _, w := range words {
		file = append(file, byte(w), byte(w>>8), byte(w>>16), byte(w>>24))
	}
	return file
}

func TestOneImageInEveryLosslessContainerGivesOneResult(t *testing.T) {
	writers := []string{
		"convert in.pgm png:out", "convert in.pgm -interlace PNG png:out", "convert in.pgm -define png:color-type=2 png:out",
		"convert in.pgm -compress none pgm:out", "convert in.pgm ppm:out", "convert in.pgm pam:out",
		"tiffcp -c lzw:2 -B in.tif out", "tiffcp -c zip -8 -t -w 48 -l 32 in.tif out", "tiffcp -c zstd:2 in.tif out", "tiffcp -c packbits in.tif out",
		"dcmconv +ti -F in.dcm out", "dcmconv +tb in.dcm out", "dcmconv +td in.dcm out", "dcmcrle in.dcm out",
		"dcmcjpeg in.dcm out", "dcmcjpeg +el +sv 6 +fs 1 in.dcm out", "dcmcjpls in.dcm out",
		"gdcmconv --rle in.dcm out", "gdcmconv --jpeg in.dcm out", "gdcmconv --jpegls in.dcm out",
	}
	const side = 128
	t.Chdir(t.TempDir())
	convertWith(t, fmt.Sprint(binary, " simulate fbf --out field.tif --size ", side))
	for depth, more := range map[int][]string{16: nil, 8: {"convert in.pgm bmp3:out", "convert in.pgm -compress none bmp:out"}} {
		convertWith(t, fmt.Sprintf("convert field.tif -depth %d in.pgm", depth))
		convertWith(t, "convert in.pgm in.tif")
		convertWith(t, "gdcmimg in.pgm in.dcm")
		pgm, err := os.ReadFile("in.pgm")
		testkit.Must(t, err)
		want := resultOfPixels(t, "in.pgm")
		compare := func(name, path string) {
			if got := resultOfPixels(t, path); !reflect.DeepEqual(got, want) {
				t.Errorf("%d bits, %s:\ngot  %s\nwant %s", depth, name, got.Summary(), want.Summary())
			}
		}
		compare("MRC", testkit.WriteFile(t, ".", "out", floatMRC(pgm, side, depth/8)))
		for _, line := range append(more, writers...) {
			testkit.Must(t, os.Remove("out"))
			convertWith(t, line)
			compare(line, "out")
		}
	}
}

func TestTheAdviceForJPEG2000Works(t *testing.T) {
	t.Chdir(t.TempDir())
	convertWith(t, binary+" simulate fbf --size 128 --out field.tif")
	for _, line := range []string{"convert field.tif in.pgm", "convert in.pgm IN.jp2", "gdcmimg in.pgm in.dcm", "gdcmconv --j2k in.dcm IN.dcm"} {
		convertWith(t, line)
	}
	for _, path := range []string{"IN.dcm", "IN.jp2"} {
		refusal, err := exec.Command(binary, "analyze", path).CombinedOutput()
		advice := regexp.MustCompile(`: ([a-z -]+ IN\.\w+ (OUT\.\w+))`).FindSubmatch(refusal)
		if err == nil || advice == nil || !bytes.Contains(refusal, []byte("JPEG 2000")) {
			t.Fatalf("%s: %v: %s", path, err, refusal)
		}
		convertWith(t, string(advice[1]))
		if !reflect.DeepEqual(resultOfPixels(t, string(advice[2])), resultOfPixels(t, "in.pgm")) {
			t.Errorf("%s changes the result", advice[1])
		}
	}
}
