package framestore

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"isograin/grey"
	"isograin/internal/codec"
	"isograin/internal/testkit"
)

const (
	frameBytes = testkit.Side * testkit.Side
	plenty     = 1 << 30
)

func newStore(t *testing.T, diskBytes, memoryBytes int64) *Store {
	return New(filepath.Join(t.TempDir(), "frames"), diskBytes, memoryBytes, testkit.NewOutput(t).Logger())
}

// show passes testkit.Pixels(id), as samples of the given format, through the latestFrame.
func show(t *testing.T, k *LatestFrame, id byte, format grey.Format) {
	t.Helper()
	frame := k.Copy(grey.Frame{Width: testkit.Side / format.Size(), Height: testkit.Side, Format: format, Pixels: bytes.NewReader(testkit.Pixels(id))})
	if passed, err := io.ReadAll(frame.Pixels); err != nil || !bytes.Equal(passed, testkit.Pixels(id)) {
		t.Fatalf("the pixels were not passed on: %v", err)
	}
	k.Keep(uint64(id), time.Unix(1e9+int64(id), 0))
}

func save(t *testing.T, k *LatestFrame) string {
	t.Helper()
	path, written, err := k.Save("dark")
	testkit.Must(t, err)
	testkit.Must(t, <-written)
	return path
}

func checkFile(t *testing.T, path string, id byte, format grey.Format) {
	t.Helper()
	testkit.Must(t, codec.EachPage(path, func(page codec.Page) error {
		pixels, err := io.ReadAll(page.Pixels)
		if page.Format != format || !bytes.Equal(pixels, testkit.Pixels(id)) {
			t.Errorf("%s is not frame %d in format %d", path, id, format)
		}
		return err
	}))
}

func TestEveryFormatIsSavedExactly(t *testing.T) {
	store := newStore(t, plenty, plenty)
	testkit.Go(t, store.Run)
	k := store.LatestFrame("cam")
	for format := grey.Uint8; format <= grey.Float64; format++ {
		show(t, k, byte(format), format)
		checkFile(t, save(t, k), byte(format), format)
	}
	if name := filepath.Base(save(t, k)); name != "20010909T014645.000Z_cam_5_dark.tif" {
		t.Errorf("named %s", name)
	}
}

// tradingReader overwrites each spare that it gets, as the next frame would.
type tradingReader struct {
	io.Reader
	offered []byte
}

func (r tradingReader) Trade(spare []byte) []byte {
	clear(spare)
	return r.offered
}

func TestFramesAreSavedWhetherOrNotTheirSourceTrades(t *testing.T) {
	store := newStore(t, plenty, plenty)
	testkit.Go(t, store.Run)
	k := store.LatestFrame("cam")
	for id := byte(1); id <= 6; id++ {
		pixels := testkit.Pixels(id)
		source, trades := tradingReader{Reader: bytes.NewReader(pixels)}, id%3 != 0
		if trades {
			source.offered = pixels
		}
		frame := k.Copy(grey.Frame{Width: testkit.Side, Height: testkit.Side, Format: grey.Uint8, Pixels: source})
		if _, untouched := frame.Pixels.(tradingReader); untouched != trades {
			t.Errorf("frame %d: offered is %v, but copied is %v", id, trades, !untouched)
		}
		io.Copy(io.Discard, frame.Pixels)
		k.Keep(uint64(id), time.Unix(1e9, 0))
		checkFile(t, save(t, k), id, grey.Uint8)
	}
}

