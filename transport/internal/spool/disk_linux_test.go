package spool

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/testkit"
)

// Writing to /dev/full fails as on a full disk. The system tests fill and write-protect a real file system.
func TestAFullDiskLosesNothing(t *testing.T) {
	t.Parallel()
	dir, log := t.TempDir(), testkit.NewOutput(t)
	s := openWithoutMaintenance(dir, roomy, log.Logger())
	fill(t, s, Kept, 0, 1, maxSegmentBytes*2/3)
	failOnce := func(path string) { testkit.Must(t, os.Symlink("/dev/full", path)) }
	failOnce(s.queues[Kept].disk.path(1))
	fill(t, s, Kept, 1, 3, maxSegmentBytes*2/3)
	fill(t, s, Events, 0, 3, 100)
	// The disk fails the probe, and then fills up part-way through the saving.
	for _, path := range []string{filepath.Join(dir, "probe"), s.queues[Kept].disk.path(2)} {
		failOnce(path)
		s.retryDisk()
		if stats := s.Stats(); !errors.Is(stats.Problem, syscall.ENOSPC) || stats.Results != 3 || s.Saved() || s.Sync() == nil {
			t.Fatalf("%+v, saved %v, sync %v", stats, s.Saved(), s.Sync())
		}
	}

	s.retryDisk()
	fill(t, s, Kept, 3, 6, 500)
	if s.Stats().Problem != nil || !s.Saved() || s.Sync() != nil || log.Count("goes on in memory") != 1 || log.Count("on disk again") != 1 {
		t.Fatalf("%+v; want the disk back, and each change logged once", s.Stats())
	}
	s.kill()
	s = openWithoutMaintenance(dir, roomy, quiet)
	defer s.Close()
	expectDrain(t, s, Kept, series(0, 6))
	expectDrain(t, s, Events, series(0, 3))
}

// blockedDir returns a folder that cannot be made until unblock is called.
func blockedDir(t *testing.T) (dir string, unblock func()) {
	obstacle := testkit.WriteFile(t, t.TempDir(), "state", nil)
	return filepath.Join(obstacle, "spool"), func() { testkit.Must(t, os.Remove(obstacle)) }
}

func TestWithoutADiskMemoryIsBoundedAndSavedAtTheEnd(t *testing.T) {
	t.Parallel()
	const results, size = 1200, 10_000
	dir, unblock := blockedDir(t)
	s := Open(dir, roomy, quiet)
	fill(t, s, Events, 0, 5, 100)
	fill(t, s, Live, 0, results, size)
	stats := s.Stats()
	if stats.Problem == nil || !strings.Contains(stats.Problem.Error(), "not a directory") || stats.LimitBytes != resultMemoryBytes ||
		stats.Bytes > resultMemoryBytes+1000 || stats.Bytes < resultMemoryBytes-2*size {
		t.Errorf("%+v", stats)
	}
	unblock()
	s.Close()
	s = Open(dir, roomy, quiet)
	defer s.Close()
	expectDrain(t, s, Live, series(int(stats.EvictedResults), results))
	expectDrain(t, s, Events, series(0, 5))
}

func TestAResultUnderWayIsSavedWhenTheDiskReturns(t *testing.T) {
	t.Parallel()
	dir, unblock := blockedDir(t)
	s := openWithoutMaintenance(dir, roomy, quiet)
	fill(t, s, Kept, 0, 2, 10)
	s.Take(Kept)
	s.Take(Kept)
	if s.Acknowledge(Kept); s.Saved() {
		t.Error("a result that is neither acknowledged nor on disk counts as saved")
	}
	unblock()
	s.retryDisk()
	s.kill()
	s = openWithoutMaintenance(dir, roomy, quiet)
	defer s.Close()
	expectDrain(t, s, Kept, []int{1})
}

func TestSpoolReturnsAfterItsFolderIsDeleted(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := openWithoutMaintenance(dir, roomy, quiet)
	fill(t, s, Live, 0, 3, 10)
	testkit.Must(t, os.RemoveAll(dir))
	s.retryDisk()
	fill(t, s, Live, 3, 6, 10)
	if stats := s.Stats(); stats.Damaged != 0 || stats.Problem != nil {
		t.Errorf("%+v", stats)
	}
	s.kill()
	s = openWithoutMaintenance(dir, roomy, quiet)
	defer s.Close()
	expectDrain(t, s, Live, series(0, 6))
}
