package live

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"isograin/grey"
	"isograin/internal/driver"
	"isograin/internal/framesource"
	"isograin/internal/framesource/sourcetest"
	"isograin/internal/testkit"
)

// fakeDevice yields what a test sends it. A capture without Decode or Damage is a fault.
type fakeDevice struct {
	captures        chan driver.Capture
	opened, closed  atomic.Int32
	decoded         atomic.Int32
	missing, asleep atomic.Bool
}

type gatedRecorder struct {
	*sourcetest.Recorder
	resting *atomic.Bool
}

func (g gatedRecorder) Resting(time.Time) bool { return g.resting.Load() }

func startFakeDevice(r *sourcetest.Recorder, options driver.Spec) (*fakeDevice, *Source) {
	d := &fakeDevice{captures: make(chan driver.Capture)}
	options.Open = func(context.Context, *slog.Logger, func()) (driver.Device, error) {
		if d.missing.Load() {
			return nil, errors.New("not plugged in")
		}
		d.opened.Add(1)
		return d, nil
	}
	live := New(options, r.Log.Logger())
	testkit.Go(r.T, func(ctx context.Context) {
		framesource.Supervise(ctx, live, gatedRecorder{r, &d.asleep}, r.Log.Logger())
	})
	synctest.Wait()
	return d, live
}

func (d *fakeDevice) Next(ctx context.Context) (driver.Capture, error) {
	select {
	case capture := <-d.captures:
		if capture.Decode == nil && capture.Damage == nil {
			return capture, errors.New("unplugged")
		}
		return capture, nil
	case <-ctx.Done():
		return driver.Capture{}, ctx.Err()
	}
}

func (d *fakeDevice) Close() error { d.closed.Add(1); return nil }

func (d *fakeDevice) send(captures ...driver.Capture) {
	for _, capture := range captures {
		d.captures <- capture
		synctest.Wait()
	}
}

func (d *fakeDevice) frame(side int) driver.Capture {
	return driver.Capture{Decode: func(into *driver.Buffer) error {
		d.decoded.Add(1)
		_, err := into.Reset(grey.Frame{Width: side, Height: side, Format: grey.Uint8})
		return err
	}}
}

func (d *fakeDevice) numbered(counters ...uint32) (captures []driver.Capture) {
	for _, counter := range counters {
		capture := d.frame(1)
		capture.Counter, capture.Counted = counter, true
		captures = append(captures, capture)
	}
	return captures
}

func expectCounts(r *sourcetest.Recorder, seqs []uint64, dropped, damaged int) {
	r.T.Helper()
	r.Holds(func() bool {
		if !slices.Equal(r.Seqs, seqs) || r.DroppedFrames != dropped || r.DamagedFrames != damaged {
			r.T.Errorf("seqs %v, %d dropped, %d damaged; want %v, %d, %d", r.Seqs, r.DroppedFrames, r.DamagedFrames, seqs, dropped, damaged)
		}
		return true
	})
}

func expectOnline(r *sourcetest.Recorder, want bool, when string) {
	r.T.Helper()
	synctest.Wait()
	if r.Holds(func() bool { return r.Online != want }) {
		r.T.Errorf("%s: online is %v", when, !want)
	}
}

var unnumberedDamage = driver.Capture{Damage: errors.New("bad checksum")}

func TestSeqFollowsTheDevicesCounter(t *testing.T) {
	for name, c := range map[string]struct {
		counters []uint32
		seqs     []uint64
		dropped  int
	}{
		"gap":       {[]uint32{70, 71, 75}, []uint64{0, 1, 5}, 3},
		"wrap":      {[]uint32{1<<32 - 2, 1<<32 - 1, 1}, []uint64{0, 1, 3}, 1},
		"restart":   {[]uint32{500, 0, 2}, []uint64{0, 1, 3}, 1},
		"leap":      {[]uint32{5, 1e9, 1e9 + 1}, []uint64{0, 1, 2}, 0},
		"always 0":  {[]uint32{0, 0, 0}, []uint64{0, 1, 2}, 0},
		"of 16 bit": {[]uint32{65535, 0}, []uint64{0, 1}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := sourcetest.NewRecorder(t)
				d, _ := startFakeDevice(r, driver.Spec{})
				d.send(d.numbered(c.counters...)...)
				expectCounts(r, c.seqs, c.dropped, 0)
			})
		})
	}
}

func TestADamagedFrameIsCountedOnceAndLeavesAGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		d, _ := startFakeDevice(r, driver.Spec{})
		frames := d.numbered(10, 11, 12, 15, 16, 17)
		frames[1].Damage = errors.New("flagged")
		frames[4].Decode = func(*driver.Buffer) error { panic("bad index") }
		d.send(frames[0], frames[1], frames[2], unnumberedDamage, frames[3], frames[4], frames[5], unnumberedDamage, d.frame(1))
		expectCounts(r, []uint64{0, 2, 5, 7, 9}, 0, 5)
		if r.Log.Count("skipping damaged frames") != 1 || d.opened.Load() != 1 {
			t.Error("want one warning, and the device left open")
		}
	})
}

func TestFramesWithoutABufferAreDroppedUndecoded(t *testing.T) {
	for _, c := range []struct {
		bursty     bool
		side, kept int
	}{{false, 8, 3}, {true, 8, 1024}, {true, 1024, 8}, {true, 4096, 3}} {
		synctest.Test(t, func(t *testing.T) {
			r := sourcetest.NewRecorder(t)
			busy := make(chan struct{})
			r.Before = func(framesource.Frame) error { <-busy; return nil }
			d, _ := startFakeDevice(r, driver.Spec{Bursty: c.bursty})
			d.send(slices.Repeat([]driver.Capture{d.frame(c.side)}, 1100)...)
			d.send(driver.Capture{})
			close(busy)
			synctest.Wait()
			if int(d.decoded.Load()) != c.kept || r.Holds(func() bool { return len(r.Seqs) != c.kept || r.DroppedFrames != 1100-c.kept }) {
				t.Errorf("%+v: %d decoded, %d delivered, %d dropped", c, d.decoded.Load(), len(r.Seqs), r.DroppedFrames)
			}
		})
	}
}

