package daemon

import (
	"testing"
	"time"
)

func TestTheStallLimitIsTwoMinutesWithoutAValidOverride(t *testing.T) {
	for override, want := range map[string]time.Duration{
		"": 2 * time.Minute, "soon": 2 * time.Minute, "0s": 2 * time.Minute, "-1s": 2 * time.Minute, "15s": 15 * time.Second,
	} {
		if got := stallLimit(override); got != want {
			t.Errorf("%q gives %v, want %v", override, got, want)
		}
	}
}
