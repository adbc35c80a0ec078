package spool

import (
	"errors"
	"io"
	"os"
	"syscall"
)

// take returns the oldest unread record.
func (l *segmentLog) take() (record, bool) {
	r, end, found := l.peek()
	if found {
		l.consume(&l.segments[l.holding(l.read)], end)
		if l.read++; len(l.buffer) == 0 || l.read == l.end(l.holding(r.number)) {
			l.buffer = nil
		}
	}
	return r, found
}

// peek moves the reader up to the oldest unread record that is intact, and returns it and its end in buffer.
func (l *segmentLog) peek() (r record, end int, found bool) {
	for l.read < l.next {
		i := l.holding(l.read)
		current := &l.segments[i]
		if len(l.buffer) == 0 {
			var err error
			if l.buffer, err = l.readRest(i); isShortage(err) {
				return record{}, 0, false
			}
		}
		if len(l.buffer) == 0 {
			l.damaged, l.read = l.damaged+l.end(i)-l.read, l.end(i)
			continue
		}
		if r, end, found = findRecord(l.buffer); found && l.read <= r.number && r.number < l.end(i) {
			l.damaged, l.read = l.damaged+r.number-l.read, r.number
			return r, end, true
		}
		l.consume(current, end)
	}
	return record{}, 0, false
}

func (l *segmentLog) consume(current *segment, n int) {
	l.buffer = l.buffer[n:]
	current.consumed += int64(n)
	l.unreadBytes -= int64(n)
}

// readRest returns as much as can be read of what the reader has yet to pass in segment i.
func (l *segmentLog) readRest(i int) ([]byte, error) {
	s, file := l.segments[i], l.segments[i].held
	if file == nil && i == len(l.segments)-1 {
		file = l.tail
	}
	if file == nil {
		var err error
		if file, err = os.Open(l.path(s.first)); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	data := make([]byte, s.size-s.consumed)
	n, err := file.ReadAt(data, s.consumed)
	if err == io.EOF {
		err = nil
	}
	return data[:n], err
}

// isShortage tells an error that will pass from one that means a bad file.
func isShortage(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE) || errors.Is(err, syscall.ENOMEM)
}
