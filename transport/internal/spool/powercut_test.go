package spool

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"isograin/internal/durable/powercut"
	"isograin/internal/testkit"
)

func TestAPowerCutLosesNothingThatWasSynced(t *testing.T) {
	disk, random := powercut.New(t), rand.New(rand.NewPCG(1, 2))
	dir := filepath.Join(disk.Root, "state", "spool")
	// owed has each queue's unacknowledged messages, and safe is the number below which those must survive.
	var owed [queueCount][]int
	next, safe, lost := 0, 0, 0
	open := func() *Spool {
		s := openWithoutMaintenance(dir, roomy, quiet)
		for q := range s.queues {
			s.queues[q].disk.segmentBytes = int64(perSegment * smallRecordBytes)
		}
		return s
	}
	for cut := range powercut.Cuts() {
		s := open()
		for q := range queueCount {
			var found []int
			for m, more := s.Take(q); more; m, more = s.Take(q) {
				found = append(found, numberOf(t, m))
			}
			for _, n := range owed[q] {
				if !slices.Contains(found, n) {
					if lost++; n < safe {
						t.Fatalf("cut %d lost %d of %s, and left %v", cut, n, queueNames[q], found)
					}
				}
			}
			if owed[q] = found; !slices.IsSorted(found) || s.Stats().Problem != nil {
				t.Fatalf("cut %d left %v; %+v", cut, found, s.Stats())
			}
		}
		s.Rewind()
		disk.FailAfter(random.IntN(20))
		for step := random.IntN(25); step > 0 && !disk.Failed(); step-- {
			switch q := Queue(random.IntN(int(queueCount))); random.IntN(12) {
			case 0, 1:
				if s.retryDisk(); s.sync(Events, Kept, Live) == nil && !disk.Failed() {
					safe = next
				}
			case 2:
				s.kill()
				s = open()
			case 3, 4, 5:
				for range random.IntN(8) {
					if m, found := s.Take(q); found {
						s.Acknowledge(q)
						owed[q] = slices.DeleteFunc(owed[q], func(n int) bool { return n == numberOf(t, m) })
					}
				}
			default:
				fill(t, s, q, next, next+2, 8)
				owed[q], next = append(owed[q], next, next+1), next+2
			}
		}
		s.kill()
		disk.Cut([]*rand.Rand{nil, random}[cut%2])
	}
	if lost == 0 {
		t.Error("no cut discarded anything")
	}
}

func TestADeletedSpoolLosesNothing(t *testing.T) {
	t.Parallel()
	for name, remove := range map[string]func(dir string) error{
		"its folder": os.RemoveAll,
		"moved away": func(dir string) error { return os.Rename(dir, dir+"-away") },
		"one file":   func(dir string) error { return os.Remove(filepath.Join(dir, "kept-0000000000000000.v1")) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := filepath.Join(t.TempDir(), "spool")
			s := openWithoutMaintenance(dir, roomy, quiet)
			fill(t, s, Kept, 0, 3, 10)
			s.kill()
			s = openWithoutMaintenance(dir, roomy, quiet)
			s.Take(Kept)
			s.Acknowledge(Kept)
			s.Take(Kept)
			fill(t, s, Kept, 3, 5, 10)
			testkit.Must(t, remove(dir))
			fill(t, s, Kept, 5, 7, 10)
			// A folder stores its progress on the strength of this.
			testkit.Must(t, s.Sync())
			fill(t, s, Kept, 7, 9, 10)
			s.kill()
			s = openWithoutMaintenance(dir, roomy, quiet)
			defer s.Close()
			expectDrain(t, s, Kept, series(1, 9))
		})
	}
}

func TestADeletedSpoolThatCannotBeWrittenAgainVouchesForNothingAndStillDelivers(t *testing.T) {
	t.Parallel()
	parent := t.TempDir()
	dir := filepath.Join(parent, "spool")
	s := openWithoutMaintenance(dir, roomy, quiet)
	defer s.Close()
	fill(t, s, Kept, 0, 3, 10)
	testkit.Must(t, os.RemoveAll(dir))
	testkit.Must(t, os.Symlink("nowhere", dir))
	if s.Sync() == nil || s.Saved() || s.Stats().Problem == nil {
		t.Errorf("%+v", s.Stats())
	}
	fill(t, s, Kept, 3, 5, 10)
	expectDrain(t, s, Kept, series(0, 5))
}