func TestAQueuedFrameSurvivesLaterOnesAndTheStop(t *testing.T) {
	store := newStore(t, plenty, 3*frameBytes)
	k := store.LatestFrame("cam")
	var paths []string
	for id := range byte(3) {
		show(t, k, 100+id, grey.Uint8)
		show(t, k, id, grey.Uint8)
		path, _, err := k.Save("dark")
		testkit.Must(t, err)
		paths = append(paths, path)
	}
	// The disk has taken nothing, so the memory is used up, and the analysis goes on regardless.
	show(t, k, 9, grey.Uint8)
	if _, _, err := k.Save("dark"); err != ErrNoMemory || store.memory.held != 3*frameBytes {
		t.Errorf("error %v with %d bytes held", err, store.memory.held)
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	store.Run(stopped)
	for id, path := range paths {
		checkFile(t, path, byte(id), grey.Uint8)
	}
	show(t, k, 10, grey.Uint8)
	_, _, err := k.Save("dark")
	testkit.Must(t, err)
}

func TestTheLatestWholeFrameIsSavedWhileTheNextIsStuck(t *testing.T) {
	store := newStore(t, plenty, plenty)
	testkit.Go(t, store.Run)
	k := store.LatestFrame("cam")
	show(t, k, 1, grey.Uint8)
	for range 50 {
		io.ReadAll(k.Copy(grey.Frame{Width: testkit.Side, Height: testkit.Side, Format: grey.Uint8, Pixels: strings.NewReader("cut")}).Pixels)
		k.Abandon()
	}
	if checkFile(t, save(t, k), 1, grey.Uint8); store.memory.held != 2*frameBytes {
		t.Errorf("%d bytes held, want two frames", store.memory.held)
	}
}

func TestALargeFrameTakesOneBufferAndASnapshotWaitsForItsEnd(t *testing.T) {
	store := newStore(t, plenty, plenty)
	testkit.Go(t, store.Run)
	k := store.LatestFrame("cam")
	large := grey.Frame{Width: 1024, Height: smallBytes/1024 + 1, Format: grey.Uint8}
	for seq := range uint64(3) {
		k.Copy(large)
		k.Keep(seq, time.Now())
	}
	if k.Copy(large); store.memory.held != smallBytes+1024 {
		t.Errorf("%d bytes held, want one frame", store.memory.held)
	}
	expired, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := k.Snapshot(expired); err != ErrMidFrame {
		t.Errorf("with a stuck source: %v", err)
	}
	saved := make(chan string, 1)
	go func() {
		path, _, _ := k.Snapshot(t.Context())
		saved <- path
	}()
	testkit.Eventually(t, "the snapshot to begin", func() bool {
		k.mu.Lock()
		defer k.mu.Unlock()
		return k.snapshots > 0
	})
	k.Keep(7, time.Now())
	k.Copy(large)
	if path := <-saved; !strings.HasSuffix(path, "_cam_7_snapshot.tif") {
		t.Errorf("saved %q", path)
	}
}

func TestTheOldestGoAndOtherFilesStay(t *testing.T) {
	store := newStore(t, 3*(frameBytes+blockBytes), plenty)
	testkit.WriteFile(t, store.dir, "0 mine.tif", make([]byte, 9*frameBytes))
	testkit.WriteFile(t, store.dir, ".isograin-CUT.tmp", nil)
	testkit.Go(t, store.Run)
	k := store.LatestFrame("cam_1")
	var saved []string
	for id := range byte(6) {
		show(t, k, id, grey.Uint8)
		saved = append(saved, filepath.Base(save(t, k)))
	}
	entries, err := os.ReadDir(store.dir)
	testkit.Must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	if want := append([]string{"0 mine.tif"}, saved[3:]...); !slices.Equal(names, want) {
		t.Errorf("the folder holds %q, want %q", names, want)
	}
}

func TestRefusalsNameTheirCause(t *testing.T) {
	for want, store := range map[error]*Store{
		ErrOff: newStore(t, 0, plenty), ErrNoMemory: newStore(t, plenty, frameBytes-1),
		ErrNoDisk: newStore(t, frameBytes, plenty), ErrBusy: newStore(t, plenty, plenty),
	} {
		k := store.LatestFrame("cam")
		_, _, err := k.Save("dark")
		if want != ErrOff && err != ErrNoFrame {
			t.Errorf("before any frame: %v", err)
		}
		show(t, k, 1, grey.Uint8)
		for range maxWaiting + 1 {
			_, _, err = k.Save("dark")
		}
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestAnUnusableFolderIsReported(t *testing.T) {
	log := testkit.NewOutput(t)
	store := New(filepath.Join(testkit.WriteFile(t, t.TempDir(), "file", nil), "frames"), plenty, plenty, log.Logger())
	testkit.Go(t, store.Run)
	k := store.LatestFrame("cam")
	show(t, k, 1, grey.Uint8)
	_, written, err := k.Save("dark")
	testkit.Must(t, err)
	if err := <-written; err == nil || k.DiskFault() == nil || log.Count("not a directory") != 2 {
		t.Errorf("error %v; want one, and lines in the log at the start and now", err)
	}
	testkit.Must(t, os.Remove(filepath.Dir(store.dir)))
	checkFile(t, save(t, k), 1, grey.Uint8)
	testkit.Must(t, k.DiskFault())
}
