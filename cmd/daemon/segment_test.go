package main

import (
	"bytes"
	"encoding/binary"
	"encoding/csv"
	"image"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/grey"
	"isograin/internal/codec"
	"isograin/internal/testkit"
)

func readPNG(t *testing.T, path string) image.Image {
	t.Helper()
	file, err := os.ReadFile(path)
	testkit.Must(t, err)
	picture, err := png.Decode(bytes.NewReader(file))
	testkit.Must(t, err)
	return picture
}

func readMap(t *testing.T, path string) []float32 {
	t.Helper()
	values, err := codec.ReadFirst(path, func(frame grey.Frame) ([]float32, error) {
		if frame.Format != grey.Float32 {
			return nil, io.ErrUnexpectedEOF
		}
		values := make([]float32, frame.Width*frame.Height)
		return values, binary.Read(frame.Pixels, binary.LittleEndian, values)
	})
	testkit.Must(t, err)
	return values
}

func filesIn(t *testing.T, dir string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	testkit.Must(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestSegmentWritesFilesThatAgreeWithItsResult(t *testing.T) {
	const side = 300
	dir := t.TempDir()
	input, out := filepath.Join(dir, "a b.v2.tif"), filepath.Join(dir, "new", "out")
	runCommand(t, "simulate", "tissue", "--size", "300", "--camera", "--angle-deg", "120", "--out", input)
	got := runCommand(t, "segment", "--json", "--out", out, "--maps", "--csv", "--roi", "0,20,300,280", input)
	if got.status != 0 {
		t.Fatalf("%+v", got)
	}
	found, stem := got.records(t)[0].Segmentation, filepath.Join(out, "a b.v2")
	if found.Output != stem || len(filesIn(t, out)) != 6 || found.OrientedFraction < 0.1 || found.OrientedFraction > 0.9 {
		t.Fatalf("%+v beside %q", found, filesIn(t, out))
	}
	mask, painted := readPNG(t, stem+".mask.png").(*image.Gray), readPNG(t, stem+".overlay.png").(*image.RGBA)
	angles, strengths, ps := readMap(t, stem+".angle.tif"), readMap(t, stem+".strength.tif"), readMap(t, stem+".p.tif")
	var marked, agreeing, significant, keyed float64
	for i, v := range mask.Pix {
		x, y := i%side, i/side
		c := painted.RGBAAt(x, y)
		switch coloured := c.R != c.G || c.G != c.B; {
		case v != 0 && v != 255 || (y < 20) != math.IsNaN(float64(angles[i]+strengths[i]+ps[i])):
			t.Fatalf("(%d, %d) has %d, %v°, %v and p = %v", x, y, v, angles[i], strengths[i], ps[i])
		case x > 240 && y > 245:
			if c.G > 200 && c.R < 100 && c.B < 100 {
				keyed++
			}
		case coloured != (v == 255):
			t.Fatalf("(%d, %d) is %v where the mask is %d", x, y, c, v)
		case coloured && c.B > c.R && c.B > c.G && math.Abs(float64(angles[i])-120) < 15:
			agreeing++
		}
		if marked += float64(v / 255); v == 255 && ps[i] < 0.01 {
			significant++
		}
	}
	if math.Abs(marked/side/side-found.OrientedFraction) > 1e-6 || agreeing < 0.85*marked || significant < 0.7*marked || keyed < 20 {
		t.Errorf("of %v marked pixels %v are blue at 120° and %v significant; %v of the key are green", marked, agreeing, significant, keyed)
	}
	table, _ := os.ReadFile(stem + ".regions.csv")
	rows, err := csv.NewReader(bytes.NewReader(table)).ReadAll()
	if err != nil || len(rows) != 1+len(found.Regions) || rows[1][5] != strconv.FormatInt(found.Regions[0].AreaPx, 10) {
		t.Errorf("%q, %v", table, err)
	}
}

func TestSegmentGivesEveryPageAndFileNamesOfItsOwn(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, "out")
	testkit.Must(t, os.Mkdir(filepath.Join(dir, "sub"), 0o777))
	for name, content := range map[string][]byte{
		"a.pgm": testkit.PGM(1), "a.tif": testkit.TIFF(2), "a-2.tif": testkit.TIFF(3), "sub/A.tif": testkit.TIFF(4),
		"s.tif": testkit.TIFF(5, 6), "s.page0001.tif": testkit.TIFF(7), "cut.pgm": testkit.PGM(8)[:9000],
		"IM.001": testkit.TIFF(9), "IM.002": testkit.TIFF(10),
	} {
		testkit.WriteFile(t, dir, name, content)
	}
	want := []string{"a", "a-3", "a-2", "A-4", "s.page0000", "s.page0001", "s.page0001.tif_", "IM.001", "IM.002"}
	var wantFiles []string
	for _, stem := range want {
		wantFiles = append(wantFiles, stem+".mask.png", stem+".overlay.png")
	}
	slices.Sort(wantFiles)
	// The second run replaces the first one's files, and does not take them for images.
	for range 2 {
		got := runCommand(t, "segment", "--json", "--out", out, dir)
		if got.status != 1 || len(got.records(t)) != len(want) || !strings.Contains(got.stderr, "cut.pgm") || !strings.Contains(got.stderr, "A-4") {
			t.Errorf("status %d, %d results, and %s", got.status, len(got.records(t)), got.stderr)
		}
		if files := filesIn(t, out); !slices.Equal(files, wantFiles) {
			t.Errorf("got  %q\nwant %q", files, wantFiles)
		}
	}
}

func TestSegmentSaysWhatItFoundAndWhatItLeavesOut(t *testing.T) {
	input := filepath.Join(t.TempDir(), "a.tif")
	runCommand(t, "simulate", "tissue", "--size", "700", "--camera", "--out", input)
	got := runCommand(t, "segment", "--json", "--max-regions", "1", input)
	if s := got.records(t)[0].Segmentation; len(s.Regions) != 1 || s.RegionCount < 2 || !s.RegionsCapped || s.Output != "" {
		t.Errorf("%+v", s)
	}
	if got := runCommand(t, "segment", "--method", "Fisher", "--step", "10", orientedImage); !strings.Contains(got.stdout, "fisher p") || !strings.Contains(got.stdout, "% oriented in 1 region, around 7") {
		t.Errorf("%+v", got)
	}
}

func TestSegmentReplacesNoneOfItsInputs(t *testing.T) {
	dir := t.TempDir()
	input := testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	for _, c := range []struct {
		flags, name string
		status      int
	}{
		{"--mask", "a.mask.png", 2}, {"--maps --dark", "a.p.tif", 2}, {"--maps --flat", "a.p.tif", 2},
		{"--maps", "a.p.tif", 2}, {"--csv", "a.p.tif", 0},
	} {
		other := testkit.WriteFile(t, dir, c.name, testkit.PGM(2))
		got := runCommand(t, slices.Concat([]string{"segment", "--out", dir, input}, strings.Fields(c.flags), []string{other})...)
		if kept, _ := os.ReadFile(other); got.status != c.status || !bytes.Equal(kept, testkit.PGM(2)) {
			t.Errorf("%v: %+v", c, got)
		}
	}
}

func TestSegmentSaysWhenItSkipsAFileThatNoInputAccountsFor(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a.tif", "a.angle.tif", "b.angle.tif"} {
		testkit.WriteFile(t, dir, name, testkit.TIFF(1))
	}
	got := runCommand(t, "segment", "--out", dir, dir)
	if got.status != 0 || !strings.Contains(got.stderr, "b.angle.tif") || strings.Contains(got.stderr, "a.angle.tif") {
		t.Errorf("%+v", got)
	}
}

func TestSegmentRefusesBadUsage(t *testing.T) {
	for want, args := range map[string][]string{
		"cannot segment":     {"--method", "wavelet"},
		"must be above 0":    {"--window", "0"},
		"from 24 to 512":     {"--window", "9000"},
		"only to the method": {"--step", "2"},
		"with --out":         {"--maps"},
		"not a directory":    {"--out", orientedImage},
	} {
		if got := runCommand(t, append([]string{"segment", orientedImage}, args...)...); got.status != 2 || !strings.Contains(got.stderr, want) {
			t.Errorf("%q: %+v", args, got)
		}
	}
}
