package files

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// maxCopyBytes holds a frame of 4096×4096 at 16 bits.
const maxCopyBytes = 33 << 20

// identity tells a file from another that has taken its name. An inode's number alone is soon used again.
type identity struct {
	inode uint64
	// born is 0 if the file system does not say.
	born int64
}

// identityOf takes a file as statx(2) does: by its path, or by its descriptor and an empty path.
func identityOf(fd int, path string, info fs.FileInfo) identity {
	var status unix.Statx_t
	if unix.Statx(fd, path, unix.AT_EMPTY_PATH, unix.STATX_INO|unix.STATX_BTIME, &status) != nil || status.Mask&unix.STATX_BTIME == 0 {
		return identity{inode: info.Sys().(*syscall.Stat_t).Ino}
	}
	return identity{status.Ino, status.Btime.Sec*1e9 + int64(status.Btime.Nsec)}
}

// openedFile stays whole when it is deleted or another file takes its name.
type openedFile struct {
	*os.File
	// info and content are the file as it was opened.
	info    fs.FileInfo
	content *io.SectionReader
	copied  bool
}

func openFile(path string) (*openedFile, error) {
	// Without O_NONBLOCK, opening a pipe would wait for its writer.
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("not a regular file")
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return &openedFile{File: file, info: info, content: io.NewSectionReader(file, 0, info.Size())}, nil
}

// changed reports whether content may differ from what was opened.
func (o *openedFile) changed() bool {
	now, err := o.Stat()
	if o.copied || err != nil || versionOf(now) == versionOf(o.info) {
		return false
	}
	if now.Size() != o.info.Size() || !now.ModTime().Equal(o.info.ModTime()) {
		return true
	}
	// Only the time of change differs, as it does when a file loses its name.
	named, err := os.Stat(o.Name())
	return err == nil && os.SameFile(named, now)
}

// copyToMemory lets a file be analysed for longer than its writer leaves it alone. A large one is left where it is.
func (o *openedFile) copyToMemory() error {
	if o.info.Size() > maxCopyBytes {
		return nil
	}
	data := make([]byte, o.info.Size())
	_, err := o.ReadAt(data, 0)
	if o.changed() {
		return errChanged
	}
	o.content, o.copied = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), true
	return err
}
