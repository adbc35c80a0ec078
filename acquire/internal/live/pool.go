package live

import (
	"bytes"
	"sync"

	"isograin/grey"
	"isograin/internal/driver"
)

const (
	// minBuffers allows for one frame being captured, one waiting and one being analysed.
	minBuffers = 3
	// A bursty device gets up to maxBuffers, while those in use hold less than burstBytes.
	maxBuffers = 1024
	burstBytes = 8 << 20
)

// bufferPool lends a bounded set of buffers, which take the size of their frames.
type bufferPool struct {
	burstBytes int

	mu                   sync.Mutex
	free                 []*driver.Buffer
	lent                 int
	lentBytes, freeBytes int
}

// get returns nil if no more may be lent.
func (p *bufferPool) get() *driver.Buffer {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.lent >= maxBuffers || p.lent >= minBuffers && p.lentBytes >= p.burstBytes {
		return nil
	}
	p.lent++
	last := len(p.free) - 1
	if last < 0 {
		return new(driver.Buffer)
	}
	buffer := p.free[last]
	p.free[last], p.free = nil, p.free[:last]
	p.freeBytes -= buffer.Capacity()
	p.lentBytes += buffer.Capacity()
	return buffer
}

// fill decodes into a lent buffer, and accounts for its change of size.
func (p *bufferPool) fill(buffer *driver.Buffer, decode func(*driver.Buffer) error) error {
	before := buffer.Capacity()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.lentBytes += buffer.Capacity() - before
	}()
	return decode(buffer)
}

func (p *bufferPool) put(buffer *driver.Buffer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lent--
	p.lentBytes -= buffer.Capacity()
	// After frames have grown, fewer buffers are worth keeping.
	if len(p.free) < minBuffers || p.freeBytes < p.burstBytes {
		p.keep(buffer)
	}
}

func (p *bufferPool) keep(buffer *driver.Buffer) {
	p.free = append(p.free, buffer)
	p.freeBytes += buffer.Capacity()
}

// loan reads the frame in a lent buffer.
type loan struct {
	bytes.Reader
	pool *bufferPool
	// buffer is nil once its pixels have been traded.
	buffer *driver.Buffer
	size   int
}

func (p *bufferPool) open(buffer *driver.Buffer) (grey.Frame, *loan) {
	l, frame := &loan{pool: p, buffer: buffer, size: buffer.Capacity()}, buffer.Frame()
	l.Reset(buffer.Bytes())
	frame.Pixels = l
	return frame, l
}

// Trade gives the frame's bytes away, to be read as before, for as many that the pool may use at
// once. A sink that keeps its latest frame thus needs neither a copy nor a buffer beyond the pool's
// bound, as the frame counts as lent until the loan ends. It returns nil for a spare of another size.
func (l *loan) Trade(spare []byte) (pixels []byte) {
	if l.buffer == nil || len(spare) != l.size || len(l.buffer.Bytes()) != l.size {
		return nil
	}
	p, buffer := l.pool, l.buffer
	pixels, l.buffer = buffer.Swap(spare), nil
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.lent+len(p.free) < minBuffers || p.lentBytes+p.freeBytes < p.burstBytes {
		p.keep(buffer)
	}
	return pixels
}

func (l *loan) end() {
	if l.buffer != nil {
		l.pool.put(l.buffer)
		return
	}
	l.pool.mu.Lock()
	defer l.pool.mu.Unlock()
	l.pool.lent--
	l.pool.lentBytes -= l.size
}
