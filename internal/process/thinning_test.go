package process

import (
	"testing"
	"time"
)

// diagnosedOf plays ten seconds of frames that take plain or, if diagnosed, longer, and counts them by their place among four.
func diagnosedOf(fps int, plain, diagnosed time.Duration) (total int, byPhase [4]int) {
	var t thinning
	start := time.Unix(1e9, 0)
	now := start
	for i := range 10 * fps {
		if arrival := start.Add(time.Duration(i) * time.Second / time.Duration(fps)); arrival.After(now) {
			now = arrival
		}
		if t.begin(now) {
			total, byPhase[i%4], now = total+1, byPhase[i%4]+1, now.Add(diagnosed-plain)
		}
		now = now.Add(plain)
		t.end(now)
	}
	return total, byPhase
}

func TestEveryFrameIsDiagnosedWhileThereIsTime(t *testing.T) {
	for fps, cost := range map[int]time.Duration{1: 990 * time.Millisecond, 10: 90 * time.Millisecond, 30: 15 * time.Millisecond, 200: 2 * time.Millisecond} {
		if total, _ := diagnosedOf(fps, cost/2, cost); total != 10*fps {
			t.Errorf("%d of %d frames that take %v", total, 10*fps, cost)
		}
	}
}

func TestABusySourceIsDiagnosedTenTimesASecondInEveryPhase(t *testing.T) {
	for _, fps := range []int{15, 20, 30, 40, 50, 60, 80, 120} {
		period := time.Second / time.Duration(fps)
		total, byPhase := diagnosedOf(fps, period*7/10, period*9/10)
		if total < 100 || fps > 15 && total == 10*fps || min(byPhase[0], byPhase[1], byPhase[2], byPhase[3]) < 5 {
			t.Errorf("at %d frames a second, %d are diagnosed in ten seconds: %v", fps, total, byPhase)
		}
	}
}
