package framestore

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"isograin/grey"
)

// Why a frame cannot be saved.
var (
	ErrOff      = errors.New("saving frames is turned off")
	ErrNoFrame  = errors.New("no frame has been analysed yet")
	ErrMidFrame = errors.New("the source is still in the middle of a frame")
	ErrBroken   = errors.New("the latest frame could not be analysed")
	ErrNoMemory = errors.New("the frame does not fit in memory_mb under [saved_frames]")
	ErrNoDisk   = errors.New("the frame does not fit in disk_mb under [saved_frames]")
	ErrBusy     = errors.New("too many frames are waiting for the disk")
)

// smallBytes is the largest frame that stays held while the next is copied. A larger one is overwritten.
const smallBytes = 4 << 20

// LatestFrame holds a copy of one source's latest frame. Copy, Keep and Abandon are for one
// goroutine, and the rest is for any.
type LatestFrame struct {
	store   *Store
	source  string
	copying copier

	mu     sync.Mutex
	latest heldFrame
	// missing is why latest has no pixels.
	missing error
	// While snapshots are under way, latest is not overwritten. They wait on replaced.
	snapshots int
	replaced  chan struct{}
}

type heldFrame struct {
	shape  grey.Frame
	pixels *buffer
	seq    uint64
	time   time.Time
}

// copier passes pixels on and copies them into a frame.
type copier struct {
	heldFrame
	from   io.Reader
	filled int
}

func (c *copier) Read(p []byte) (int, error) {
	n, err := c.from.Read(p)
	c.filled += copy(c.pixels.bytes[c.filled:], p[:n])
	return n, err
}

// LatestFrame returns the holder of a source's latest frame, whose files are named after it.
func (s *Store) LatestFrame(source string) *LatestFrame {
	return &LatestFrame{store: s, source: source, missing: ErrNoFrame}
}

// trader is a reader of pixels that lie in memory which it can give away, for a spare of their size.
type trader interface {
	// Trade returns nil if it declines.
	Trade(spare []byte) (pixels []byte)
}

// Copy returns the frame with pixels that are traded for, or else copied as they are read, if there is room.
// Keep or Abandon must follow.
func (k *LatestFrame) Copy(frame grey.Frame) grey.Frame {
	size := int64(frame.Width) * int64(frame.Height) * int64(frame.Format.Size())
	if k.store.diskLimit == 0 || size <= 0 {
		return frame
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	var pixels *buffer
	if size <= smallBytes || k.snapshots > 0 {
		pixels = k.store.memory.take(size)
	}
	if pixels == nil {
		k.replace(heldFrame{}, ErrMidFrame)
		if pixels = k.store.memory.take(size); pixels == nil {
			k.missing = ErrNoMemory
			return frame
		}
	}
	shape := grey.Frame{Width: frame.Width, Height: frame.Height, Format: frame.Format, Inverted: frame.Inverted}
	k.copying = copier{heldFrame: heldFrame{shape: shape, pixels: pixels}, from: frame.Pixels}
	if source, trades := frame.Pixels.(trader); trades {
		if traded := source.Trade(pixels.bytes); traded != nil {
			pixels.bytes = traded
			return frame
		}
	}
	frame.Pixels = &k.copying
	return frame
}

// Keep makes the frame from Copy, which has been read to its end, the latest.
func (k *LatestFrame) Keep(seq uint64, at time.Time) {
	k.mu.Lock()
	defer k.mu.Unlock()
	frame := k.copying.heldFrame
	frame.seq, frame.time = seq, at
	k.copying = copier{}
	shrunk := k.latest.pixels.isLarge() && !frame.pixels.isLarge()
	if k.replace(frame, ErrNoMemory); shrunk {
		k.store.memory.dropIdle()
	}
}

// Abandon gives up the frame from Copy. After Keep it does nothing.
func (k *LatestFrame) Abandon() {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.store.memory.release(k.copying.pixels)
	if k.copying = (copier{}); k.missing == ErrMidFrame {
		k.replace(heldFrame{}, ErrBroken)
	}
}

func (k *LatestFrame) replace(frame heldFrame, missing error) {
	k.store.memory.release(k.latest.pixels)
	k.latest, k.missing = frame, missing
	if k.replaced != nil {
		close(k.replaced)
		k.replaced = nil
	}
}

// Save queues the latest frame and returns its path to be, without waiting.
// The reason, a lower-case word, ends the file's name. Written yields the outcome.
func (k *LatestFrame) Save(reason string) (path string, written <-chan error, err error) {
	if k.store.diskLimit == 0 {
		return "", nil, ErrOff
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.latest.pixels == nil {
		return "", nil, k.missing
	}
	return k.store.enqueue(fileName(k.source, reason, k.latest), k.latest)
}

// Snapshot is Save, but waits until ctx ends for a frame that is taking the latest one's place.
func (k *LatestFrame) Snapshot(ctx context.Context) (path string, written <-chan error, err error) {
	k.mu.Lock()
	k.snapshots++
	if k.replaced == nil {
		k.replaced = make(chan struct{})
	}
	replaced := k.replaced
	k.mu.Unlock()
	defer func() {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.snapshots--
	}()
	if path, written, err = k.Save("snapshot"); err != ErrMidFrame {
		return path, written, err
	}
	select {
	case <-replaced:
	case <-ctx.Done():
	}
	return k.Save("snapshot")
}

// DiskFault returns why the store's latest attempt to write failed, or nil. Save tries regardless.
func (k *LatestFrame) DiskFault() error { return *k.store.fault.Load() }
