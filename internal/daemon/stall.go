package daemon

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"
)

// stalledAfter is a silence that no load explains. The variable lets the system tests shorten it in the packaged binary.
var stalledAfter = stallLimit(os.Getenv("ISOGRAIN_TEST_STALL_LIMIT"))

func stallLimit(override string) time.Duration {
	if limit, err := time.ParseDuration(override); err == nil && limit > 0 {
		return limit
	}
	return 2 * time.Minute
}

// Stalled reports a hang within the daemon. Waiting for a camera, a file or the broker is none.
func (d *Daemon) Stalled() error {
	// Each round of the timers takes every worker's locks, so a deadlock stops them.
	if silence := time.Since(d.started) - time.Duration(d.lastTick.Load()); silence > stalledAfter {
		return fmt.Errorf("the alerts' timers have not run for %v", silence.Round(time.Second))
	}
	for _, w := range d.workers {
		if silence := w.stallTimer.silence(); silence > stalledAfter {
			return fmt.Errorf("the analysis of %s has made no progress for %v", w.source.Name, silence.Round(time.Second))
		}
	}
	return nil
}

// epoch turns times into numbers that a change of the clock does not affect.
var epoch = time.Now().Add(-time.Second)

// stallTimer is a frame's reader, which times the analysis between one read and the next.
type stallTimer struct {
	pixels io.Reader
	// since is 0 while there is nothing to do, or the source is being waited for.
	since atomic.Int64
}

// begin returns the reader to analyse in place of pixels.
func (s *stallTimer) begin(pixels io.Reader) io.Reader {
	s.pixels = pixels
	s.resume()
	return s
}

func (s *stallTimer) Read(p []byte) (int, error) {
	s.pause()
	defer s.resume()
	return s.pixels.Read(p)
}

// end lets go of the frame. Whatever still has this reader would otherwise keep its decoder's memory.
func (s *stallTimer) end() {
	s.pixels = nil
	s.pause()
}

func (s *stallTimer) resume() { s.since.Store(int64(time.Since(epoch))) }

func (s *stallTimer) pause() { s.since.Store(0) }

func (s *stallTimer) silence() time.Duration {
	if since := s.since.Load(); since != 0 {
		return time.Since(epoch) - time.Duration(since)
	}
	return 0
}