func TestThePoolStaysBoundedWhenFramesGrow(t *testing.T) {
	pool := bufferPool{burstBytes: burstBytes}
	for round := range 50 {
		var lent []*driver.Buffer
		for buffer := pool.get(); buffer != nil; buffer = pool.get() {
			lent = append(lent, buffer)
			if err := pool.fill(buffer, new(fakeDevice).frame(4+1020*(round%2)).Decode); err != nil {
				t.Fatal(err)
			}
			if held := pool.lentBytes + pool.freeBytes; held > 2*burstBytes+2<<20 || pool.lent+len(pool.free) > maxBuffers {
				t.Fatalf("round %d: %d bytes in %d buffers", round, held, pool.lent+len(pool.free))
			}
		}
		for _, buffer := range lent {
			pool.put(buffer)
		}
	}
}

func TestTradedFramesStayIntactWithinThePoolsBound(t *testing.T) {
	const side = 8
	random, pool := rand.New(rand.NewPCG(1, 2)), bufferPool{}
	var waiting []*driver.Buffer
	var captured, analysed byte
	kept := make([]byte, side*side)
	seen := map[*byte]bool{&kept[0]: true}
	capture := func(frames int) {
		for range frames {
			if buffer := pool.get(); buffer != nil {
				captured++
				waiting = append(waiting, buffer)
				testkit.Must(t, pool.fill(buffer, func(into *driver.Buffer) error {
					return into.Fill(grey.Frame{Width: side, Height: side, Format: grey.Uint8}, bytes.Repeat([]byte{captured}, side*side))
				}))
				seen[&buffer.Bytes()[0]] = true
			}
		}
	}
	for range 200 {
		if len(waiting) == 0 {
			capture(1)
		}
		frame, loan := pool.open(waiting[0])
		waiting, analysed = waiting[1:], analysed+1
		if loan.Trade(kept[1:]) != nil {
			t.Fatal("traded for too few bytes")
		}
		kept = loan.Trade(kept)
		capture(random.IntN(5))
		read, _ := io.ReadAll(frame.Pixels)
		if loan.end(); !bytes.Equal(read, bytes.Repeat([]byte{analysed}, side*side)) || !bytes.Equal(kept, read) {
			t.Fatalf("frame %d was read as %v and kept as %v", analysed, read, kept)
		}
	}
	if len(seen) != minBuffers || pool.lent != len(waiting) || pool.lentBytes != len(waiting)*side*side {
		t.Errorf("%d buffers in all; %d of %d bytes are lent for %d frames", len(seen), pool.lent, pool.lentBytes, len(waiting))
	}
}

func TestAFrameKeepsItsCaptureTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		var times []time.Time
		r.Before = func(frame framesource.Frame) error {
			times = append(times, frame.Time)
			time.Sleep(time.Minute)
			return nil
		}
		d, _ := startFakeDevice(r, driver.Spec{})
		stamped, now := d.frame(1), time.Now()
		stamped.Time = now.Add(-time.Second)
		d.send(stamped, d.frame(1))
		time.Sleep(time.Hour)
		if expectCounts(r, []uint64{0, 1}, 0, 0); !slices.Equal(times, []time.Time{stamped.Time, now}) {
			t.Errorf("got the times %v", times)
		}
	})
}

func TestAStalledDeviceGoesOfflineAndIsReopened(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		d, _ := startFakeDevice(r, driver.Spec{Timeout: 10 * time.Second})
		expectOnline(r, false, "before a frame")
		d.send(d.frame(1))
		for range 9 {
			time.Sleep(time.Second)
			d.send(unnumberedDamage)
		}
		expectOnline(r, true, "within the timeout")
		time.Sleep(2 * time.Second)
		expectOnline(r, false, "after it")
		if d.opened.Load() != 2 || d.closed.Load() != 1 || r.Log.Count("no intact frame for 10s: bad checksum") != 1 {
			t.Errorf("opened %d times and closed %d times", d.opened.Load(), d.closed.Load())
		}
		// Waits of 10, 20, 40 and 80 s.
		if time.Sleep(100 * time.Second); d.opened.Load() != 5 {
			t.Errorf("opened %d times while silent, want 5", d.opened.Load())
		}
		d.send(d.frame(1))
		expectOnline(r, true, "with frames again")
	})
}

func TestARestingDeviceDoesNotStall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		d, _ := startFakeDevice(r, driver.Spec{Timeout: time.Second})
		d.send(d.frame(1))
		d.asleep.Store(true)
		time.Sleep(time.Minute)
		expectOnline(r, true, "at rest")
		d.asleep.Store(false)
		time.Sleep(1100 * time.Millisecond)
		expectOnline(r, false, "once frames are due")
	})
}

func TestAPassiveDeviceIsOnlineWhenOpenButDoesNotFlap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := sourcetest.NewRecorder(t)
		d, _ := startFakeDevice(r, driver.Spec{Timeout: 10 * time.Second, Passive: true})
		expectOnline(r, true, "when open")
		time.Sleep(15 * time.Second)
		expectOnline(r, false, "reopened after a stall")
		d.missing.Store(true)
		d.send(driver.Capture{})
		time.Sleep(time.Second)
		d.missing.Store(false)
		time.Sleep(3 * time.Second)
		expectOnline(r, true, "plugged in again")
	})
}
