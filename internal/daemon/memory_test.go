package daemon

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

func blankPGM(width, height int) []byte {
	return append(fmt.Appendf(nil, "P5 %d %d 255\n", width, height), make([]byte, width*height)...)
}

func TestAFileThatDoesNotFitIsRefusedByName(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "a-wide.pgm", blankPGM(300_000, 2))
	// The header of a progressive JPEG of 5000×5000, which is within the size limit of a 32-bit build too, and enough bytes for its one scan.
	testkit.WriteFile(t, dir, "b-progressive.jpg", slices.Concat(
		[]byte("\xff\xd8\xff\xc2\x00\x0b\x08\x13\x88\x13\x88\x01\x01\x11\x00\xff\xda\x00\x08\x01\x01\x00\x00\x00\x00"), make([]byte, 240_000), []byte("\xff\xd9")))
	testkit.WriteFile(t, dir, "c.pgm", testkit.PGM(1))
	cfg := testConfig(t, pathSource("in", "folder", dir))
	cfg.MemoryMB = 200
	r := openRig(t, cfg)
	testkit.Go(t, r.daemon.Run)
	if got := r.results("in", 1)[0].File; got != "c.pgm" {
		t.Errorf("%s has a result", got)
	}
	for _, name := range []string{"a-wide.pgm", "b-progressive.jpg"} {
		testkit.Eventually(t, "the refusal of "+name, func() bool {
			return slices.ContainsFunc(strings.Split(r.log.String(), "\n"), func(line string) bool {
				return strings.Contains(line, name) && strings.Contains(line, "of the daemon's 200 MB (from memory_mb)")
			})
		})
	}
	testkit.Eventually(t, "both to be counted", func() bool { return r.daemon.health().Sources[0].DamagedFrames == 2 })
}

// hoard is a decoder that holds memory.
type hoard struct {
	io.Reader
	held []byte
}

func TestAWideFramesMemoryIsGivenBack(t *testing.T) {
	if testing.Short() {
		t.Skip("the frame is large")
	}
	r := newRig(t, NewSource("cam", "simulator"))
	w := r.daemon.workers[0]
	take := func(width, height, decoderBytes int) {
		frame := liveFrame(&hoard{bytes.NewReader(make([]byte, width*height)), make([]byte, decoderBytes)})
		frame.Width, frame.Height, frame.Live = width, height, false
		testkit.Must(t, w.Take(t.Context(), frame))
	}
	take(64, 64, 0)
	before := testkit.LiveHeap()
	take(120_000, 100, 0)
	wide := testkit.LiveHeap() - before
	take(64, 64, 50e6)
	if after := testkit.LiveHeap() - before; wide < 20e6 || after > 8e6 {
		t.Errorf("the wide frame took %d bytes, and %d are left", wide, after)
	}
}

func TestALiveFrameWithoutMemoryIsDropped(t *testing.T) {
	cfg := testConfig(t, NewSource("a", "simulator"), NewSource("b", "simulator"))
	cfg.MemoryMB = 128
	r := openRig(t, cfg)
	testkit.Must(t, r.daemon.workers[0].memory.Begin(t.Context(), 0, 40e6, 0))
	testkit.Must(t, r.daemon.workers[1].Take(t.Context(), liveFrame(bytes.NewReader(testkit.Pixels(1)))))
	if got := r.daemon.health().Sources[1]; got.DroppedFrames != 1 || got.DamagedFrames+got.Results != 0 || r.log.Count("hold the memory") != 1 {
		t.Errorf("%+v", got)
	}
}

func TestAResultOverTheMessageLimitLosesItsSmallestRegions(t *testing.T) {
	const count = 20_000
	r := newRig(t, pathSource("in", "folder", t.TempDir()))
	testkit.Go(t, r.daemon.Run)
	record := result.Record{Source: "in", Segmentation: &result.Segmentation{RegionCount: count}}
	for i := range count {
		record.Segmentation.Regions = append(record.Segmentation.Regions, result.Region{AreaPx: int64(count - i)})
	}
	testkit.Must(t, r.daemon.mqtt.Result(t.Context(), record, true))
	got := r.results("in", 1)[0].Segmentation
	if n := len(got.Regions); !got.RegionsCapped || got.RegionCount != count || n < count/2 || !slices.Equal(got.Regions, record.Segmentation.Regions[:n]) {
		t.Errorf("%d of %d regions, capped: %v", n, got.RegionCount, got.RegionsCapped)
	}
	if record.Segmentation.RegionsCapped {
		t.Error("the other sinks' record was changed")
	}
}
