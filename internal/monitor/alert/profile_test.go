package alert

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/internal/monitor/quality"
	"isograin/internal/testkit"
)

func profile(p Profile) func(*Settings) { return func(s *Settings) { s.Profile = p } }

// elsewhere makes each frame a new field of view.
func elsewhere(m *quality.Measures) {
	random := rand.New(rand.NewPCG(m.Fingerprint, 0))
	for i := range m.Landmarks {
		for j := range m.Landmarks[i] {
			m.Landmarks[i][j] = float32(random.NormFloat64())
		}
	}
}

func TestEachExposureIsJudgedAlone(t *testing.T) {
	b := newTestMonitor(t, profile(Exposure))
	for i, c := range []struct {
		clip     string
		findings []analysis.Finding
		events   []string
	}{
		{"cells", []analysis.Finding{smearOf(3, 0)}, []string{"raised anisotropy"}},
		{"blurred", []analysis.Finding{smearOf(2, 50), findingOf(analysis.Pattern)}, []string{"raised anisotropy", "raised stripes"}},
		{"dim", nil, []string{"cleared anisotropy", "cleared stripes"}},
		{"black", nil, []string{"raised dark"}},
		{"fibres at 70", nil, []string{"cleared dark"}},
	} {
		b.diagnose(1, c.findings...)
		b.show(1, clips(c.clip), clipped(0.3), func(m *quality.Measures) { m.Width += i })
		b.expect(c.events...)
	}
	b.diagnose(1, smearOf(3, 0))
	b.show(1, clips("cells"))
	b.result.Diagnosis = &analysis.Diagnosis{Reason: analysis.EmptyField}
	b.show(1, clips("empty"))
	b.show(1, clips("cells"), clipped(0.7))
	if b.expect("raised anisotropy", "cleared anisotropy", "raised saturation"); b.Learning() {
		t.Error("it is learning")
	}
	b.expectNotice("Focus is not judged")
}

func TestASurveyAlertsOnlyOnTheInstrument(t *testing.T) {
	b := newTestMonitor(t, profile(Survey))
	b.show(40, clips("empty"))
	b.expectNotice("because the frames are empty")
	b.show(30, clips("cells"))
	for _, clip := range []string{"fibres at 70", "empty", "fibres at 30", "cells"} {
		b.show(10, clips(clip))
	}
	b.show(10, clips("dim"), elsewhere)
	b.show(10, clips("cells"), elsewhere, blurredBy(1.5), func(m *quality.Measures) { m.RowStripes = 1 })
	b.show(10, clips("cells"))
	b.expect()
	for kind, change := range map[string]func(*quality.Measures){
		"defocus": blurredBy(1.5), "stripes": func(m *quality.Measures) { m.RowStripes = 1 },
		"dark": func(m *quality.Measures) { *m = clips("dim")[m.Fingerprint%8] },
	} {
		b.show(3, clips("cells"), change)
		b.expect("raised " + kind)
		// The fault goes on in other fields.
		b.show(10, clips("cells"), change, elsewhere)
		b.expect()
		b.show(12, clips("cells"))
		b.expect("cleared " + kind)
	}
}

func TestFocusIsJudgedAgainstThePastAtTheSamePixelSize(t *testing.T) {
	b := newTestMonitor(t, profile(Survey))
	show := func(frames int, pixelUM, blurPx float64) {
		b.diagnose(blurPx)
		b.result.PixelWidthUM = pixelUM
		b.show(frames, clips("cells"), elsewhere, blurredBy(blurPx*blurPx-1))
	}
	show(200, 0.4, 1)
	b.expectNotice("widened from 0.9 to 2.4 px")
	show(40, 0.1, 3.2)
	show(40, 0, 3.2)
	b.expect()
	show(3, 0.41, 3.2)
	b.expectCause("defocus", "raised defocus")
	show(6, 0.4, 1)
	b.expect("cleared defocus")
	for i := range 100 {
		show(1, float64(1+i*i), 1)
	}
	if b.expectNotice("keep changing"); len(b.grader.baselines) > maxBaselines {
		t.Errorf("%d baselines", len(b.grader.baselines))
	}
	show(3, 0.4, 3.2)
	b.expect("raised defocus")
}

func TestFocusIsJudgedAgainstAReferenceOrALimit(t *testing.T) {
	reference, err := NewReference(&analysis.Result{PixelWidthUM: 0.5, Diagnosis: &analysis.Diagnosis{Blur: &analysis.Blur{MajorPx: 2, MinorPx: 1.5}}})
	testkit.Must(t, err)
	for says, set := range map[string]func(*Settings){
		"2.0 px more blur than the reference": func(s *Settings) { s.Reference = reference },
		"2.5 px, above the limit of 2.2":      func(s *Settings) { s.MaxBlurPx = 2.2 },
	} {
		b := newTestMonitor(t, set)
		b.diagnose(2.5)
		if b.show(40, clips("blurred")); !b.Learning() || !strings.Contains(b.latest.Message, says) {
			t.Errorf("%q does not say %q, or it was learnt", b.latest.Message, says)
		}
		b.diagnose(1.9)
		b.show(6, clips("cells"))
		b.expect("raised defocus", "cleared defocus")
	}
	b := newTestMonitor(t, func(s *Settings) { s.Reference = reference })
	b.diagnose(2.5)
	b.result.PixelWidthUM = 0.25
	b.show(3, clips("blurred"))
	b.expect()
	b.expectNotice("another pixel size")
	if _, err := NewReference(&analysis.Result{Diagnosis: &analysis.Diagnosis{}}); err == nil {
		t.Error("a picture without structure makes a reference")
	}
}

func TestRulesHaveTheirOwnNames(t *testing.T) {
	var names []string
	for _, r := range rules {
		if r.name == "" || slices.Contains(names, r.name) || !slices.Contains(Kinds[:], r.kind) {
			t.Errorf("%+v", r)
		}
		names = append(names, r.name)
	}
}

func TestParseProfile(t *testing.T) {
	if p, err := ParseProfile(" Survey"); p != Survey || err != nil {
		t.Errorf("got %q, %v", p, err)
	}
	if _, err := ParseProfile("sem"); err == nil || !strings.Contains(err.Error(), "survey, exposure, material") {
		t.Errorf("got %v", err)
	}
}
