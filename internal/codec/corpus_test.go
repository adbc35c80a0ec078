package codec

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestCorpus(t *testing.T) {
	root := os.Getenv("ISOGRAIN_CORPUS")
	if root == "" {
		t.Skip("ISOGRAIN_CORPUS is not set")
	}
	for _, folder := range []string{"formats", "real"} {
		for _, entry := range testkit.ReadManifest(t, filepath.Join(root, folder, "MANIFEST.tsv")) {
			t.Run(entry["file"], func(t *testing.T) { checkCorpusFile(t, filepath.Join(root, folder, entry["file"]), entry) })
		}
	}
}

func checkCorpusFile(t *testing.T, path string, entry map[string]string) {
	if strings.HasPrefix(entry["compression"], "JPEG 2000") {
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), "JPEG 2000") || !strings.Contains(err.Error(), "gdcmconv") {
			t.Errorf("got %v, want a refusal of JPEG 2000 with a remedy", err)
		}
		return
	}
	f := mustOpen(t, path)
	page, err := f.Next()
	if err != nil {
		t.Fatal(err)
	}
	first, err := toPicture(page.Frame)
	frames := 1
	for err == nil {
		if page, err = f.Next(); err == nil {
			_, err = io.Copy(io.Discard, page.Pixels)
			frames++
		}
	}
	if err != io.EOF {
		t.Fatal(err)
	}
	got := map[string]float64{"width": float64(first.width), "height": float64(first.height), "frames": float64(frames)}
	// For colour and palette files the manifest describes samples, not the grey image.
	if entry["channels"] == "1" && !strings.EqualFold(entry["photometric"], "palette") {
		got["min"], got["max"] = slices.Min(first.values), slices.Max(first.values)
		for _, v := range first.values {
			got["mean"] += v / float64(len(first.values))
		}
	}
	for column, value := range got {
		if want, err := strconv.ParseFloat(entry[column], 64); err != nil || !(math.Abs(value-want) <= 1e-8*math.Abs(want)) {
			t.Errorf("%s is %v, want %s", column, value, entry[column])
		}
	}
}
