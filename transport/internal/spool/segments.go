package spool

import (
	"fmt"
	"os"
	"path/filepath"
	"sort"
)

const (
	// blockBytes is the unit in which a file takes up a disk.
	blockBytes = 4096
	// A segment is read into memory whole. maxSegmentBytes has room for the largest record.
	maxSegmentBytes = 1 << 20
	// Eviction takes a whole segment, so each is a small part of the limit.
	segmentsPerLimit = 16
)

// segment is a file of records whose numbers run from first up to the next segment's.
type segment struct {
	first uint64
	// Of its size bytes, the reader has passed consumed.
	size, consumed int64
	// held is the file, open for reading, or nil.
	held *os.File
}

// segmentLog is the part of a queue that is on disk. It appends only to files that it made itself,
// so whatever an earlier run left half-written is never followed by more.
type segmentLog struct {
	dir, name    string
	segmentBytes int64

	segments []segment
	// tail is the last segment, while that is being appended to.
	tail *os.File
	// Record numbers: acknowledged <= read <= next. Those below synced are safe from a power cut.
	acknowledged, read, next, synced uint64
	// usage is the files' size in whole blocks.
	usage, unreadBytes int64
	// buffer is what follows the consumed part of the segment being read.
	buffer []byte
	cursor *os.File
	// damaged counts the records that could not be read.
	damaged uint64
}

func segmentBytesFor(limit int64) int64 {
	return min(max(limit/segmentsPerLimit/blockBytes, 1)*blockBytes, maxSegmentBytes)
}

func inBlocks(size int64) int64 { return (size + blockBytes - 1) / blockBytes * blockBytes }

func (l *segmentLog) path(first uint64) string {
	return filepath.Join(l.dir, fmt.Sprintf("%s-%016x.v%d", l.name, first, format))
}

// end returns the number that follows segment i's last.
func (l *segmentLog) end(i int) uint64 {
	if i+1 < len(l.segments) {
		return l.segments[i+1].first
	}
	return l.next
}

// holding returns the index of the segment that a record is in.
func (l *segmentLog) holding(number uint64) int {
	return sort.Search(len(l.segments), func(i int) bool { return l.end(i) > number })
}

func (l *segmentLog) fitsTail(size int64) bool {
	return l.tail != nil && l.segments[len(l.segments)-1].size+size <= l.segmentBytes
}

// growth returns by how much a record would raise usage.
func (l *segmentLog) growth(size int64) int64 {
	if !l.fitsTail(size) {
		return inBlocks(size)
	}
	used := l.segments[len(l.segments)-1].size
	return inBlocks(used+size) - inBlocks(used)
}

// append hands the record to the kernel, which is enough to outlive the process.
func (l *segmentLog) append(m Message) error {
	growth := l.growth(m.size())
	if !l.fitsTail(m.size()) {
		l.seal()
		file, err := os.OpenFile(l.path(l.next), os.O_RDWR|os.O_CREATE|os.O_TRUNC, 0o600)
		if err != nil {
			return err
		}
		l.tail, l.segments = file, append(l.segments, segment{first: l.next})
		l.hold(len(l.segments) - 1)
	}
	last := &l.segments[len(l.segments)-1]
	if _, err := l.tail.Write(record{m, l.next}.encode()); err != nil {
		// If the truncation fails too, the reader passes over the partial record.
		if l.tail.Truncate(last.size); last.size == 0 {
			os.Remove(l.tail.Name())
			last.release()
			l.segments = l.segments[:len(l.segments)-1]
		}
		l.seal()
		return err
	}
	last.size += m.size()
	l.next, l.usage, l.unreadBytes = l.next+1, l.usage+growth, l.unreadBytes+m.size()
	return nil
}

// seal ends the appending to the last segment.
func (l *segmentLog) seal() {
	if l.tail != nil {
		l.tail.Close()
		l.tail = nil
	}
	l.removeFinished()
}

// acknowledge gives up the records below a number.
func (l *segmentLog) acknowledge(below uint64) {
	if below > l.acknowledged {
		l.acknowledged = below
		l.saveCursor()
		l.removeFinished()
	}
}

func (l *segmentLog) removeFinished() {
	for len(l.segments) > 0 && l.end(0) <= l.acknowledged && (len(l.segments) > 1 || l.tail == nil) {
		oldest := l.segments[0]
		os.Remove(l.path(oldest.first)) // removeLeftovers tries again
		oldest.release()
		l.segments = l.segments[1:]
		l.usage, l.unreadBytes = l.usage-inBlocks(oldest.size), l.unreadBytes-(oldest.size-oldest.consumed)
	}
}

// evictOldest gives up the oldest segment and returns how many of its records were unread.
func (l *segmentLog) evictOldest() (unread uint64) {
	end, isLast := l.end(0), len(l.segments) == 1
	if l.read < end {
		unread, l.read, l.buffer = end-l.read, end, nil
	}
	if l.acknowledge(end); isLast {
		l.seal()
	}
	return unread
}

// unsynced returns the files that hold records which a power cut could lose.
func (l *segmentLog) unsynced() (paths []string) {
	for _, s := range l.segments[l.holding(max(l.synced, l.acknowledged)):] {
		paths = append(paths, l.path(s.first))
	}
	return paths
}

func (l *segmentLog) close() {
	if l.seal(); l.cursor != nil {
		l.cursor.Close()
		l.cursor = nil
	}
}
