// Package memory shares the daemon's memory among its sources. Each asks its Account before it
// decodes or analyses a frame, and waits or is refused. README.md gives the rules and the estimates.
package memory

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"isograin/internal/framesource"
)

const (
	// ProgramBytes is the daemon without frames: its code, the broker, the spool's buffers and the page.
	ProgramBytes = 40e6
	// ordinaryBytes is enough to segment and diagnose a frame of 4096×4096.
	ordinaryBytes = 48e6
	// idleTime is how long a source without frames keeps its analysis's buffers.
	idleTime = 10 * time.Second
)

// ErrBusy means that the memory is there, but other sources hold it.
var ErrBusy = errors.New("other sources hold the memory that the frame needs")

// Budget is the memory for frames.
type Budget struct {
	limit Limit
	bytes int64

	mu       sync.Mutex
	accounts []*Account
	// changed is closed when a wait may be over, and is nil while nobody waits.
	changed chan struct{}
}

// NewBudget returns the budget of so many bytes, which are part of limit.
func NewBudget(limit Limit, bytes int64) *Budget { return &Budget{limit: limit, bytes: bytes} }

// Account is one source's part of a Budget. Waited is for any goroutine, and the rest for the source's own.
type Account struct {
	budget *Budget
	// forget drops the analysis's buffers. It is called from any goroutine, but not between Begin and End.
	forget func()

	holding
	ended time.Time
	// waitBegan is zero unless the source waits. It is blocked until something changes.
	waitBegan time.Time
	blocked   bool
}

// holding is what a source has, or asks for.
type holding struct {
	decoder, analysis int64
	analysing         bool
	// standing is held between frames too, and cannot be taken back.
	standing int64
}

func (h holding) frame() int64 { return h.decoder + h.analysis }

// Open returns a new account.
func (b *Budget) Open(forget func()) *Account {
	b.mu.Lock()
	defer b.mu.Unlock()
	a := &Account{budget: b, forget: forget}
	b.accounts = append(b.accounts, a)
	return a
}

// Decode sets what the source's decoder holds. It waits for more until ctx ends.
func (a *Account) Decode(ctx context.Context, bytes int64) error {
	b := a.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if bytes > a.decoder {
		return a.claim(ctx, 0, func(h holding) holding {
			h.decoder = bytes
			return h
		})
	}
	if a.decoder-bytes > ordinaryBytes {
		b.unlocked(debug.FreeOSMemory)
	}
	a.decoder = bytes
	b.wake()
	return nil
}

// Begin takes the memory to analyse a frame, and End must follow unless it fails. It waits for at most
// patience, or with 0 until ctx ends. The source will hold standing bytes from this frame to the next.
func (a *Account) Begin(ctx context.Context, patience time.Duration, analysis, standing int64) error {
	b := a.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	// Buffers only grow, so those of a large frame are no use for one of another shape.
	if analysis != a.analysis && a.analysis > ordinaryBytes {
		b.takeBack(a)
	}
	return a.claim(ctx, patience, func(h holding) holding {
		h.analysis, h.analysing, h.standing = max(h.analysis, analysis), true, standing
		return h
	})
}

// End leaves the analysis its buffers for the next frame, until another source needs the memory.
func (a *Account) End() {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	a.analysing, a.ended = false, time.Now()
	a.budget.wake()
}

// Waited returns how long the source has been waiting for memory.
func (a *Account) Waited() time.Duration {
	a.budget.mu.Lock()
	defer a.budget.mu.Unlock()
	if a.waitBegan.IsZero() {
		return 0
	}
	return time.Since(a.waitBegan)
}

// Trim gives the system the buffers of sources that have had no frame for a while.
func (b *Budget) Trim(now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	var idle []*Account
	for _, a := range b.accounts {
		if !a.analysing && now.Sub(a.ended) > idleTime {
			idle = append(idle, a)
		}
	}
	if freed := b.takeBack(idle...); freed > 0 && freed <= ordinaryBytes {
		go debug.FreeOSMemory()
	}
}

// takeBack drops the buffers of accounts that are not analysing. Large ones
// are collected before anyone is granted their memory, or both would be resident.
func (b *Budget) takeBack(accounts ...*Account) (freed int64) {
	for _, a := range accounts {
		if a.analysis > 0 {
			a.forget()
			freed, a.analysis = freed+a.analysis, 0
		}
	}
	if freed > ordinaryBytes {
		debug.FreeOSMemory()
	}
	return freed
}

func (b *Budget) unlocked(slow func()) {
	b.mu.Unlock()
	defer b.mu.Lock()
	slow()
}

func (b *Budget) wake() {
	if b.changed != nil {
		close(b.changed)
		b.changed = nil
		for _, a := range b.accounts {
			a.blocked = false
		}
	}
}

// claim is called with the lock held, and releases it while it waits.
func (a *Account) claim(ctx context.Context, patience time.Duration, change func(holding) holding) error {
	b := a.budget
	var timeout <-chan time.Time
	for {
		if granted, err := a.try(change); granted || err != nil {
			return err
		}
		first := a.waitBegan.IsZero()
		if a.blocked = true; first {
			if a.waitBegan = time.Now(); patience > 0 {
				timeout = time.After(patience)
			}
		}
		if b.changed == nil {
			b.changed = make(chan struct{})
		}
		changed := b.changed
		if b.mu.Unlock(); first {
			endWaiting := framesource.Waiting(ctx)
			defer func() {
				a.waitBegan, a.blocked = time.Time{}, false
				b.unlocked(endWaiting)
			}()
		}
		var err error
		select {
		case <-changed:
		case <-timeout:
			err = ErrBusy
		case <-ctx.Done():
			err = ctx.Err()
		}
		if b.mu.Lock(); err != nil {
			return err
		}
	}
}

func (b *Budget) tooLarge(needed, room int64) error {
	return fmt.Errorf("the frame needs at least %d MB of memory, and one frame can have %d MB of the daemon's %d MB (from %s)",
		Megabytes(needed), int64(max(room, ordinaryBytes)/1e6), Megabytes(b.limit.Bytes), b.limit.Origin)
}

// Megabytes rounds up.
func Megabytes(bytes int64) int64 { return (bytes + 1e6 - 1) / 1e6 }
