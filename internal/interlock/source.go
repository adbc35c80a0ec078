package interlock

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"isograin/internal/framesource"
)

// Lines is one source's gate or trigger and its alarm. Without them, and if it is nil,
// it admits and expects every frame and drives nothing. Its methods may be called from any goroutine.
type Lines struct {
	input *inputPin
	gated *gateInput

	alarm         *alarmPin
	alarmSettings AlarmLine
	wantsAlarm    atomic.Bool

	// conflict is why the source has been given no lines.
	conflict error
}

// Admit reports whether the frame, by its Time, belongs to an exposure; if not, it is to be skipped.
// Call it once for each frame, in order, since a trigger counts them. It waits for at most the debounce time.
func (s *Lines) Admit(ctx context.Context, frame framesource.Frame) bool {
	return s == nil || s.input == nil || s.input.admit(ctx, s.gated, frame)
}

// Expected reports whether frames are due now. Time in which they are not must not count towards no_frames.
func (s *Lines) Expected() bool {
	return s == nil || s.input == nil || s.input.expected(s.gated)
}

// Resting is that of framesource.GatedSink. An exposure without a frame ends the rest,
// or a camera that has stalled would never be noticed behind a gate that opens only briefly.
func (s *Lines) Resting(since time.Time) bool {
	return !s.Expected() && !s.input.unanswered(s.gated, since)
}

// SetAlerts is told which kinds of alert are active and not shelved, at least whenever that changes. It does not wait.
func (s *Lines) SetAlerts(active []string) {
	if s != nil && s.alarm != nil {
		s.wantsAlarm.Store(slices.ContainsFunc(active, func(kind string) bool { return slices.Contains(s.alarmSettings.Alerts, kind) }))
		s.alarm.wake()
	}
}

// Problem says why one of the source's lines does not work, for its health report. It is empty if they all do.
func (s *Lines) Problem() string {
	if s != nil && s.conflict != nil {
		return "the GPIO lines are not used: " + s.conflict.Error()
	}
	if s != nil && s.input != nil {
		if err := s.input.claim.fault(); err != nil {
			return "the input line is offline, so every frame is analysed: " + err.Error()
		}
	}
	if s != nil && s.alarm != nil {
		if err := s.alarm.claim.fault(); err != nil {
			return "the alarm line is offline: " + err.Error()
		}
	}
	return ""
}
