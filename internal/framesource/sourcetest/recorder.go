// Package sourcetest holds the sink that the tests of sources share.
package sourcetest

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"

	"isograin/internal/framesource"
	"isograin/internal/testkit"
)

// Recorder is a sink that notes each frame of testkit's images as "FILE:PAGE=ID".
type Recorder struct {
	T   *testing.T
	Log *testkit.Output
	// Before, if set, is called ahead of reading each frame, and can refuse it.
	Before func(framesource.Frame) error

	// The rest is to be read within Holds, or once the source has stopped.
	mu                           sync.Mutex
	Frames                       []string
	Seqs                         []uint64
	DroppedFrames, DamagedFrames int
	LastLoss                     framesource.Loss
	Online                       bool
}

func NewRecorder(t *testing.T) *Recorder {
	return &Recorder{T: t, Log: testkit.NewOutput(t)}
}

func (r *Recorder) Take(_ context.Context, frame framesource.Frame) error {
	if r.Before != nil {
		if err := r.Before(frame); err != nil {
			return err
		}
	}
	pixels := make([]byte, frame.Width*frame.Height*frame.Format.Size())
	if _, err := io.ReadFull(frame.Pixels, pixels); err != nil {
		return err
	}
	if !frame.Live && !bytes.Equal(pixels, testkit.Pixels(pixels[0])) {
		pixels[0] = 0 // the ID of a frame that is not as it was finally written
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.Frames = append(r.Frames, fmt.Sprintf("%s:%d=%d", frame.File, frame.Page, pixels[0]))
	r.Seqs = append(r.Seqs, frame.Seq)
	return nil
}

func (r *Recorder) Dropped() { r.Holds(func() bool { r.DroppedFrames++; return true }) }

func (r *Recorder) Damaged(loss framesource.Loss) {
	r.Holds(func() bool { r.DamagedFrames++; r.LastLoss = loss; return true })
}

func (r *Recorder) Missed(loss framesource.Loss) {
	r.Holds(func() bool { r.DroppedFrames++; r.LastLoss = loss; return true })
}

func (r *Recorder) SetOnline(online bool) { r.Holds(func() bool { r.Online = online; return true }) }

func (r *Recorder) Holds(condition func() bool) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return condition()
}

func (r *Recorder) Await(what string, condition func() bool) {
	r.T.Helper()
	testkit.Eventually(r.T, what, func() bool { return r.Holds(condition) })
}

// Expect waits for the next frames, which must be exactly these, separated by spaces.
func (r *Recorder) Expect(frames string) {
	r.T.Helper()
	want := strings.Fields(frames)
	r.Await(frames, func() bool { return len(r.Frames) >= len(want) })
	r.mu.Lock()
	defer r.mu.Unlock()
	if !slices.Equal(r.Frames[:len(want)], want) {
		r.T.Fatalf("got frames %v, want %v", r.Frames, want)
	}
	r.Frames = r.Frames[len(want):]
	for i, seq := range r.Seqs {
		if seq != uint64(i) {
			r.T.Fatalf("seqs = %v, want no gap", r.Seqs)
		}
	}
}

func (r *Recorder) Supervise(source framesource.Runner) (stop func()) {
	return testkit.Go(r.T, func(ctx context.Context) { framesource.Supervise(ctx, source, r, r.Log.Logger()) })
}
