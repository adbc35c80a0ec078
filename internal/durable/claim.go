// Package durable writes files so that they survive a crash whole, and keeps a folder under state_dir to one daemon.
package durable

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// handover is how long an earlier daemon may take to leave. One that stays for longer
// is a neighbour, whose files must not be taken over when it happens to restart.
const handover = 30 * time.Second

// ErrTaken means that another daemon holds the folder.
var ErrTaken = errors.New("another isograin is using this state_dir; give each its own")

// Claim is a lock on a folder. The kernel releases it when the process dies.
type Claim struct {
	Dir string

	folder       *os.File
	refusedSince time.Time
}

// Held reports whether the folder that is now at Dir is the one that was locked.
func (c *Claim) Held() bool {
	if c.folder == nil {
		return false
	}
	locked, lockedErr := c.folder.Stat()
	current, err := os.Stat(c.Dir)
	return cmp.Or(lockedErr, err) == nil && os.SameFile(locked, current)
}

// Take creates the folder if need be and locks it. That works on a read-only disk too.
func (c *Claim) Take() error {
	c.Release()
	if !c.refusedSince.IsZero() && time.Since(c.refusedSince) > handover {
		return ErrTaken
	}
	if err := MakeFolder(c.Dir, 0o700); err != nil {
		return err
	}
	folder, err := os.Open(c.Dir)
	if err != nil {
		return err
	}
	// Any other error comes from a file system that has no locks, which is no reason not to use it.
	if lock(folder) == syscall.EWOULDBLOCK {
		folder.Close()
		c.refusedSince = cmp.Or(c.refusedSince, time.Now())
		return ErrTaken
	}
	c.folder, c.refusedSince = folder, time.Time{}
	SyncNames(filepath.Dir(c.Dir)) // whoever made the folder may not have
	return nil
}

// Release unlocks the folder, if it is locked.
func (c *Claim) Release() {
	if c.folder != nil {
		// A child process holds a copy of the descriptor until it has started.
		syscall.Flock(int(c.folder.Fd()), syscall.LOCK_UN)
		c.folder.Close()
		c.folder = nil
	}
}
