package framestore

import (
	"slices"
	"sync"
)

const maxIdleBuffers = 4

// memory lends buffers, and never holds more than limit bytes of them.
type memory struct {
	limit int64

	mu   sync.Mutex
	held int64
	idle []*buffer
}

// buffer returns to its memory when the last user releases it.
type buffer struct {
	bytes []byte
	users int
}

func (b *buffer) isLarge() bool { return b != nil && len(b.bytes) > smallBytes }

// take returns a buffer with one user, or nil if there is no room.
func (m *memory) take(size int64) *buffer {
	m.mu.Lock()
	defer m.mu.Unlock()
	if i := slices.IndexFunc(m.idle, func(b *buffer) bool { return int64(len(b.bytes)) == size }); i >= 0 {
		b := m.idle[i]
		m.idle = slices.Delete(m.idle, i, i+1)
		b.users = 1
		return b
	}
	if size > m.limit {
		return nil
	}
	for len(m.idle) > 0 && m.held+size > m.limit {
		m.dropOldestIdle()
	}
	if m.held+size > m.limit {
		return nil
	}
	m.held += size
	return &buffer{bytes: make([]byte, size), users: 1}
}

func (m *memory) share(b *buffer) {
	m.mu.Lock()
	defer m.mu.Unlock()
	b.users++
}

// release takes nil too.
func (m *memory) release(b *buffer) {
	if b == nil {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if b.users--; b.users > 0 {
		return
	}
	// Frames of ever-changing sizes, or a burst of saves, would otherwise leave a buffer each.
	for len(m.idle) > 0 && (len(m.idle) >= maxIdleBuffers || b.isLarge()) {
		m.dropOldestIdle()
	}
	m.idle = append(m.idle, b)
}

func (m *memory) dropIdle() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for len(m.idle) > 0 {
		m.dropOldestIdle()
	}
}

func (m *memory) dropOldestIdle() {
	m.held -= int64(len(m.idle[0].bytes))
	m.idle = slices.Delete(m.idle, 0, 1)
}
