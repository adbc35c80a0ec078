package alert

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"isograin/analysis"
	"isograin/internal/monitor/quality"
	"isograin/internal/testkit"
)

// diagnose gives the frames to come a blur and these findings.
func (b *testMonitor) diagnose(blurPx float64, findings ...analysis.Finding) {
	b.result.Diagnosis = &analysis.Diagnosis{Judged: true, Blur: &analysis.Blur{MajorPx: blurPx, MinorPx: blurPx}, Findings: findings}
}

func smearOf(sizePx, angleDeg float64) analysis.Finding {
	return analysis.Finding{Kind: analysis.Smear, Value: sizePx, Limit: 1.5, AngleDeg: angleDeg, Message: fmt.Sprint(sizePx, " px")}
}

func findingOf(kind analysis.FindingKind) analysis.Finding {
	return analysis.Finding{Kind: kind, Value: 1, Limit: 0.2, Message: string(kind)}
}

func (b *testMonitor) expectCause(cause string, events ...string) {
	b.t.Helper()
	if b.expect(events...); b.latest.Cause != cause {
		b.t.Errorf("the cause is %q, want %q: %s", b.latest.Cause, cause, b.latest.Message)
	}
}

func (b *testMonitor) expectNotice(part string) {
	b.t.Helper()
	if notice := b.Notice(); !strings.Contains(notice, part) || part == "" && notice != "" {
		b.t.Errorf("the notice is %q, want %q", notice, part)
	}
}

func TestEachFindingRaisesItsKindFromTheFirstFrames(t *testing.T) {
	for kind, want := range map[analysis.FindingKind]string{
		analysis.Smear: "anisotropy", analysis.Jitter: "stripes", analysis.Ripple: "stripes",
		analysis.Comb: "stripes", analysis.Pattern: "stripes", analysis.Streaks: "stripes",
	} {
		b := newTestMonitor(t, nil)
		b.diagnose(1, findingOf(kind))
		b.show(3, clips("cells"))
		if b.expectCause(string(kind), "raised "+want); b.latest.Message != string(kind) || *b.latest.Value != 1 || *b.latest.Limit != 0.2 {
			t.Errorf("got %+v", b.latest)
		}
		b.diagnose(1)
		b.show(6, clips("cells"))
		if b.expectCause(string(kind), "cleared "+want); b.State(Kind(want)).Cause != "" {
			t.Errorf("a clear state has the cause %q", b.State(Kind(want)).Cause)
		}
	}
}

func TestAFaultFromTheStartIsNotLearnt(t *testing.T) {
	b := newTestMonitor(t, nil)
	b.diagnose(1, smearOf(3, 70))
	if b.show(100, clips("fibres at 70")); !b.Learning() {
		t.Error("it was learnt")
	}
	b.expectNotice("because the frames have a fault")
	b.diagnose(1)
	if b.show(100, clips("cells")); b.Learning() {
		t.Error("the good frames were not learnt")
	}
	b.expect("raised anisotropy", "cleared anisotropy")
	b.expectNotice("")
}

func TestAnIntermittentFindingRaisesOneAlert(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, c := range map[string]struct {
		faulty            func(frame int) bool
		leastRaised, most int
	}{
		"every fourth":   {func(i int) bool { return i%4 == 0 }, 1, 1},
		"every eighth":   {func(i int) bool { return i%8 == 0 }, 1, 1},
		"a quarter":      {func(int) bool { return random.IntN(4) == 0 }, 1, 3},
		"one in fifty":   {func(int) bool { return random.IntN(50) == 0 }, 0, 0},
		"every eleventh": {func(i int) bool { return i%11 == 0 }, 0, 0},
	} {
		b := newTestMonitor(t, nil)
		for i := range 1000 {
			if b.diagnose(1); i < 950 && c.faulty(i) {
				b.diagnose(1, findingOf(analysis.Jitter))
			}
			b.show(1, clips("cells"))
		}
		if raised := len(b.events) / 2; raised < c.leastRaised || raised > c.most || len(b.Active()) > 0 {
			t.Errorf("%s: %q", name, b.events)
		}
	}
}

func TestFramesWithoutADiagnosisAreNoEvidence(t *testing.T) {
	b := newTestMonitor(t, nil)
	// The undiagnosed frames come first, and alone they look like another specimen.
	show := func(rounds int, clip string, findings ...analysis.Finding) {
		for range rounds {
			b.result.Diagnosis = nil
			b.show(9, clips(clip))
			b.diagnose(1, findings...)
			b.show(1, clips(clip))
		}
	}
	if show(3, "cells"); b.Learning() {
		t.Error("the undiagnosed frames were not learnt")
	}
	show(10, "fibres at 70", smearOf(3, 70))
	b.expectCause("smear", "raised anisotropy")
	b.result.Diagnosis = &analysis.Diagnosis{Reason: analysis.EmptyField}
	b.show(20, clips("cells"))
	show(5, "cells")
	b.expect()
	show(1, "cells")
	b.expect("cleared anisotropy")
}

