package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const (
	// maxNumber leaves room to count on from any number found in a file.
	maxNumber = 1 << 62
	// A killed run may have left segments unsynced. This many are synced again: more than a board writes in a syncInterval.
	recentSegments = 64
)

// load takes over the files of an earlier run. It reads only the first and the last
// segment, so a long backlog does not delay the start.
func (l *segmentLog) load(files []fs.DirEntry) (err error) {
	if l.acknowledged, err = l.loadCursor(); err != nil {
		return err
	}
	for _, file := range files {
		first, isSegment := l.parseName(file)
		if !isSegment {
			continue
		}
		info, err := file.Info()
		if err != nil {
			return err
		}
		// No segment is written longer than this.
		size := min(info.Size(), maxSegmentBytes)
		l.segments = append(l.segments, segment{first: first, size: size})
		l.usage, l.unreadBytes = l.usage+inBlocks(size), l.unreadBytes+size
	}
	for intact := false; !intact && len(l.segments) > 0; {
		if intact, err = l.repairTail(); err != nil {
			return err
		}
	}
	if len(l.segments) > 0 {
		l.acknowledged = max(l.acknowledged, l.segments[0].first)
		l.synced = l.segments[max(0, len(l.segments)-recentSegments)].first
	} else {
		l.acknowledged = max(l.acknowledged, l.next)
	}
	l.read, l.next = l.acknowledged, max(l.next, l.acknowledged)
	l.removeFinished()
	l.peek()
	return nil
}

// parseName accepts only the names that path gives, which sort by their number.
func (l *segmentLog) parseName(file fs.DirEntry) (first uint64, isSegment bool) {
	digits, _, _ := strings.Cut(strings.TrimPrefix(file.Name(), l.name+"-"), ".")
	first, err := strconv.ParseUint(digits, 16, 64)
	return first, err == nil && first < maxNumber && file.Type().IsRegular() && file.Name() == filepath.Base(l.path(first))
}

// repairTail finds the next number, and cuts off whatever follows the last intact record.
// It removes a segment that has none, and reports whether there was one.
func (l *segmentLog) repairTail() (bool, error) {
	i := len(l.segments) - 1
	last := &l.segments[i]
	data, err := l.readRest(i)
	if isShortage(err) || errors.Is(err, fs.ErrPermission) {
		return false, err
	}
	l.next = last.first
	var intact int64
	for at := 0; at < len(data); {
		r, end, found := findRecord(data[at:])
		if at += end; found && l.next <= r.number && r.number < last.first+maxSegmentBytes {
			l.next, intact = r.number+1, int64(at)
		}
	}
	// On a read-only disk these fail, and the repair holds for this run.
	if intact < last.size {
		l.damaged++
		os.Truncate(l.path(last.first), intact)
	}
	l.usage, l.unreadBytes = l.usage-inBlocks(last.size)+inBlocks(intact), l.unreadBytes-last.size+intact
	if last.size = intact; intact == 0 {
		os.Remove(l.path(last.first))
		l.segments = l.segments[:i]
	}
	return intact > 0, nil
}

// removeLeftovers removes the finished and empty segments that a read-only disk held on to.
func (l *segmentLog) removeLeftovers(files []fs.DirEntry) {
	for _, file := range files {
		first, isSegment := l.parseName(file)
		if i := l.holding(first); isSegment && (i == len(l.segments) || l.segments[i].first != first) {
			os.Remove(l.path(first))
		}
	}
}

// The cursor file is one empty record, numbered as the oldest that is not acknowledged.
func (l *segmentLog) cursorPath() string {
	return filepath.Join(l.dir, fmt.Sprintf("%s-cursor.v%d", l.name, format))
}

// loadCursor takes a damaged cursor for none, which repeats messages but loses none.
func (l *segmentLog) loadCursor() (uint64, error) {
	file, err := os.Open(l.cursorPath())
	if errors.Is(err, fs.ErrNotExist) {
		return 0, nil
	} else if err != nil {
		return 0, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, Message{}.size()))
	if r, _, found := findRecord(data); found && r.number < maxNumber {
		return r.number, nil
	}
	return 0, err
}

// saveCursor neither syncs nor fails, since a cursor that lags only causes repeats.
func (l *segmentLog) saveCursor() {
	if l.cursor == nil {
		var err error
		if l.cursor, err = os.OpenFile(l.cursorPath(), os.O_WRONLY|os.O_CREATE, 0o600); err != nil {
			return
		}
	}
	l.cursor.WriteAt(record{number: l.acknowledged}.encode(), 0)
}
