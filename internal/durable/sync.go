package durable

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
)

// OnSync, if set, takes the place of the kernel's sync, so that a test can simulate a power cut.
var OnSync atomic.Pointer[func(*os.File) error]

// SyncFile flushes an open file or folder to the disk.
func SyncFile(file *os.File) error {
	if simulated := OnSync.Load(); simulated != nil {
		return (*simulated)(file)
	}
	return file.Sync()
}

// Sync flushes a file or a folder to the disk.
func Sync(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return SyncFile(file)
}

// SyncNames flushes the names in a folder.
func SyncNames(dir string) error {
	if err := Sync(dir); !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil // the file system does not sync folders
}

// MakeFolder is os.MkdirAll for folders that must outlive a power cut, or what is synced in them would go too.
func MakeFolder(dir string, mode fs.FileMode) error {
	parent := filepath.Dir(dir)
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || parent == dir {
		return os.MkdirAll(dir, mode)
	}
	if err := cmp.Or(MakeFolder(parent, mode), os.MkdirAll(dir, mode)); err != nil {
		return err
	}
	SyncNames(parent) // one may be allowed to add to a folder and not to read it
	return nil
}
