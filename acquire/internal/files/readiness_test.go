package files

import (
	"testing"
	"time"
)

func TestJudge(t *testing.T) {
	now := time.Now()
	longAgo := now.Add(-time.Hour)
	cases := []struct {
		name  string
		probe fileProbe
		quiet time.Duration
		want  readiness
	}{
		{"closed", fileProbe{writer: writerNone, modified: now}, 0, ready},
		{"closed, ends in zeros", fileProbe{writer: writerNone, modified: now, blankTail: true}, time.Second, notReady},
		{"closed, black at the bottom", fileProbe{writer: writerNone, modified: now, blankTail: true}, 2 * time.Second, ready},
		{"closed, with a hole", fileProbe{writer: writerNone, modified: now, hole: true}, 29 * time.Second, notReady},
		{"old sparse file", fileProbe{writer: writerNone, modified: longAgo, hole: true}, 0, ready},
		{"open", fileProbe{writer: writerActive, modified: now}, 29 * time.Second, readyButLastPage},
		{"left open", fileProbe{writer: writerActive, modified: now}, 30 * time.Second, ready},
		{"left open and unfilled", fileProbe{writer: writerActive, modified: longAgo, hole: true}, time.Hour, notReady},
		{"share with a slow clock", fileProbe{modified: longAgo}, 500 * time.Millisecond, notReady},
		{"share, unchanged", fileProbe{modified: now}, time.Second, ready},
		{"share, ends in zeros", fileProbe{modified: now, blankTail: true}, 29 * time.Second, notReady},
		{"share, black at the bottom", fileProbe{modified: now, blankTail: true}, 30 * time.Second, ready},
	}
	for _, c := range cases {
		if got := defaultTiming.judge(c.probe, conduct{quiet: c.quiet, age: now.Sub(c.probe.modified)}); got != c.want {
			t.Errorf("%s: readiness %d, want %d", c.name, got, c.want)
		}
	}
}
