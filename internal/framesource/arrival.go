package framesource

import (
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

const (
	zfsSuperMagic = 0x2fc12fc1
	// maxClockTick is how far a file's time can lag, since the kernel stamps files with its last tick.
	maxClockTick = 10 * time.Millisecond
)

var localFilesystems = []uint32{
	unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, zfsSuperMagic,
	unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC, unix.MSDOS_SUPER_MAGIC, unix.EXFAT_SUPER_MAGIC,
}

// IsLocal reports whether every writer of a file system runs on this machine's kernel.
func IsLocal(filesystem *unix.Statfs_t) bool {
	return slices.Contains(localFilesystems, uint32(filesystem.Type))
}

// ChangeTime tells a file from its replacement even if a copy kept size and mtime.
func ChangeTime(info fs.FileInfo) int64 { return info.Sys().(*syscall.Stat_t).Ctim.Nano() }

// FileArrival returns when a file was last written or renamed, and whether by this
// machine's clock and not a file server's. The time is zero if the file cannot be found.
func FileArrival(path string) (at time.Time, ownClock bool) {
	var filesystem unix.Statfs_t
	info, err := os.Stat(path)
	if err != nil || unix.Statfs(path, &filesystem) != nil {
		return time.Time{}, false
	}
	return time.Unix(0, ChangeTime(info)).Add(maxClockTick), IsLocal(&filesystem)
}
