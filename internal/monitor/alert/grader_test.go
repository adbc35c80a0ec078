package alert

import (
	"math"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/internal/monitor/quality"
)

func TestDelaysAndDeadBandStopChatter(t *testing.T) {
	b, cells := newLearntMonitor(t, nil), clips("cells")
	for range 5 {
		b.show(2, cells, clipped(0.2))
		b.show(2, cells)
	}
	b.expect()
	b.show(3, cells, clipped(0.2))
	b.expect("raised saturation")
	for range 20 {
		b.show(8, cells, clipped(0.045))
		b.show(5, cells)
		b.show(1, cells, clipped(0.06))
	}
	b.show(5, cells)
	b.expect()
	b.show(1, cells)
	b.expect("cleared saturation")
}

func TestAFaultThatSparesSomeFramesIsRaised(t *testing.T) {
	b := newLearntMonitor(t, nil)
	for range 3 {
		b.show(2, clips("dim"))
		b.show(1, clips("cells"))
	}
	b.expect("raised dark")
}

func TestOneCauseRaisesOneAlert(t *testing.T) {
	offset := func(m *quality.Measures) { m.Mean, m.Quartile, m.Top = m.Mean+5000, m.Quartile+5000, m.Top+5000 }
	stuck := func(m *quality.Measures) { m.Fingerprint = 7 }
	for _, c := range []struct {
		clip   string
		change func(*quality.Measures)
		kind   string
		says   string
	}{
		{"dim", func(m *quality.Measures) { m.RowStripes = 3 }, "dark", "only 1% of its usual light"},
		{"black", stuck, "dark", "light"},
		{"cells", stuck, "frozen", "same frame"},
		{"blurred", clipped(0.5), "saturation", "50% of the pixels"},
		{"blurred", clipped(0), "defocus", "1.8 px more blur"},
		{"very blurred", clipped(0), "defocus", "out of focus"},
		{"empty", clipped(0), "defocus", "lost its detail"},
		{"cells", func(m *quality.Measures) { m.ColumnStripes = 0.6 }, "stripes", "along the columns"},
		{"fibres at 70", clipped(0), "anisotropy", "has become directional"},
	} {
		for _, black := range []func(*quality.Measures){func(*quality.Measures) {}, offset} {
			b := newTestMonitor(t, nil)
			b.show(30, clips("cells"), black)
			b.show(60, clips(c.clip), black, c.change)
			if b.expect("raised " + c.kind); !strings.Contains(b.latest.Message, c.says) {
				t.Errorf("%s: %q does not say %q", c.clip, b.latest.Message, c.says)
			}
			b.show(6, clips("cells"), black)
			b.expect("cleared " + c.kind)
		}
	}
}

func TestASpecimenThatTurnsOrLosesItsDirectionGivesTheAngle(t *testing.T) {
	for clip, want := range map[string]float64{"fibres at 70": 70, "cells": 30} {
		b := newTestMonitor(t, nil)
		b.show(30, clips("fibres at 30"))
		b.show(10, clips(clip))
		if b.expect("raised anisotropy"); b.latest.AngleDeg == nil || math.Abs(*b.latest.AngleDeg-want) > 4 {
			t.Errorf("%s: %q, want %v°", clip, b.latest.Message, want)
		}
	}
}

func TestBaselineFollowsSlowDriftButNotAFault(t *testing.T) {
	ramp := func(b *testMonitor, frames int) {
		for i := range frames {
			b.show(1, clips("cells"), blurredBy(2*float64(i)/float64(frames)))
		}
	}
	slow, quick, fixed := newLearntMonitor(t, nil), newLearntMonitor(t, nil), newLearntMonitor(t, func(s *Settings) { s.DriftFrames = 0 })
	ramp(slow, 1500)
	slow.expect()
	ramp(fixed, 300)
	fixed.expect("raised defocus")
	ramp(quick, 100)
	quick.show(1500, clips("cells"), blurredBy(2))
	quick.expect("raised defocus")
	quick.show(6, clips("cells"))
	quick.expect("cleared defocus")
}

func TestASharperImageIsNoFaultAndNorIsItsEnd(t *testing.T) {
	b := newTestMonitor(t, nil)
	b.show(30, clips("blurred"))
	b.show(40, clips("cells"))
	b.show(40, clips("blurred"))
	b.expect()
}

