package files

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

// openWriter creates a file and keeps it open, where the system can show that it is.
func openWriter(t *testing.T, path string) *os.File {
	file, err := os.Create(path)
	testkit.Must(t, err)
	t.Cleanup(func() { file.Close() })
	probe, err := probeFile(path)
	testkit.Must(t, err)
	if probe.writer == writerUnknown {
		t.Skip("the temporary folder's filesystem has no leases")
	}
	return file
}

func writeAt(t *testing.T, file *os.File, content []byte, from, to int) {
	_, err := file.WriteAt(content[from:to], int64(from))
	testkit.Must(t, err)
}

func TestFolderWaitsForAWriterThatSetsTheSizeFirst(t *testing.T) {
	content := testkit.PGM(1)
	preallocations := map[string]func(*os.File) error{
		"truncate":  func(f *os.File) error { return f.Truncate(int64(len(content))) },
		"fallocate": func(f *os.File) error { return syscall.Fallocate(int(f.Fd()), 0, 0, int64(len(content))) },
		"zeros":     func(f *os.File) error { _, err := f.Write(make([]byte, len(content))); return err },
	}
	for name, preallocate := range preallocations {
		t.Run(name, func(t *testing.T) {
			w := newWatchedFolder(t)
			w.start()
			file := openWriter(t, filepath.Join(w.dir, "a.pgm"))
			testkit.Must(t, preallocate(file))
			writeAt(t, file, content, 0, 5000)
			w.expectNothingMore()
			writeAt(t, file, content, 6000, len(content))
			w.expectNothingMore()
			writeAt(t, file, content, 5000, 6000)
			testkit.Must(t, file.Close())
			w.Expect("a.pgm:0=1")
			w.expectNothingMore()
		})
	}
}

func TestFolderWaitsForAPreallocatedFileBetweenItsWriters(t *testing.T) {
	w, content := newWatchedFolder(t), testkit.PGM(1)
	w.source.timing.suspect = time.Hour
	testkit.Must(t, os.Truncate(w.write("sparse.pgm", content[:5000]), int64(len(content))))
	w.write("zeros.pgm", append(content[:5000:5000], make([]byte, len(content)-5000)...))
	w.start()
	w.expectNothingMore()
	for _, name := range []string{"sparse.pgm", "zeros.pgm"} {
		w.write(name, content)
		w.Expect(name + ":0=1")
	}
}

func TestFolderFollowsAStackThatIsKeptOpen(t *testing.T) {
	w, content := newWatchedFolder(t), testkit.TIFF(1, 2, 3, 4)
	w.start()
	file := openWriter(t, filepath.Join(w.dir, "stack.tif"))
	threePages := len(testkit.TIFF(1, 2, 3))
	writeAt(t, file, content, 0, threePages)
	w.Expect("stack.tif:0=1 stack.tif:1=2")
	w.expectNothingMore()
	writeAt(t, file, content, threePages, len(content))
	w.Expect("stack.tif:2=3")
	testkit.Must(t, file.Close())
	w.Expect("stack.tif:3=4")
	w.expectNothingMore()
}

func TestFolderPassesOverAPipe(t *testing.T) {
	w := newWatchedFolder(t)
	w.start()
	testkit.Must(t, syscall.Mkfifo(filepath.Join(w.dir, "pipe.tif"), 0o644))
	w.expectNothingMore()
}

func TestPlayerWaitsForTheWriter(t *testing.T) {
	r, content, path := sourcetest.NewRecorder(t), testkit.PGM(1), filepath.Join(t.TempDir(), "a.pgm")
	file := openWriter(t, path)
	testkit.Must(t, file.Truncate(int64(len(content))))
	writeAt(t, file, content, 0, 5000)
	r.Supervise(NewPlayer(path, allPages, 0, false, r.Log.Logger()))
	r.Log.Await(waitingMessage, 1)
	writeAt(t, file, content, 5000, len(content))
	testkit.Must(t, file.Close())
	r.Expect("a.pgm:0=1")
}
