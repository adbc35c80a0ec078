package files

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"isograin/internal/framesource"
	"isograin/internal/retry"
	"isograin/internal/testkit"
)

// keepWriting calls write with 1, 2, ... until it is stopped.
func keepWriting(t *testing.T, write func(n int) error) (stop func()) {
	return testkit.Go(t, func(ctx context.Context) {
		for n := 1; retry.Sleep(ctx, 10*time.Millisecond) == nil; n++ {
			if err := write(n); err != nil {
				t.Error(err)
			}
		}
	})
}

// id is never 0, which marks a frame that is not as it was written.
func id(n int) byte { return byte(1 + n%250) }

// neverSettles lets a file be read only while it keeps changing.
func (w *watchedFolder) neverSettles() {
	w.source.timing.settle, w.source.timing.restless = 100*time.Millisecond, 20*time.Millisecond
	w.source.timing.unsure, w.source.timing.suspect = time.Hour, time.Hour
}

func (w *watchedFolder) replace(name string, content []byte) error {
	draft := filepath.Join(w.dir, ".draft")
	return errors.Join(os.WriteFile(draft, content, 0o644), os.Rename(draft, filepath.Join(w.dir, name)))
}

func TestAFileThatKeepsChangingGivesWholeFramesMeanwhile(t *testing.T) {
	for name, write := range map[string]func(*watchedFolder, int) error{
		"renamed": func(w *watchedFolder, n int) error { return w.replace("a.pgm", testkit.PGM(id(n))) },
		"made anew": func(w *watchedFolder, n int) error {
			os.Remove(filepath.Join(w.dir, "a.pgm"))
			return os.WriteFile(filepath.Join(w.dir, "a.pgm"), testkit.PGM(id(n)), 0o644)
		},
		"truncated": func(w *watchedFolder, n int) error {
			return os.WriteFile(filepath.Join(w.dir, "a.pgm"), testkit.PGM(id(n)), 0o644)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
				w.neverSettles()
				// The analysis takes longer than a frame lasts.
				w.Before = func(framesource.Frame) error { return retry.Sleep(t.Context(), 30*time.Millisecond) }
				stop := w.start()
				keepWriting(t, func(n int) error { return write(w, n) })
				w.Await("three frames", func() bool { return len(w.Frames) >= 3 })
				if stop(); slices.Contains(w.Frames, "a.pgm:0=0") || w.DamagedFrames > 0 {
					t.Errorf("got %v, and %d damaged", w.Frames, w.DamagedFrames)
				}
			})
		})
	}
}

func TestAStackThatKeepsGrowingGivesEachPageMeanwhile(t *testing.T) {
	t.Parallel()
	withAndWithoutEvents(t, func(t *testing.T, w *watchedFolder) {
		w.neverSettles()
		w.Before = func(framesource.Frame) error { return retry.Sleep(t.Context(), 30*time.Millisecond) }
		w.start()
		file := openWriter(t, filepath.Join(w.dir, "a.tif"))
		content, written := testkit.TIFF(slices.Repeat([]byte{1, 2, 3}, 200)...), 0
		keepWriting(t, func(int) error {
			n, err := file.Write(content[written:min(written+2000, len(content))])
			written += n
			return err
		})
		w.Expect("a.tif:0=1 a.tif:1=2 a.tif:2=3 a.tif:3=1")
	})
}

func TestAPageOfAStackThatIsRewrittenLongerAsItIsReadIsDiscarded(t *testing.T) {
	w := newWatchedFolder(t)
	path := w.write("a.tif", testkit.TIFF(1, 2))
	opened, err := openFile(path)
	testkit.Must(t, err)
	defer opened.Close()
	w.write("a.tif", testkit.TIFF(1, 7, 3))
	again := rereader{ctx: t.Context(), feed: w.source.feed, file: opened}
	defer again.close()
	for i, want := range []error{nil, errChanged, errChanged} { // the same, another, and the last
		if got := again.confirm(i+1, crc32.ChecksumIEEE(testkit.Pixels(byte(i+1)))); got != want {
			t.Errorf("page %d: %v", i, got)
		}
	}
}

