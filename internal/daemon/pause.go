package daemon

import (
	"context"
	"sync"
)

// pause is a switch that can be waited on. The zero value is off.
type pause struct {
	mu sync.Mutex
	// ended is closed when the pause ends, and nil while there is none.
	ended chan struct{}
}

// set calls changing before anyone can see a change, and not at all without one.
func (p *pause) set(on bool, changing func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if on == (p.ended != nil) {
		return
	}
	if changing(); on {
		p.ended = make(chan struct{})
	} else {
		close(p.ended)
		p.ended = nil
	}
}

func (p *pause) current() <-chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.ended
}

func (p *pause) isOn() bool { return p.current() != nil }

// wait returns when the pause is off or ctx has ended.
func (p *pause) wait(ctx context.Context) error {
	if ended := p.current(); ended != nil {
		select {
		case <-ended:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}