func TestLearningSkipsBadFramesAndOutvotesOddOnes(t *testing.T) {
	b := newTestMonitor(t, nil)
	b.show(40, clips("black"))
	b.show(40, clips("cells"), clipped(1.0/6))
	b.expect("raised dark", "raised saturation")
	if b.show(25, clips("cells")); !b.Learning() {
		t.Error("bad frames were learnt")
	}
	b.show(8, clips("blurred"))
	b.show(20, clips("cells"))
	b.expect("cleared saturation", "cleared dark")
	b.show(3, clips("blurred"))
	b.expect("raised defocus")
}

func TestABaselineOfNothingGivesWayToASpecimen(t *testing.T) {
	for _, first := range []string{"dim", "empty"} {
		b := newTestMonitor(t, nil)
		b.show(40, clips(first))
		b.show(30, clips("cells"))
		b.show(3, clips("blurred"))
		b.show(6, clips("cells"))
		b.show(3, clips("dim"))
		b.expect("raised defocus", "cleared defocus", "raised dark")
	}
}

func TestAFolderOfDifferentSpecimensAndSizesIsQuiet(t *testing.T) {
	b, names := newTestMonitor(t, nil), []string{"cells", "fibres at 30", "blurred", "fibres at 70", "very blurred"}
	for i := range 200 {
		b.show(1, clips(names[i%len(names)]))
	}
	for i := range 100 {
		b.show(1, clips("dim"), func(m *quality.Measures) { m.Width += 1 + i })
	}
	if b.show(1, clips("cells")); b.Learning() || len(b.grader.baselines) > maxBaselines {
		t.Errorf("other sizes displaced the baseline, or left %d", len(b.grader.baselines))
	}
	b.expect()
}

func TestAStillChartMayRepeatButAMovingOneMayNot(t *testing.T) {
	smooth, stuck := func(m *quality.Measures) { m.Grain = 1.0 / 12 }, func(m *quality.Measures) { m.Fingerprint = 7 }
	b := newTestMonitor(t, nil)
	if b.show(50, clips("cells")[:1], smooth, stuck); b.Learning() {
		t.Error("the chart was not learnt")
	}
	b.show(5, clips("cells"), smooth)
	b.expect()
	b.show(4, clips("cells")[:1], smooth, stuck)
	b.expect("raised frozen")
}

func TestAbsoluteLimitsNeedNoBaseline(t *testing.T) {
	for _, c := range []struct {
		set        func(*Settings)
		kind       string
		good, near analysis.Result
	}{
		{func(s *Settings) { s.MaxStrength = 0.2 }, "anisotropy", analysis.Result{Strength: 0.1}, analysis.Result{Strength: 0.19}},
		{func(s *Settings) { s.MinStrength = 0.5 }, "anisotropy", analysis.Result{Strength: 0.7}, analysis.Result{Strength: 0.51}},
		{func(s *Settings) { s.MaxHurst = 1 }, "defocus", analysis.Result{Hurst: 0.5}, analysis.Result{Hurst: 0.98}},
	} {
		b := newTestMonitor(t, c.set)
		for _, step := range []struct {
			result analysis.Result
			want   []string
		}{{analysis.Result{Strength: 0.3, Hurst: 1.2}, []string{"raised " + c.kind}}, {c.near, nil}, {c.good, []string{"cleared " + c.kind}}} {
			b.result, b.result.Scales = step.result, make([]analysis.Scale, 1)
			b.show(10, clips("cells"))
			b.expect(step.want...)
		}
	}
	b := newTestMonitor(t, func(s *Settings) { s.MinMean = new(100.0) })
	b.show(3, clips("dim"))
	b.show(6, clips("cells"))
	b.expect("raised dark", "cleared dark")
}

func TestAnIgnoredKindHidesNoOther(t *testing.T) {
	b := newTestMonitor(t, func(s *Settings) { s.Ignore = []Kind{Saturation, Dark} })
	b.show(30, clips("cells"), clipped(0.4))
	b.show(500, clips("dim"))
	b.show(3, clips("blurred"), clipped(0.4))
	b.expect("raised defocus")
}