func TestAFileOverwrittenInPiecesGivesNoMixAndIsReported(t *testing.T) {
	w := newWatchedFolder(t)
	w.source.timing.patched = time.Hour
	path := w.write("a.pgm", testkit.PGM(1))
	stop := w.start()
	w.Expect("a.pgm:0=1")
	overwrite := func(content []byte, from, to int) {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		testkit.Must(t, err)
		writeAt(t, file, content, from, to)
		testkit.Must(t, file.Close())
	}
	size := len(testkit.PGM(1))
	for n := byte(2); n < 5; n++ {
		overwrite(testkit.PGM(n), 0, size/2)
		w.expectNothingMore()
		overwrite(testkit.PGM(n), size/2, size)
	}
	stop()
	file := w.source.files[path]
	file.overwrittenSince = file.changed.Add(-2 * time.Hour)
	if w.source.noteOverwriting(w, path, file, errUnfinished); w.LastLoss.File != "a.pgm" || w.LastLoss.Cause != errNeverIsDone {
		t.Errorf("the loss is %v", w.LastLoss)
	}
	w.source.timing.patched = 0
	w.start()
	w.Await("the last frame", func() bool { return slices.Contains(w.Frames, "a.pgm:0=4") })
}

func TestAConstantBorderIsNotTakenForAnUnfinishedFrame(t *testing.T) {
	var history rewriteHistory
	var got []change
	for n := range 4 {
		content := append(testkit.PGM(id(n)), strings.Repeat("data bar", 400)...)
		history = history.after(bytes.NewReader(content), int64(len(content)), int64(n), false)
		got = append(got, history.latest)
	}
	if want := []change{appended, patched, overwritten, overwritten}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// holdAtFirstFrame starts the source, and keeps it in its first frame until released.
func (w *watchedFolder) holdAtFirstFrame() (release func()) {
	reached, held := make(chan struct{}), make(chan struct{})
	release = sync.OnceFunc(func() { close(held) })
	hold := sync.OnceFunc(func() { close(reached); <-held })
	w.Before = func(framesource.Frame) error { hold(); return nil }
	w.start()
	w.T.Cleanup(release)
	<-reached
	return release
}

func TestEveryFileThatCameIsCountedOnce(t *testing.T) {
	w := newWatchedFolder(t)
	w.source.timing.recheck = 250 * time.Millisecond
	in := func(name string) string { return filepath.Join(w.dir, name) }
	for _, name := range []string{"a.pgm", "removed.pgm", "renamed.pgm", "replaced.pgm", "day/b.pgm", "notes.xyz"} {
		w.write(name, testkit.PGM(1))
	}
	release := w.holdAtFirstFrame()
	testkit.Must(t, errors.Join(
		os.Remove(in("a.pgm")), os.Remove(in("removed.pgm")), os.Remove(in("notes.xyz")),
		os.Rename(in("renamed.pgm"), in("new name.pgm")), os.Rename(in("day"), in("night")),
		w.replace("replaced.pgm", testkit.PGM(2)), w.replace("replaced.pgm", testkit.PGM(3)),
		os.Remove(w.write("brief.pgm", testkit.PGM(4))),
		os.Rename(w.write("moved out.pgm", testkit.PGM(5)), w.dir+".pgm"),
		os.Rename(w.write("draft.pgm", testkit.PGM(6)), in("final.pgm")),
	))
	release()
	const missed = 5 // removed, replaced twice, brief and moved out
	w.Await("the count", func() bool { return len(w.Frames) >= 5 && w.DroppedFrames >= missed })
	w.Log.Await(errMissed.Error(), missed)
	w.Holds(func() bool { slices.Sort(w.Frames); return true })
	if want := "a.pgm:0=1,final.pgm:0=6,new name.pgm:0=1,night/b.pgm:0=1,replaced.pgm:0=3"; !w.Holds(func() bool {
		return strings.Join(w.Frames, ",") == want && w.DroppedFrames == missed && w.DamagedFrames == 0
	}) {
		t.Errorf("got %q and %d missed", w.Frames, w.DroppedFrames)
	}
}

func TestLiveFirstPutsANewFileAheadOfTheBacklog(t *testing.T) {
	for _, liveFirst := range []bool{false, true} {
		w := newWatchedFolder(t)
		w.source.liveFirst = liveFirst
		const backlog = 12
		for i := range backlog {
			w.write(fmt.Sprintf("%d.pgm", i), testkit.PGM(1))
		}
		w.Before = func(frame framesource.Frame) error {
			if frame.Seq == 0 {
				return w.replace("new.pgm", testkit.PGM(2))
			}
			return retry.Sleep(t.Context(), w.source.timing.rescan)
		}
		stop := w.start()
		w.Await("every file", func() bool { return len(w.Frames) > backlog })
		if stop(); slices.Index(w.Frames, "new.pgm:0=2") < backlog != liveFirst {
			t.Errorf("with live_first %v: %v", liveFirst, w.Frames)
		}
	}
}