func TestALearntBaselineCanDenyASmear(t *testing.T) {
	b := newTestMonitor(t, nil)
	b.diagnose(1)
	b.show(30, clips("fibres at 30"))
	b.diagnose(1, smearOf(2, 30))
	b.show(10, clips("fibres at 30"))
	b.expect()
	b.show(10, clips("fibres at 30"), blurredBy(2))
	b.expect("raised defocus")
	b.show(3, clips("fibres at 30"), blurredBy(2), func(m *quality.Measures) {
		for cell, moments := range &m.Grid.Moments {
			m.Power[cell] = m.Noise + (m.Power[cell]-m.Noise)*math.Exp(-2*(moments[0]+moments[1]))
		}
	})
	b.expectCause("smear", "raised anisotropy")
}

func TestALastingFaultThatIsFoundNowAndThenClearsPromptly(t *testing.T) {
	b := newLearntMonitor(t, nil)
	for i := range 21 {
		if b.diagnose(1); i%5 == 0 {
			b.diagnose(1, findingOf(analysis.Pattern))
		}
		b.show(1, clips("cells"), func(m *quality.Measures) { m.RowStripes = 1 })
	}
	b.diagnose(1)
	b.show(6, clips("cells"))
	b.expect("raised stripes", "raised stripes", "cleared stripes")
}

func TestANewCauseIsRaisedWhileItsKindIsActive(t *testing.T) {
	b := newLearntMonitor(t, nil)
	b.diagnose(1)
	b.show(3, clips("fibres at 70"))
	b.record(b.Acknowledge(b.now, ""))
	b.expectCause("specimen", "raised anisotropy", "acknowledged anisotropy")
	since := b.State(Anisotropy).Since
	b.diagnose(1, smearOf(3, 20))
	b.show(30, clips("fibres at 70"))
	if state := b.State(Anisotropy); state.Acknowledged || state.Cause != "smear" || *state.AngleDeg != 20 || state.Since != since {
		t.Errorf("got %+v", state)
	}
	b.expectCause("smear", "raised anisotropy")
	b.diagnose(1)
	b.show(30, clips("fibres at 70"))
	if changed := b.Refresh(b.now); len(changed) != 1 || changed[0].Cause != "specimen" {
		t.Errorf("after the smear, got %+v", changed)
	}
	b.show(3, clips("fibres at 70"), blurredBy(2))
	b.expectCause("defocus", "raised defocus")
}

func TestAnActiveAlertKeepsItsFiguresCurrent(t *testing.T) {
	b := newTestMonitor(t, nil)
	refreshes := func(frames int, finding func(i int) analysis.Finding) (count int) {
		for i := range frames {
			b.diagnose(1, finding(i))
			b.show(1, clips("cells"))
			count += len(b.Refresh(b.now))
		}
		return count
	}
	if n := refreshes(100, func(i int) analysis.Finding { return smearOf(4+0.1*float64(i%2), float64(179*(i%2))) }); n > 0 {
		t.Errorf("a steady fault changed the state %d times", n)
	}
	if n := refreshes(100, func(i int) analysis.Finding { return smearOf(4, float64(30+i)) }); n != 5 {
		t.Errorf("%d changes in 10 s", n)
	}
	refreshes(20, func(int) analysis.Finding { return smearOf(2, 110) })
	if state := b.State(Anisotropy); *state.Value != 2 || *state.AngleDeg != 110 || state.Message != "2 px" {
		t.Errorf("got %+v", state)
	}
	b.expect("raised anisotropy")
}

func TestCausesOutliveARestart(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cam0.json")
	b := newTestMonitor(t, nil)
	store := mustOpen(b, path, "key")
	b.diagnose(1, findingOf(analysis.Jitter), findingOf(analysis.Pattern))
	b.show(3, clips("cells"))
	b.expect("raised stripes", "raised stripes")
	testkit.Must(t, store.Flush())

	b = newTestMonitor(t, nil)
	mustOpen(b, path, "key")
	b.diagnose(1, findingOf(analysis.Jitter), findingOf(analysis.Pattern), findingOf(analysis.Comb))
	b.show(10, clips("cells"))
	b.expectCause("comb", "raised stripes")

	undiagnosed := newTestMonitor(t, nil)
	mustOpen(undiagnosed, path, "key")
	undiagnosed.show(6, clips("cells"))
	undiagnosed.expect("cleared stripes")
}

func TestIgnoredAndShelvedFindingsAreNotRaised(t *testing.T) {
	b := newTestMonitor(t, func(s *Settings) { s.Ignore = []Kind{Stripes} })
	b.diagnose(1, findingOf(analysis.Pattern))
	if b.show(30, clips("cells")); b.Learning() {
		t.Error("an ignored finding keeps the baseline from being learnt")
	}
	b.record(b.Shelve(b.now, Anisotropy, time.Minute))
	b.diagnose(1, smearOf(3, 0))
	b.show(10, clips("fibres at 70"))
	b.wait(time.Minute)
	b.expectCause("smear", "shelved anisotropy", "unshelved anisotropy", "raised anisotropy")
}
