package spool

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

const (
	perSegment                     = 4
	firstWaiting, damagedSpoolSize = 2, 3 * perSegment
)

var smallRecordBytes = int(numbered(0, 8).size())

// smallSpool returns the files of three segments, with the first two records acknowledged.
func smallSpool(t testing.TB) snapshot {
	dir := t.TempDir()
	s := openWithoutMaintenance(dir, roomy, quiet)
	s.queues[Live].disk.segmentBytes = int64(perSegment * smallRecordBytes)
	fill(t, s, Live, 0, damagedSpoolSize, 8)
	for range firstWaiting {
		s.Take(Live)
		s.Acknowledge(Live)
	}
	s.kill()
	return snapshotOf(t, dir)
}

// forEachByte damages one file at one place, and expects to lose just the records whose bytes lost says were hit.
func forEachByte(t *testing.T, damage func(content []byte, at int) []byte, lost func(record, at int) bool) {
	intact, dir := smallSpool(t), scratchDir(t)
	for i, name := range slices.Sorted(maps.Keys(intact)) {
		for at := range intact[name] {
			if testing.Short() && at%7 != 0 {
				continue
			}
			files := maps.Clone(intact)
			files[name] = damage(slices.Clone(intact[name]), at)
			files.restore(t, dir)
			want := slices.DeleteFunc(series(firstWaiting, damagedSpoolSize), func(n int) bool {
				return n/perSegment == i && lost(n%perSegment, at)
			})
			if strings.Contains(name, "cursor") {
				want = series(0, damagedSpoolSize)
			}
			log := testkit.NewOutput(t)
			s := openWithoutMaintenance(dir, roomy, log.Logger())
			fill(t, s, Live, 100, 102, 8)
			s.kill()
			s = openWithoutMaintenance(dir, roomy, log.Logger())
			got := drain(t, s, Live)
			stats := s.Stats()
			s.kill()
			// A spool that ends early, between two records, looks whole.
			unnoticed := i == 2 && len(files[name])%smallRecordBytes == 0 && len(files[name]) == at
			if !slices.Equal(got, append(want, 100, 101)) || stats.Results != 0 || stats.Bytes != 0 || stats.Problem != nil ||
				len(want) < damagedSpoolSize-firstWaiting && !unnoticed && log.Count("repaired the spool") == 0 {
				t.Fatalf("%s, byte %d: got %v, want %v, 100, 101 and a warning; %+v", name, at, got, want, stats)
			}
		}
	}
}

func TestSpoolOpensAfterACutAtAnyByte(t *testing.T) {
	t.Parallel()
	forEachByte(t,
		func(content []byte, at int) []byte { return content[:at] },
		func(record, at int) bool { return record >= at/smallRecordBytes })
}

func TestSpoolOpensWithAllItsFilesCut(t *testing.T) {
	t.Parallel()
	intact, dir := smallSpool(t), scratchDir(t)
	for at := range smallRecordBytes {
		files := snapshot{}
		for name, content := range intact {
			files[name] = content[:min(at, len(content))]
		}
		files.restore(t, dir)
		s := openWithoutMaintenance(dir, roomy, quiet)
		fill(t, s, Live, 100, 101, 8)
		s.kill()
		s = openWithoutMaintenance(dir, roomy, quiet)
		expectDrain(t, s, Live, []int{100})
		s.kill()
	}
}

func TestAFlippedByteCostsOnlyItsRecord(t *testing.T) {
	t.Parallel()
	for _, bits := range []byte{0x01, 0xFF} {
		forEachByte(t,
			func(content []byte, at int) []byte { content[at] ^= bits; return content },
			func(record, at int) bool { return record == at/smallRecordBytes })
	}
}

// After a power cut a file can have its length but not its data.
func TestSpoolOpensWithAnEndOfFiller(t *testing.T) {
	t.Parallel()
	forEachByte(t,
		func(content []byte, at int) []byte {
			filler := make([]byte, blockBytes)
			filler[0] = ^content[at]
			return append(content[:at], filler...)
		},
		func(record, at int) bool { return record >= at/smallRecordBytes })
}

func TestMissingAndForeignFiles(t *testing.T) {
	t.Parallel()
	files, dir := smallSpool(t), t.TempDir()
	delete(files, "live-0000000000000004.v1")
	foreign := []string{"live-0000000000000001.v2", "live-5.v1", "live-ffffffffffffffff.v1", "notes.txt"}
	for _, name := range foreign {
		files[name] = []byte("not of this format")
	}
	files.restore(t, dir)
	s := openWithoutMaintenance(dir, roomy, quiet)
	expectDrain(t, s, Live, []int{2, 3, 8, 9, 10, 11})
	s.Close()
	if left := snapshotOf(t, dir); len(left) != len(foreign)+1 || s.Stats().Damaged != perSegment {
		t.Errorf("left %v; %+v", slices.Collect(maps.Keys(left)), s.Stats())
	}
}

// Every later release must open these files. They were written from the format in README.md, not by this package.
func TestFormat1StaysReadable(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	snapshotOf(t, "testdata/format1").restore(t, dir)
	s := Open(dir, roomy, quiet)
	defer s.Close()
	for q, want := range map[Queue][]string{
		Events: {`isograin/box/cam/event {"id":"a"}`},
		Kept:   {`isograin/box/µ/result {"seq":0}`, `isograin/box/µ/result {"seq":1}`},
		Live:   {`isograin/box/cam/result {"seq":1}`, `isograin/box/cam/result {"seq":2}`, `isograin/box/cam/result {"seq":3}`},
	} {
		var got []string
		for m, found := s.Take(q); found; m, found = s.Take(q) {
			got = append(got, m.Topic+" "+string(m.Payload))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", queueNames[q], got, want)
		}
	}
}

// FuzzOpen checks that no files can stop a spool from taking and giving back new messages.
func FuzzOpen(f *testing.F) {
	files := smallSpool(f)
	f.Add(files["live-0000000000000000.v1"], files["live-0000000000000008.v1"], files["live-cursor.v1"], uint64(8))
	f.Add([]byte{marker, format}, record{number: 1 << 40}.encode(), record{number: maxNumber - 1}.encode(), uint64(1<<40))
	f.Add(record{number: 5}.encode(), []byte{}, []byte{}, uint64(maxNumber-1))
	dir := scratchDir(f)
	f.Fuzz(func(t *testing.T, older, newer, cursor []byte, first uint64) {
		names := segmentLog{name: "live"}
		snapshot{names.path(0): older, names.path(first): newer, names.cursorPath(): cursor}.restore(t, dir)
		s := openWithoutMaintenance(dir, roomy, quiet)
		fill(t, s, Live, 100, 101, 8)
		s.kill()
		s = openWithoutMaintenance(dir, roomy, quiet)
		defer s.kill()
		var last Message
		for m, found := s.Take(Live); found; m, found = s.Take(Live) {
			last = m
			s.Acknowledge(Live)
		}
		if stats := s.Stats(); numberOf(t, last) != 100 || stats.Results != 0 || stats.Bytes != 0 || stats.Problem != nil {
			t.Fatalf("the last message is %q; %+v", last, stats)
		}
	})
}
