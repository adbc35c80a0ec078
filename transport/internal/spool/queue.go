package spool

import "slices"

// queue is one sequence of messages. From oldest to newest they are
// those handed out, the unread ones on disk, and those that the disk did not take.
type queue struct {
	taken []takenMessage
	// resent is how many of taken the current connection has had.
	resent int
	disk   segmentLog
	memory []Message

	takenBytes, memoryBytes int64
	evicted                 uint64
}

// takenMessage awaits its acknowledgement. It stays here even if its segment is evicted.
type takenMessage struct {
	record
	// numbered says that the record came from the disk, and saved that the disk has it or a copy.
	numbered, saved bool
}

func (q *queue) len() int64 {
	return int64(len(q.taken)+len(q.memory)) + int64(q.disk.next-q.disk.read)
}

func (q *queue) bytes() int64 {
	if q.disk.read == q.disk.next {
		return q.takenBytes + q.memoryBytes // anything unread is damage
	}
	return q.takenBytes + q.memoryBytes + q.disk.unreadBytes
}

// usage is what counts against the limit.
func (q *queue) usage() int64 { return q.disk.usage + q.memoryBytes }

// unsaved returns how many messages would go with the process.
func (q *queue) unsaved() int {
	n := len(q.memory)
	for _, m := range q.taken {
		if !m.saved {
			n++
		}
	}
	return n
}

func (q *queue) take() (Message, bool) {
	if q.resent == len(q.taken) {
		var next takenMessage
		if r, found := q.disk.take(); found {
			next = takenMessage{record: r, numbered: true, saved: true}
			// A copy lets the segment's buffer go, however long the acknowledgement takes.
			next.Payload = slices.Clone(r.Payload)
		} else if q.release(); len(q.memory) > 0 && q.disk.read == q.disk.next {
			next.Message = q.popMemory()
		} else {
			return Message{}, false
		}
		q.taken, q.takenBytes = append(q.taken, next), q.takenBytes+next.size()
	}
	q.resent++
	return q.taken[q.resent-1].Message, true
}

func (q *queue) acknowledge() {
	q.takenBytes -= q.taken[0].size()
	q.taken, q.resent = slices.Delete(q.taken, 0, 1), q.resent-1
	q.release()
}

// release lets the disk forget all that was read and is not still awaited.
func (q *queue) release() {
	if i := slices.IndexFunc(q.taken, func(m takenMessage) bool { return m.numbered }); i >= 0 {
		q.disk.acknowledge(q.taken[i].number)
	} else {
		q.disk.acknowledge(q.disk.read)
	}
}

func (q *queue) pushMemory(m Message) {
	q.memory, q.memoryBytes = append(q.memory, m), q.memoryBytes+m.size()
}

func (q *queue) popMemory() Message {
	m := q.memory[0]
	q.memory[0] = Message{}
	q.memory, q.memoryBytes = q.memory[1:], q.memoryBytes-m.size()
	return m
}

// evictOldest reports whether there was anything to give up.
func (q *queue) evictOldest() bool {
	if len(q.disk.segments) == 0 {
		return q.evictFromMemory()
	}
	q.evicted += q.disk.evictOldest()
	return true
}

func (q *queue) evictFromMemory() bool {
	if len(q.memory) == 0 {
		return false
	}
	q.popMemory()
	q.evicted++
	return true
}

// save moves what is only in memory to the disk. Those already handed out will be handed out twice.
func (q *queue) save() error {
	for i, m := range q.taken {
		if !m.saved {
			if err := q.disk.append(m.Message); err != nil {
				return err
			}
			q.taken[i].saved = true
		}
	}
	for len(q.memory) > 0 {
		if err := q.disk.append(q.memory[0]); err != nil {
			return err
		}
		q.popMemory()
	}
	q.memory = nil
	return nil
}

// detach forgets the files, and counts their unread records as damaged.
func (q *queue) detach() {
	old := &q.disk
	old.releaseAll()
	old.segments = nil // whatever now has their names is not to be removed
	old.close()
	q.disk = segmentLog{dir: old.dir, name: old.name, segmentBytes: old.segmentBytes, damaged: old.damaged + old.next - old.read}
	for i := range q.taken {
		q.taken[i].numbered, q.taken[i].saved = false, false
	}
}
