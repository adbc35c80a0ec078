// Package framestore saves frames as TIFF files, off the analysis path and within
// budgets of memory and disk.
package framestore

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sort"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/codec/imagewriter"
	"isograin/internal/durable"
)

const (
	// maxWaiting lets every source be saved twice at once.
	maxWaiting = 128
	// blockBytes is what a file's size is rounded up to. It is more than a TIFF header, too.
	blockBytes = 4096
)

var (
	// savedName matches only the store's own files; it removes no others.
	savedName   = regexp.MustCompile(`^\d{8}T\d{6}\.\d{3}Z_.+_\d+_[a-z_]+\.tif$`)
	partialName = regexp.MustCompile(`^\.isograin-\w+\.tmp$`)
)

const nameTimeLayout = "20060102T150405.000Z"

// fileName sorts by time, and tells nothing of the file that the frame came from.
func fileName(source, reason string, frame heldFrame) string {
	return fmt.Sprintf("%s_%s_%d_%s.tif", frame.time.UTC().Format(nameTimeLayout), source, frame.seq, reason)
}

// Store writes frames to one folder, and removes the oldest to make room.
type Store struct {
	dir       string
	diskLimit int64
	memory    memory
	waiting   chan job
	log       *slog.Logger
	// fault is the outcome of the latest attempt to write.
	fault atomic.Pointer[error]
}

type job struct {
	path    string
	frame   heldFrame
	written chan error
}

// New returns a store that writes nothing until it is run. With diskBytes 0 it keeps no frame.
func New(dir string, diskBytes, memoryBytes int64, log *slog.Logger) *Store {
	s := &Store{dir: dir, diskLimit: diskBytes, memory: memory{limit: memoryBytes}, waiting: make(chan job, maxWaiting), log: log}
	var err error
	if diskBytes > 0 {
		if err = probe(dir); err != nil {
			log.Warn("frames cannot be saved; check state_dir", "error", err.Error())
		}
	}
	s.fault.Store(&err)
	return s
}

// probe finds an unusable folder at the start, and not only at the first alert.
func probe(dir string) error {
	if err := durable.MakeFolder(dir, 0o750); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".isograin-*.tmp")
	if err != nil {
		return err
	}
	return errors.Join(file.Close(), os.Remove(file.Name()))
}

func (s *Store) enqueue(name string, frame heldFrame) (string, <-chan error, error) {
	if mostBytes(frame) > s.diskLimit {
		return "", nil, ErrNoDisk
	}
	j := job{filepath.Join(s.dir, name), frame, make(chan error, 1)}
	s.memory.share(frame.pixels)
	select {
	case s.waiting <- j:
		return j.path, j.written, nil
	default:
		s.memory.release(frame.pixels)
		return "", nil, ErrBusy
	}
}

// Run writes frames until ctx has ended and none is waiting.
func (s *Store) Run(ctx context.Context) {
	complaints := rate.Sometimes{First: 3, Interval: 10 * time.Minute}
	for ctx.Err() == nil || len(s.waiting) > 0 {
		select {
		case <-ctx.Done():
		case j := <-s.waiting:
			err := s.write(context.WithoutCancel(ctx), j)
			if err != nil {
				complaints.Do(func() { s.log.Warn("cannot save a frame", "error", err.Error()) })
			}
			s.fault.Store(&err)
			s.memory.release(j.frame.pixels)
			j.written <- err
		}
	}
}

func (s *Store) write(ctx context.Context, j job) error {
	// The same frame, saved for the same reason, is the same file.
	if _, err := os.Stat(j.path); err == nil {
		return nil
	}
	if err := durable.MakeFolder(s.dir, 0o750); err != nil {
		return err
	}
	if err := s.makeRoom(mostBytes(j.frame)); err != nil {
		return err
	}
	frame := j.frame.shape
	frame.Pixels = bytes.NewReader(j.frame.pixels.bytes)
	return durable.Save(ctx, j.path, func(w io.Writer) error { return imagewriter.EncodeTIFF(w, frame) })
}

// makeRoom looks at the folder afresh each time, since users take files away.
func (s *Store) makeRoom(need int64) error {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return err
	}
	// Frames that seem to be from the future were saved before the clock was set back, so they are the oldest.
	now := time.Now().Add(time.Second).UTC().Format(nameTimeLayout)
	future := sort.Search(len(entries), func(i int) bool { return entries[i].Name() > now })
	entries = slices.Concat(entries[future:], entries[:future])
	room := s.diskLimit - need
	for i := len(entries) - 1; i >= 0; i-- {
		name := entries[i].Name()
		info, err := entries[i].Info()
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		if savedName.MatchString(name) {
			if room -= wholeBlocks(info.Size()); room >= 0 {
				continue
			}
		} else if !partialName.MatchString(name) {
			continue
		}
		if err := os.Remove(filepath.Join(s.dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

func mostBytes(frame heldFrame) int64 {
	return wholeBlocks(int64(len(frame.pixels.bytes))) + blockBytes
}

func wholeBlocks(size int64) int64 { return (size + blockBytes - 1) / blockBytes * blockBytes }
