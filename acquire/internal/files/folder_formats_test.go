package files

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"isograin/acquire/internal/progress"
	"isograin/internal/codec"
	"isograin/internal/framesource"
	"isograin/internal/testkit"
)

func TestAFolderInWhichNothingCanBeReadHasAProblem(t *testing.T) {
	w := newWatchedFolder(t)
	w.write("a.ser", []byte("II\x97\x01 and so on"))
	w.start()
	testkit.Eventually(t, "a problem", func() bool { return strings.Contains(w.source.Problem(), "none of the files can be read: FEI TIA SER") })

	player := NewPlayer(w.dir, codec.Options{}, 0, false, w.Log.Logger())
	if err := player.Run(t.Context(), w.Recorder, nil); err == nil || player.Problem() != w.source.Problem() {
		t.Errorf("playing it gave %v, and the problem %q", err, player.Problem())
	}

	w.write("b.pgm", testkit.PGM(1))
	testkit.Eventually(t, "no problem", func() bool { return w.source.Problem() == "" })
}

func readCase(t *testing.T, name string) []byte {
	content, err := os.ReadFile(filepath.Join("../../../cmd/daemon/testdata/cases", name))
	testkit.Must(t, err)
	return content
}

func TestAnImageWaitsForItsSidecarButNotForEver(t *testing.T) {
	w := newWatchedFolder(t)
	w.source.timing.sidecar = time.Hour
	sizes := make(chan float64, 4)
	w.Before = func(frame framesource.Frame) error {
		if frame.File == "a.tif" {
			sizes <- frame.PixelWidthUM
		}
		return nil
	}
	w.write("a.tif", readCase(t, "data_bar.tif"))
	stop := w.start()
	w.expectNothingMore()
	w.write("a.txt", []byte("[SemImageFile]\r\nDataSize=512x416\r\nPixelSize=250\r\n"))
	if w.Expect("a.tif:0=0"); <-sizes != 0.25 {
		t.Error("the image went without its pixel size")
	}
	w.restart(stop, func() { w.write("b.tif", readCase(t, "data_bar.tif")) })
	w.Expect("b.tif:0=0")
}

func TestProgressThatCountedPreviewsRepeatsNoFrame(t *testing.T) {
	w := newWatchedFolder(t)
	// An earlier run took the slide and its thumbnail, and stopped before the pyramid level.
	path := w.write("slide.svs", readCase(t, "slide.svs"))
	info, err := os.Stat(path)
	testkit.Must(t, err)
	w.source.journal.Put(w.source.key(path), progress.File{Version: versionOf(info), Pages: 2})
	w.start()
	w.expectNothingMore()
}
