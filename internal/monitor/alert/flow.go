package alert

import (
	"fmt"
	"time"
)

const (
	// shortestPatience also lets an offline source reconnect unnoticed.
	shortestPatience = 3 * time.Second
	// startPatience allows for a source that has neither worked nor failed yet, such as a program that is starting.
	startPatience = 15 * time.Second
	// firstPatience allows for a slow camera whose pace is not known yet.
	firstPatience = time.Minute
	// gapsOfPatience is how many of the longest recent gaps make a frame overdue.
	gapsOfPatience = 5

	// Drops are judged over windows of at least this time and this many frames.
	dropWindow, dropWindowFrames = time.Second, 4
	// The on-delay and off-delay of overload, in windows.
	overloadRaiseAfter, overloadClearAfter = 3, 5
)

// flow follows the arrival of frames, for no_frames and overload.
type flow struct {
	online, finished, paused, shuttered bool
	// tried says that the source has been reported online or offline.
	tried bool

	clock time.Time
	// waited and offline count only the time in which a frame was due.
	waited, offline time.Duration
	// gap is the longest recent time between frames, and gaps their number up to gapsOfPatience.
	gap  time.Duration
	gaps int
	// flowing says that a frame has come since the source went online.
	flowing bool
	// spell is how long it has been online, and brief says that it failed soon after its last frames began.
	spell time.Duration
	brief bool

	windowStart    time.Time
	taken, dropped int
}

func (f *flow) resting() bool { return f.paused || f.shuttered }

func (f *flow) advance(now time.Time) {
	elapsed := now.Sub(f.clock)
	if elapsed <= 0 {
		return
	}
	if f.clock = now; f.online {
		f.spell += elapsed
	}
	if !f.resting() {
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
			f.waited = min(f.waited, 2*max(f.gap, shortestPatience/gapsOfPatience))
		}
		f.gap, f.gaps = max(f.waited, f.gap-f.gap/256), min(f.gaps+1, gapsOfPatience)
	}
	f.waited, f.offline, f.flowing = 0, 0, true
	f.taken++
}

// onProbation reports whether a source that keeps failing has yet to stay online, which stops no_frames
// from chattering. With no_frames_s, brief spells may be how it works.
func (f *flow) onProbation(s *Settings) bool {
	return f.brief && f.spell < shortestPatience && s.NoFramesS == 0
}

// patience returns the longest wait that is no fault, or 0 if any is.
func (f *flow) patience(s *Settings) time.Duration {
	switch {
	case s.NoFramesS > 0:
		return time.Duration(s.NoFramesS * float64(time.Second))
	case !s.Steady || f.finished:
		return 0
	case f.gaps == 0 || s.Period == 0 && f.gaps < gapsOfPatience-1:
		return max(firstPatience, gapsOfPatience*max(f.gap, s.Period))
	}
	return max(shortestPatience, gapsOfPatience*max(f.gap, s.Period))
}

func (f *flow) readWait(s *Settings) reading {
	patience := f.patience(s)
	grace := shortestPatience
	if s.NoFramesS > 0 {
		grace = patience
	} else if !f.tried {
		grace = startPatience
	}
	switch {
	case f.resting():
		return reading{}
	case !f.online && !f.finished && f.offline >= grace:
		return reading{grade: bad, value: f.offline.Seconds(), limit: grace.Seconds(), explain: func(reading) string {
			return "The source is offline. Check its cable, its power and its path; the log has the cause."
		}}
	case patience > 0 && f.waited >= patience:
		return reading{grade: bad, value: f.waited.Seconds(), limit: patience.Seconds(), explain: func(r reading) string {
			return fmt.Sprintf("No frame has arrived for %.3g s. Check the camera, or whatever supplies the frames.", r.limit)
		}}
	case patience == 0 && (f.online || f.finished), f.brief && f.flowing && !f.onProbation(s):
		return reading{grade: good, limit: patience.Seconds()}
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

// above grades a value that is bad above limit, and good again up to release.
func above(value, limit, release float64, explain func(reading) string) reading {
	r := reading{grade: doubtful, value: value, limit: limit, explain: explain}
	if value > limit {
		r.grade = bad
	} else if value <= release {
		r.grade = good
	}
	return r
}
