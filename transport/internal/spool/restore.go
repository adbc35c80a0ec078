package spool

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"

	"isograin/internal/durable"
)

// maxHeldSegments bounds the descriptors of one queue. It covers about 1 GB.
const maxHeldSegments = 1024

var errForeignFiles = errors.New("the folder now holds another spool")

// hold keeps a segment's file open, so that its records outlive its being deleted.
func (l *segmentLog) hold(i int) {
	if i < maxHeldSegments {
		l.segments[i].held, _ = os.Open(l.path(l.segments[i].first)) // without it the file is still read by name
	}
}

func (s *segment) release() {
	if s.held != nil {
		s.held.Close()
		s.held = nil
	}
}

func (l *segmentLog) releaseAll() {
	for i := range l.segments {
		l.segments[i].release()
	}
}

func (l *segmentLog) isDeleted(s segment) bool {
	if s.held == nil {
		return false
	}
	_, err := os.Lstat(l.path(s.first))
	return errors.Is(err, fs.ErrNotExist)
}

// restore writes the deleted segments again.
func (l *segmentLog) restore() (restored int, err error) {
	for i, s := range l.segments {
		if !l.isDeleted(s) {
			continue
		}
		file, err := os.OpenFile(l.path(s.first), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
		if err != nil {
			return restored, err
		}
		_, err = io.Copy(file, io.NewSectionReader(s.held, 0, s.size))
		if err = cmp.Or(err, file.Close()); err != nil {
			os.Remove(file.Name())
			return restored, err
		}
		// If it is deleted again at once, the old descriptor is still the only way to it.
		if held, err := os.Open(file.Name()); err == nil {
			s.release()
			l.segments[i].held = held
		}
		restored, l.synced = restored+1, min(l.synced, s.first)
	}
	return restored, nil
}

func (s *Spool) hasDeletedFiles() bool {
	return slices.ContainsFunc(s.queues[:], func(q queue) bool { return slices.ContainsFunc(q.disk.segments, q.disk.isDeleted) })
}

// restoreDeleted puts back what was deleted from under the spool, with or without its folder.
// A folder that another daemon or another spool has taken is left to be loaded afresh.
func (s *Spool) restoreDeleted() error {
	if s.stranded = s.hasDeletedFiles(); !s.stranded {
		return nil
	}
	if !s.claim.Held() {
		err := s.claim.Take()
		if err == nil {
			err = s.checkNoSegments()
		}
		if errors.Is(err, durable.ErrTaken) || err == errForeignFiles {
			s.loaded, s.stranded = false, false
			return nil
		} else if err != nil {
			return err
		}
	}
	total := 0
	for q := range s.queues {
		disk := &s.queues[q].disk
		disk.close() // what was open has no name any more
		restored, err := disk.restore()
		if total += restored; err != nil {
			return err
		}
		if disk.acknowledged > 0 {
			disk.saveCursor()
		}
	}
	if s.stranded = false; total > 0 {
		s.log.Warn("the spool's files were deleted while in use, and have been written again", "files", total)
	}
	return nil
}

func (s *Spool) checkNoSegments() error {
	files, err := os.ReadDir(s.claim.Dir)
	for _, file := range files {
		for q := range s.queues {
			if _, isSegment := s.queues[q].disk.parseName(file); isSegment {
				return errForeignFiles
			}
		}
	}
	return err
}
