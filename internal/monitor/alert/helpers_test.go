package alert

import (
	"bytes"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/quality"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// testMonitor is a monitor with a clock of its own, and the events so far as "raised dark".
type testMonitor struct {
	*Monitor
	t      *testing.T
	now    time.Time
	result analysis.Result
	events []string
	latest payload.Event
}

func newTestMonitor(t *testing.T, change func(*Settings)) *testMonitor {
	settings := DefaultSettings()
	if change != nil {
		change(&settings)
	}
	b := &testMonitor{Monitor: NewMonitor(settings, epoch), t: t, now: epoch}
	b.SetOnline(epoch, true)
	return b
}

// newLearntMonitor has seen just enough of the cells.
func newLearntMonitor(t *testing.T, change func(*Settings)) *testMonitor {
	b := newTestMonitor(t, change)
	b.show(30, clips("cells"))
	if b.expect(); b.Learning() {
		t.Fatal("30 good frames make no baseline")
	}
	return b
}

func (b *testMonitor) record(events []payload.Event) {
	for _, event := range events {
		b.events, b.latest = append(b.events, event.Event+" "+event.Kind), event
	}
}

// show plays frames of a clip, ten a second, with a new fingerprint each.
func (b *testMonitor) show(frames int, clip []quality.Measures, changes ...func(*quality.Measures)) {
	for range frames {
		b.now = b.now.Add(100 * time.Millisecond)
		tick := uint64(b.now.Sub(epoch) / (100 * time.Millisecond))
		m := clip[tick%uint64(len(clip))]
		m.Fingerprint = tick
		for _, change := range changes {
			change(&m)
		}
		b.record(b.Observe(b.now, &m, &b.result))
		b.record(b.Tick(b.now))
	}
}

func (b *testMonitor) wait(d time.Duration) {
	for end := b.now.Add(d); b.now.Before(end); {
		b.now = b.now.Add(500 * time.Millisecond)
		b.record(b.Tick(b.now))
	}
}

// expect checks the events since its last call.
func (b *testMonitor) expect(want ...string) {
	b.t.Helper()
	if !slices.Equal(b.events, want) {
		b.t.Errorf("at %v got %q, want %q; the latest says %q", b.now.Sub(epoch), b.events, want, b.latest.Message)
	}
	b.events = nil
}

func measure(meter *quality.Meter, frame grey.Frame) *quality.Measures {
	io.Copy(io.Discard, meter.Watch(frame).Pixels) // from memory
	return meter.Measures()
}

func frameOf(pixels []byte, side int) grey.Frame {
	return grey.Frame{Width: side, Height: side, Format: grey.Uint16LE, Pixels: bytes.NewReader(pixels)}
}

const clipSide = 256

// film measures eight frames of one view, through a camera that is the default but for change.
func film(model func(width, height int) simulate.Model, change func(*simulate.Camera)) (clip []quality.Measures) {
	const margin = 64
	camera := simulate.DefaultCamera()
	if change != nil {
		change(&camera)
	}
	random := simulate.NewRand(1, 0)
	slide := camera.Project(model(clipSide+2*margin, clipSide+2*margin)(random))
	view := image.Rect(0, 0, clipSide, clipSide).Add(image.Pt(margin-camera.Margin(), margin-camera.Margin()))
	meter, pixels := quality.NewMeter(image.Rectangle{}, nil), make([]byte, 2*clipSide*clipSide)
	for i := range 8 {
		camera.Expose(pixels, slide, view.Add(image.Pt(i%3, i%2)), random)
		clip = append(clip, *measure(meter, frameOf(pixels, clipSide)))
	}
	return clip
}

func fibresAt(angleDeg, spreadDeg float64) func(width, height int) simulate.Model {
	return func(width, height int) simulate.Model { return simulate.Fibres(width, height, angleDeg, spreadDeg) }
}

var filmed sync.Map

func clips(name string) []quality.Measures {
	if clip, done := filmed.Load(name); done {
		return clip.([]quality.Measures)
	}
	model, change := simulate.Cells, map[string]func(*simulate.Camera){
		"blurred":      func(c *simulate.Camera) { c.BlurPx = 2.2 },
		"very blurred": func(c *simulate.Camera) { c.BlurPx = 7 },
		"dim":          func(c *simulate.Camera) { c.Photons /= 100 },
		"black":        func(c *simulate.Camera) { c.Photons = 0 },
		"empty":        func(c *simulate.Camera) { c.Contrast = 0 },
	}[name]
	var angleDeg float64
	if _, err := fmt.Sscanf(name, "fibres at %f", &angleDeg); err == nil {
		model = fibresAt(angleDeg, 11)
	}
	filmed.Store(name, film(model, change))
	return clips(name)
}

// blurredBy applies a round Gaussian blur of that variance to a frame's spectrum.
func blurredBy(variance float64) func(*quality.Measures) {
	return func(m *quality.Measures) {
		for cell := range m.Power {
			m.Power[cell] = m.Noise + (m.Power[cell]-m.Noise)*math.Exp(-variance*m.Grid.Moments[cell][0])
		}
	}
}

func clipped(share float64) func(*quality.Measures) {
	return func(m *quality.Measures) { m.Clipped = share }
}

func mustOpen(b *testMonitor, path, key string) *Store {
	b.t.Helper()
	store, err := OpenStore(path, key, b.Monitor)
	testkit.Must(b.t, err)
	return store
}
