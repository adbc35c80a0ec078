package latest

import (
	"testing"
	"time"
)

func TestATrendAveragesEachStep(t *testing.T) {
	r := newRig(false)
	r.put("cam/result", `{"verdict":"anisotropic","strength":0.25,"angle_deg":176,"intensity":{"mean":10}}`,
		"cam/result", `{"verdict":"anisotropic","strength":0.75,"angle_deg":2,"intensity":{"mean":30},"alerts":["dark"]}`,
		"cam/result", `{"verdict":"undecided"}`)
	r.clock = r.clock.Add(10 * time.Second)
	r.put("cam/result", `{"verdict":"isotropic","strength":0,"angle_deg":90}`)

	points := r.Trend("box", "cam", 0)
	if len(points) != 2 {
		t.Fatalf("points: %+v", points)
	}
	if p := points[0]; p.Step != 10 || *p.Strength != 0.5 || *p.AngleDeg != 179 || *p.Brightness != 20 || p.Hurst != nil || !p.Alerting {
		t.Errorf("first: %+v at %v°", p, *p.AngleDeg)
	}
	if p := points[1]; p.Step != 0 || *p.Strength != 0 || p.AngleDeg != nil || p.Alerting {
		t.Errorf("second: %+v", p)
	}
	if hour := r.Trend("box", "cam", 1); len(hour) != 1 || *hour[0].Brightness != 20 {
		t.Errorf("hour: %+v", hour)
	}
}

func TestATrendForgetsWhatIsOlderThanItsSpan(t *testing.T) {
	for span, length := range Spans {
		r := newRig(false)
		for range Steps + 50 {
			r.put("cam/result", `{"verdict":"isotropic","strength":1}`)
			r.clock = r.clock.Add(length / Steps)
		}
		if n := len(r.Trend("box", "cam", span)); n != Steps-1 {
			t.Errorf("%v: %d points", length, n)
		}
		r.clock = r.clock.Add(length)
		r.put("cam/result", aResult)
		if points := r.Trend("box", "cam", span); len(points) != 1 || *points[0].Strength != 0.5 {
			t.Errorf("%v, after a gap: %+v", length, points)
		}
	}
}
