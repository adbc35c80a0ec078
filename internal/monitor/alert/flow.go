package alert

import (
	"fmt"
	"time"
)

const (
	// shortestWaitLimit also lets an offline source reconnect unnoticed.
	shortestWaitLimit = 3 * time.Second
	// startWaitLimit allows for a source that has neither worked nor failed yet, such as a program that is starting.
	startWaitLimit = 15 * time.Second
	// unknownPaceWaitLimit allows for a slow camera whose pace is not known yet.
	unknownPaceWaitLimit = time.Minute
	// gapsUntilOverdue is how many of the longest recent gaps make a frame overdue.
	gapsUntilOverdue = 5

	// Drops are judged over windows of at least this time and this many frames.
	dropWindow, dropWindowFrames = time.Second, 4
	// The on-delay and off-delay of overload, in windows.
	overloadRaiseAfter, overloadClearAfter = 3, 5
)

// flow follows the arrival of frames, for no_frames and overload.
type flow struct {
	online, finished, paused, gateClosed bool
	// reported says that the source has been reported online or offline.
	reported bool

	clock time.Time
	// waited and offline count only the time in which a frame was due.
	waited, offline time.Duration
	// gap is the longest recent time between frames, and gaps their number up to gapsUntilOverdue.
	gap  time.Duration
	gaps int
	// flowing says that a frame has come since the source went online.
	flowing bool
	// onlineFor is how long it has been online, and failedSoon says that it failed soon after its last frames began.
	onlineFor  time.Duration
	failedSoon bool

	windowStart    time.Time
	taken, dropped int
}

func (f *flow) suspended() bool { return f.paused || f.gateClosed }

func (f *flow) advance(now time.Time) {
	elapsed := now.Sub(f.clock)
	if elapsed <= 0 {
		return
	}
	if f.clock = now; f.online {
		f.onlineFor += elapsed
	}
	if !f.suspended() {
		f.waited += elapsed
		if !f.online {
			f.offline += elapsed
		}
	}
}

// arrive notes a frame. An outage says nothing about the pace, and so only doubles the gap.
func (f *flow) arrive(now time.Time, overdue bool) {
	f.advance(now)
	if f.flowing {
		if overdue {
			f.waited = min(f.waited, 2*max(f.gap, shortestWaitLimit/gapsUntilOverdue))
		}
		f.gap, f.gaps = max(f.waited, f.gap-f.gap/256), min(f.gaps+1, gapsUntilOverdue)
	}
	f.waited, f.offline, f.flowing = 0, 0, true
	f.taken++
}

// unstable reports whether a source that keeps failing has yet to stay online, which stops no_frames
// from chattering. With no_frames_s, short connections may be how it works.
func (f *flow) unstable(s *Settings) bool {
	return f.failedSoon && f.onlineFor < shortestWaitLimit && s.NoFramesS == 0
}

// waitLimit returns the longest wait that is no fault, or 0 if any is.
func (f *flow) waitLimit(s *Settings) time.Duration {
	switch {
	case s.NoFramesS > 0:
		return time.Duration(s.NoFramesS * float64(time.Second))
	case !s.Steady || f.finished:
		return 0
	case f.gaps == 0 || s.Period == 0 && f.gaps < gapsUntilOverdue-1:
		return max(unknownPaceWaitLimit, gapsUntilOverdue*max(f.gap, s.Period))
	}
	return max(shortestWaitLimit, gapsUntilOverdue*max(f.gap, s.Period))
}

func (f *flow) readWait(s *Settings) reading {
	waitLimit := f.waitLimit(s)
	grace := shortestWaitLimit
	if s.NoFramesS > 0 {
		grace = waitLimit
	} else if !f.reported {
		grace = startWaitLimit
	}
	switch {
	case f.suspended():
		return reading{}
	case !f.online && !f.finished && f.offline >= grace:
		return reading{grade: bad, value: f.offline.Seconds(), limit: grace.Seconds(), explain: func(reading) string {
			return "The source is offline. Check its cable, its power and its path; the log has the cause."
		}}
	case waitLimit > 0 && f.waited >= waitLimit:
		return reading{grade: bad, value: f.waited.Seconds(), limit: waitLimit.Seconds(), explain: func(r reading) string {
			return fmt.Sprintf("No frame has arrived for %.3g s. Check the camera, or whatever supplies the frames.", r.limit)
		}}
	case waitLimit == 0 && (f.online || f.finished), f.failedSoon && f.flowing && !f.unstable(s):
		return reading{grade: good, limit: waitLimit.Seconds()}
	}
	return reading{}
}

// readDrops judges the window once it is long enough, and starts the next.
func (f *flow) readDrops(now time.Time, s *Settings) reading {
	frames := f.taken + f.dropped
	if now.Sub(f.windowStart) < dropWindow-dropWindow/10 || frames < dropWindowFrames {
		return reading{}
	}
	share := float64(f.dropped) / float64(frames)
	f.windowStart, f.taken, f.dropped = now, 0, 0
	return above(share, s.DroppedShare, s.DroppedShare/2, func(r reading) string {
		return fmt.Sprintf("The analysis cannot keep up, and %.0f%% of the frames are dropped. Lower the frame rate, or set an ROI.", 100*r.value)
	})
}
