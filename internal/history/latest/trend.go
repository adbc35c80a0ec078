package latest

import (
	"math"
	"time"

	"isograin/analysis"
	"isograin/internal/message/result"
)

// Spans are the lengths of the trends that a store keeps.
var Spans = [...]time.Duration{5 * time.Minute, time.Hour, 24 * time.Hour}

// Steps is how many equal steps a trend has.
const Steps = 300

// Point sums up the results of one step of a trend. A value that none of them had is nil.
type Point struct {
	// Step counts back from the present one, which is 0.
	Step        int      `json:"step"`
	Strength    *float32 `json:"strength"`
	Hurst       *float32 `json:"hurst"`
	Brightness  *float32 `json:"brightness"`
	BlurMajorPx *float32 `json:"blur_major_px"`
	BlurMinorPx *float32 `json:"blur_minor_px"`
	// AngleDeg is the mean direction of the anisotropic frames.
	AngleDeg *float32 `json:"angle_deg"`
	// Alerting says that any of the frames had an alert.
	Alerting bool `json:"alerting"`
}

// history counts its steps from start by the monotonic clock, since a store without
// a battery sets its wall clock late.
type history struct {
	start time.Time
	rings [len(Spans)][Steps]bucket
}

type bucket struct {
	step                        int64
	strength, hurst, brightness mean
	blurMajor, blurMinor        mean
	// cos and sin are of twice the angle, so that 179° and 1° average to 0°.
	cos, sin       mean
	used, alerting bool
}

type mean struct {
	value float32
	count uint32
}

func (m *mean) add(x *float64) {
	if x != nil && math.Abs(*x) <= math.MaxFloat32 {
		m.count++
		m.value = float32(float64(m.value) + (*x-float64(m.value))/float64(m.count))
	}
}

func (m mean) get() *float32 {
	if m.count == 0 {
		return nil
	}
	return &m.value
}

func (h *history) stepAt(now time.Time, span int) int64 {
	return max(0, int64(now.Sub(h.start)/(Spans[span]/Steps)))
}

func (h *history) add(now time.Time, r *result.Record) {
	var brightness, cos, sin *float64
	if r.Intensity != nil {
		brightness = &r.Intensity.Mean
	}
	if r.Verdict == analysis.Anisotropic && r.AngleDeg != nil {
		s, c := math.Sincos(*r.AngleDeg * math.Pi / 90)
		sin, cos = &s, &c
	}
	for span := range Spans {
		step := h.stepAt(now, span)
		b := &h.rings[span][step%Steps]
		if b.step != step {
			*b = bucket{step: step}
		}
		b.strength.add(r.Strength)
		b.hurst.add(r.Hurst)
		b.brightness.add(brightness)
		if d := r.Diagnosis; d != nil && d.Blur != nil {
			b.blurMajor.add(&d.Blur.MajorPx)
			b.blurMinor.add(&d.Blur.MinorPx)
		}
		b.cos.add(cos)
		b.sin.add(sin)
		b.used, b.alerting = true, b.alerting || len(r.Alerts) > 0
	}
}

// points returns the steps that had a result, oldest first.
func (h *history) points(now time.Time, span int) []Point {
	points := []Point{}
	present := h.stepAt(now, span)
	for step := max(0, present-Steps+1); step <= present; step++ {
		b := h.rings[span][step%Steps]
		if b.step != step || !b.used {
			continue
		}
		point := Point{
			Step: int(present - step), Alerting: b.alerting,
			Strength: b.strength.get(), Hurst: b.hurst.get(), Brightness: b.brightness.get(),
			BlurMajorPx: b.blurMajor.get(), BlurMinorPx: b.blurMinor.get(),
		}
		if b.cos.count > 0 {
			deg := math.Atan2(float64(b.sin.value), float64(b.cos.value)) * 90 / math.Pi
			point.AngleDeg = new(float32(math.Mod(math.Round(deg*10)+1800, 1800) / 10))
		}
		points = append(points, point)
	}
	return points
}

// Trend returns a source's results over Spans[span], oldest first.
func (b *Store) Trend(device, name string, span int) []Point {
	b.mu.Lock()
	defer b.mu.Unlock()
	if source := b.find(device, name); source != nil && source.history != nil {
		return source.history.points(b.now(), span)
	}
	return []Point{}
}
