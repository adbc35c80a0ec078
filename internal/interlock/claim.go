package interlock

import (
	"context"
	"sync"

	"isograin/internal/retry"
)

// claim is the goroutine that holds one line, and that line's current fault.
type claim struct {
	stop    context.CancelFunc
	running sync.WaitGroup

	mu  sync.Mutex
	err error
}

// keep repeats run until release. It counts in tried until the first attempt has worked or failed.
func (c *claim) keep(tried *sync.WaitGroup, run func(ctx context.Context, up func()) error, job retry.Job) {
	var ctx context.Context
	ctx, c.stop = context.WithCancel(context.Background())
	tried.Add(1)
	done := sync.OnceFunc(tried.Done)
	job.Attempt = func(up func()) error {
		defer done()
		err := run(ctx, func() { c.setFault(nil); up(); done() })
		c.setFault(err)
		return err
	}
	c.running.Go(func() { job.Run(ctx) })
}

func (c *claim) release() {
	c.stop()
	c.running.Wait()
}

func (c *claim) setFault(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.err = err
}

func (c *claim) fault() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.err
}
