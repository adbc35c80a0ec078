package pyramid

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// pool shares numbered jobs between the calling goroutine and workers. The workers
// end with each round, so there is nothing to close, and a round allocates nothing.
type pool struct {
	threads int
	job     func(int)
	worker  func()

	jobs, workers int
	claimed       atomic.Int32
	running       sync.WaitGroup
	panicked      atomic.Pointer[string]
}

func (c *pool) init(threads int, job func(int)) {
	c.threads, c.job = threads, job
	c.worker = func() {
		defer c.running.Done()
		// Only the caller's goroutine can contain a panic, so it is handed over.
		defer func() {
			if cause := recover(); cause != nil {
				c.panicked.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
			}
		}()
		c.work()
	}
}

// start sets the workers to work on jobs 0 to jobs−1.
func (c *pool) start(jobs int) {
	c.jobs, c.workers = jobs, max(min(c.threads, jobs)-1, 0)
	c.claimed.Store(0)
	c.running.Add(c.workers)
	for range c.workers {
		go c.worker()
	}
}

// shared reports whether this round has any worker.
func (c *pool) shared() bool { return c.workers > 0 }

// finish does the jobs that are left and waits for the rest.
func (c *pool) finish() {
	defer func() {
		c.running.Wait()
		if cause := c.panicked.Swap(nil); cause != nil {
			panic(*cause)
		}
	}()
	c.work()
}

func (c *pool) work() {
	for i := int(c.claimed.Add(1)); i <= c.jobs; i = int(c.claimed.Add(1)) {
		c.job(i - 1)
	}
}
