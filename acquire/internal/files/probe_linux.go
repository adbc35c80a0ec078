package files

import (
	"os"

	"isograin/internal/framesource"

	"golang.org/x/sys/unix"
)

// findWriter asks for a read lease, which the kernel refuses while the file is
// open for writing (see fcntl(2)). It answers only the owner, or with CAP_LEASE.
func findWriter(file *os.File) writerState {
	var filesystem unix.Statfs_t
	if unix.Fstatfs(int(file.Fd()), &filesystem) != nil || !framesource.IsLocal(&filesystem) {
		return writerUnknown
	}
	switch _, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK); err {
	case nil:
		// A lease holds up writers. Should this fail, closing the file ends it.
		unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_UNLCK)
		return writerNone
	case unix.EAGAIN:
		return writerActive
	}
	return writerUnknown
}

func hasHole(file *os.File, size int64) bool {
	firstHole, err := file.Seek(0, unix.SEEK_HOLE)
	return err == nil && firstHole < size
}
