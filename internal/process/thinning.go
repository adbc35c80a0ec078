package process

import (
	"math"
	"math/rand/v2"
	"time"
)

const (
	// maxBusyShare is the share of the time in which a source's worker may be busy and still diagnose
	// every frame. The rest is for a frame that takes longer than usual, so that none is dropped.
	maxBusyShare = 0.6
	// busyMemory is the time over which that share is averaged: a burst of a few frames is diagnosed in full.
	busyMemory = 200 * time.Millisecond
	// A busy source is diagnosed after a random wait between these, which gives at least 10 frames a
	// second. A fixed stride could miss a fault for ever, as one in every fourth frame.
	minDiagnosisWait, maxDiagnosisWait = 30 * time.Millisecond, 70 * time.Millisecond
)

// thinning leaves some frames of a source undiagnosed, if it cannot wait and there is no time for all.
type thinning struct {
	busyShare    float64
	updated, due time.Time
}

// begin reports whether to diagnose the frame that starts now.
func (t *thinning) begin(now time.Time) bool {
	t.advance(now, 0)
	if t.busyShare > maxBusyShare && now.Before(t.due) {
		return false
	}
	t.due = now.Add(minDiagnosisWait + rand.N(maxDiagnosisWait-minDiagnosisWait))
	return true
}

func (t *thinning) end(now time.Time) { t.advance(now, 1) }

// advance averages exponentially over the time since the last call, in which the worker was busy (1) or idle (0).
func (t *thinning) advance(now time.Time, busy float64) {
	kept := math.Exp(-now.Sub(t.updated).Seconds() / busyMemory.Seconds())
	t.busyShare, t.updated = kept*t.busyShare+(1-kept)*busy, now
}
