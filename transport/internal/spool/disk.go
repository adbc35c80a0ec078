package spool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"isograin/internal/durable"
	"isograin/internal/retry"
)

const (
	// syncInterval is the power-loss window of results, and how often a failed disk is tried again.
	// A shorter one would wear an SD card faster.
	syncInterval = 5 * time.Second
	// eventSyncDelay is well above a round trip on a local network. An event that is acknowledged by then needs no sync.
	eventSyncDelay = 100 * time.Millisecond
	// probeBytes must fit on the disk before it counts as usable, or a nearly full one would fail again at once.
	// It is room for dozens of results.
	probeBytes = 64 << 10
	// closeTimeout bounds the wait for a disk that hangs, and leaves a slow one time for its last sync.
	closeTimeout = 5 * time.Second
)

var errUnsaved = errors.New("results are waiting in memory")

// maintain syncs in batches, and goes back to the disk when that works again.
func (s *Spool) maintain(ctx context.Context) {
	ticker := time.NewTicker(syncInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.eventArrival:
			retry.Sleep(ctx, eventSyncDelay)
			s.sync(Events)
		case <-ticker.C:
			s.retryDisk()
			s.sync(Events, Kept, Live)
		}
	}
}

// Saved reports whether every kept result so far will outlive the process.
func (s *Spool) Saved() bool {
	s.mu.Lock()
	defer s.unlock()
	return s.queues[Kept].unsaved() == 0 && !s.stranded
}

// Sync returns nil once every kept result so far will outlive a power cut.
func (s *Spool) Sync() error {
	if s.retryDiskIfDeleted(); !s.Saved() {
		return errUnsaved
	}
	if err := s.sync(Kept); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.unlock()
	// After a failed sync the kernel may drop the data and report the next as a success.
	if s.queues[Kept].disk.acknowledged < s.failedSyncBelow {
		return errUnsaved
	}
	return nil
}

// sync flushes the queues' unacknowledged records, and holds up no Append meanwhile.
// With a broker that keeps up there are none, and the disk is left alone.
func (s *Spool) sync(queues ...Queue) (err error) {
	var paths []string
	var upTo [queueCount]uint64
	s.mu.Lock()
	for _, q := range queues {
		paths, upTo[q] = append(paths, s.queues[q].disk.unsynced()...), s.queues[q].disk.next
	}
	s.unlock()
	if len(paths) == 0 {
		return nil
	}
	for _, path := range paths {
		// A segment that is gone was acknowledged or evicted meanwhile.
		if syncErr := durable.Sync(path); !errors.Is(syncErr, fs.ErrNotExist) {
			err = cmp.Or(err, syncErr)
		}
	}
	err = cmp.Or(err, durable.SyncNames(s.claim.Dir))

	s.mu.Lock()
	defer s.unlock()
	for _, q := range queues {
		disk := &s.queues[q].disk
		disk.synced = min(max(disk.synced, upTo[q]), disk.next)
	}
	if s.fallBackToMemory(err); err != nil {
		s.failedSyncBelow = s.queues[Kept].disk.next
	}
	return err
}

// fallBackToMemory sends further messages to memory, unless err is nil.
func (s *Spool) fallBackToMemory(err error) {
	if err == nil {
		return
	}
	if s.problem = err; !s.problemLogged && s.diskErrorLog.Allow() {
		s.problemLogged = true
		s.log.Warn("the spool cannot use the disk and goes on in memory; what waits there is lost if the daemon ends", "error", err.Error())
	}
}

// retryDisk claims the folder if need be, and moves to it what is in memory.
func (s *Spool) retryDisk() {
	s.mu.Lock()
	defer s.unlock()
	// The reader may have put off a segment for want of a file descriptor, or passed over all that was kept.
	notify(s.arrival)
	s.wakeWaiters()
	if err := s.restoreDeleted(); err != nil {
		s.fallBackToMemory(err)
		return
	}
	if s.loaded = s.loaded && s.claim.Held(); s.loaded && s.problem == nil {
		return
	}
	if err := s.useDisk(); err != nil {
		s.fallBackToMemory(err)
		return
	}
	if s.problem = nil; s.problemLogged {
		s.problemLogged = false
		s.log.Info("the spool is on disk again")
	}
}

func (s *Spool) retryDiskIfDeleted() {
	s.mu.Lock()
	deleted := !s.closed && s.hasDeletedFiles()
	if s.unlock(); deleted {
		s.retryDisk()
	}
}

func (s *Spool) useDisk() error {
	if !s.loaded {
		if err := s.load(); err != nil {
			return err
		}
	}
	if err := probe(s.claim.Dir); err != nil {
		return err
	}
	files, err := os.ReadDir(s.claim.Dir)
	for q := 0; q < len(s.queues) && err == nil; q++ {
		disk := &s.queues[q].disk
		disk.close() // what was open may belong to a mount that is no more
		disk.removeLeftovers(files)
		err = s.queues[q].save()
	}
	return err
}

func (s *Spool) load() error {
	for q := range s.queues {
		s.queues[q].detach()
	}
	s.failedSyncBelow = 0
	if err := s.claim.Take(); err != nil {
		return err
	}
	files, err := os.ReadDir(s.claim.Dir)
	if err != nil {
		return err
	}
	var logs [queueCount]segmentLog
	for q := range logs {
		logs[q] = s.queues[q].disk
		if err := logs[q].load(files); err != nil {
			return err
		}
	}
	for q := range logs {
		s.queues[q].disk = logs[q]
		for i := range logs[q].segments {
			s.queues[q].disk.hold(i)
		}
	}
	s.loaded = true
	return nil
}

func probe(dir string) error {
	path := filepath.Join(dir, "probe")
	defer os.Remove(path)
	err := os.WriteFile(path, make([]byte, probeBytes), 0o600)
	if cause, is := errors.AsType[*fs.PathError](err); is {
		return fmt.Errorf("writing in %s: %w", dir, cause.Err)
	}
	return err
}

// Close saves and syncs what it can, and releases the folder.
func (s *Spool) Close() {
	if !retry.WaitAtMost(closeTimeout, s.close) {
		s.log.Warn("not waiting any longer for the spool's disk")
	}
}

func (s *Spool) close() {
	s.stopMaintenance()
	s.mu.Lock()
	wasClosed := s.closed
	s.closed = true
	s.wakeWaiters()
	s.unlock()
	if wasClosed || s.claim.Dir == "" {
		return
	}
	s.retryDisk()
	s.sync(Events, Kept, Live)

	s.mu.Lock()
	defer s.unlock()
	lost := 0
	for q := range s.queues {
		lost += s.queues[q].unsaved()
		s.queues[q].disk.close()
		s.queues[q].disk.releaseAll()
	}
	if s.claim.Release(); lost > 0 {
		s.log.Warn("losing the messages that the spool holds only in memory", "messages", lost)
	}
}
