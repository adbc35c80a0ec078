package durable

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// Save writes a file under a hidden name and then renames it, so that whoever watches the folder
// never sees a part of it, and an older file survives a failure. When ctx ends it cleans up and
// returns at once; encode, which may be in a long computation, fails at its next write.
func Save(ctx context.Context, path string, encode func(io.Writer) error) error {
	draft, err := NewDraft(path)
	if err != nil {
		return err
	}
	defer draft.Discard()
	written := make(chan error, 1)
	go func() { written <- cmp.Or(encode(draft), SyncFile(draft.file)) }()
	select {
	case err = <-written:
	case <-ctx.Done():
		err = context.Cause(ctx)
	}
	if err != nil {
		return Failure(path, err)
	}
	if err := draft.Commit(); err != nil {
		return err
	}
	// Without this a power cut could bring back the older file. The new one is whole even if it fails.
	SyncNames(filepath.Dir(draft.target))
	return nil
}

// draftPrefix begins the names of this process's drafts.
var draftPrefix = ".isograin-" + rand.Text()[:8]

// RemoveDrafts removes those in a folder, for a process that is about to end.
func RemoveDrafts(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), draftPrefix) {
			os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}

// Draft is a file that is being written under a hidden name.
type Draft struct {
	file *os.File
	// target is path with its links followed, since renaming would replace a link and not its file.
	path, target string
}

// NewDraft starts a file, which must be discarded in the end, committed or not.
// It also removes the drafts that killed processes left in the same folder.
func NewDraft(path string) (*Draft, error) {
	d := &Draft{path: path, target: path}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		d.target = target
	}
	if info, err := os.Stat(d.target); err == nil && !info.Mode().IsRegular() {
		return nil, Failure(path, errors.New("it exists and is not a regular file"))
	}
	// Not os.CreateTemp, whose files only their owner can read.
	dir, _ := filepath.Split(d.target)
	sweepNowAndThen(dir)
	for {
		var err error
		if d.file, err = os.OpenFile(dir+draftPrefix+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			return nil, Failure(path, err)
		}
		// Another process may have taken it for abandoned before it was locked.
		if lock(d.file) != syscall.EWOULDBLOCK {
			if _, err := os.Lstat(d.file.Name()); !os.IsNotExist(err) {
				return d, nil
			}
		}
		d.Discard()
	}
}

func (d *Draft) Write(p []byte) (int, error) { return d.file.Write(p) }

// Commit gives the file its name. It does not sync.
func (d *Draft) Commit() error {
	// Closing reports late errors, and a second descriptor keeps the lock until the rename.
	if locked, err := unix.FcntlInt(d.file.Fd(), unix.F_DUPFD_CLOEXEC, 0); err == nil {
		defer unix.Close(locked)
	}
	if err := d.file.Close(); err != nil {
		return Failure(d.path, err)
	}
	return Failure(d.path, os.Rename(d.file.Name(), d.target))
}

// Discard removes the file, unless it was committed.
func (d *Draft) Discard() {
	d.file.Close()
	os.Remove(d.file.Name())
}

// Failure words an error in writing to path, without any hidden name, which would only confuse. It keeps nil.
func Failure(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathError, ok := errors.AsType[*os.PathError](err); ok {
		err = pathError.Err
	} else if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkError.Err
	}
	return fmt.Errorf("writing %s: %w", path, err)
}
