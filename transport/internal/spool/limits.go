package spool

// keptIsFull is false for an empty queue, or a message larger than its share would wait for ever.
func (s *Spool) keptIsFull(m Message) bool {
	kept := &s.queues[Kept]
	return kept.len() > 0 && (kept.usage()+s.growth(kept, m.size()) > s.limit/2 || kept.memoryBytes+m.size() > resultMemoryBytes/2)
}

func (s *Spool) growth(q *queue, size int64) int64 {
	if s.problem != nil {
		return size
	}
	return q.disk.growth(size)
}

// makeRoom evicts until a message of the given size fits into its queue's limits.
func (s *Spool) makeRoom(q Queue, size int64) {
	// The two queues share the limits, but only one loses messages.
	evictable, other, limit, memoryLimit := &s.queues[Live], &s.queues[Kept], s.limit, int64(resultMemoryBytes)
	if q == Events {
		evictable, other, limit, memoryLimit = &s.queues[Events], new(queue), s.eventLimit, eventMemoryBytes
	}
	// After the limit was lowered, kept results may exceed their share. That takes nothing from the live ones.
	for evictable.usage()+min(other.usage(), limit/2)+s.growth(&s.queues[q], size) > limit && evictable.evictOldest() {
	}
	for evictable.memoryBytes+other.memoryBytes+size > memoryLimit && evictable.evictFromMemory() {
	}
}
