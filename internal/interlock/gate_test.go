package interlock

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func gateTime(ms int) time.Time { return time.Unix(1e9, 0).Add(time.Duration(ms) * time.Millisecond) }

// gateAfter returns a gate whose line is inactive from 0, and then changes at each of the times.
func gateAfter(options GateOptions, changes ...int) *Gate {
	g := NewGate(options)
	g.Observe(false, gateTime(0))
	for i, ms := range changes {
		g.Observe(i%2 == 0, gateTime(ms))
	}
	g.Observe(len(changes)%2 == 1, gateTime(1e6))
	return g
}

func admittedOf(g *Gate, frames ...int) []int {
	return slices.DeleteFunc(slices.Clone(frames), func(ms int) bool { return !g.Admit(gateTime(ms)) })
}

func TestGateAndTriggerSelectFrames(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		options               GateOptions
		changes, frames, want []int
	}{
		"gate":             {GateOptions{}, []int{100, 200}, []int{99, 100, 199, 200}, []int{100, 199}},
		"delay and hold":   {GateOptions{Delay: 10 * ms, Hold: 50 * ms}, []int{100, 200}, []int{109, 110, 249, 250}, []int{110, 249}},
		"shorter than it":  {GateOptions{Delay: 50 * ms}, []int{100, 120}, []int{110, 130, 160}, []int{}},
		"bounces":          {GateOptions{Debounce: 5 * ms}, []int{10, 14, 100, 102, 104, 150, 154, 200}, []int{12, 101, 104, 152, 200}, []int{104, 152}},
		"before the start": {GateOptions{}, nil, []int{-5, 5}, []int{-5}},
		"trigger":          {GateOptions{Frames: 2, Timeout: 500 * ms}, []int{100, 101}, []int{99, 150, 200, 250}, []int{150, 200}},
		"times out":        {GateOptions{Frames: 2, Timeout: 500 * ms}, []int{100, 101}, []int{599, 600}, []int{599}},
		"held high":        {GateOptions{Frames: 1, Timeout: 500 * ms}, []int{100}, []int{150, 200}, []int{150}},
		"pulses replace":   {GateOptions{Frames: 1, Timeout: 500 * ms}, []int{100, 101, 110, 111}, []int{150, 200}, []int{150}},
		"pulses queue":     {GateOptions{Frames: 1, Timeout: 500 * ms, Queue: true}, []int{100, 101, 110, 111}, []int{150, 200, 250}, []int{150, 200}},
	} {
		if got := admittedOf(gateAfter(c.options, c.changes...), c.frames...); !slices.Equal(got, c.want) {
			t.Errorf("%s: admits %v, want %v", name, got, c.want)
		}
	}
}

func TestGateExpectsFramesOnlyInAnExposure(t *testing.T) {
	expect := func(g *Gate, ms int, want bool) {
		t.Helper()
		if g.Expected(gateTime(ms)) != want {
			t.Errorf("at %d ms, want %v", ms, want)
		}
	}
	expect(gateAfter(GateOptions{}), 50, false)
	expect(gateAfter(GateOptions{}, 100), 150, true)
	expect(gateAfter(GateOptions{}, 100, 200), 250, false)

	g := gateAfter(GateOptions{Frames: 2, Timeout: time.Second}, 100, 101)
	expect(g, 1100, false)
	for _, want := range []bool{true, false} {
		g.Admit(gateTime(150))
		expect(g, 160, want)
	}

	// The first pulse's file never comes, which must not leave the second waiting.
	g = gateAfter(GateOptions{Frames: 1, Timeout: time.Second, Queue: true}, 100, 101, 200, 201)
	expect(g, 250, true)
	g.Admit(gateTime(300))
	expect(g, 350, false)
}

func TestGateAdmitsAllWhileItsLineIsLost(t *testing.T) {
	for _, options := range []GateOptions{{}, {Frames: 1, Timeout: time.Second}} {
		g := NewGate(options)
		g.Observe(false, gateTime(100))
		g.Lose(gateTime(200))
		if !g.Expected(gateTime(250)) {
			t.Error("no frames are expected of a lost line")
		}
		g.Observe(false, gateTime(300))
		if got := admittedOf(g, 50, 150, 250, 260, 350); !slices.Equal(got, []int{50, 250, 260}) || g.Expected(gateTime(350)) {
			t.Errorf("admits %v", got)
		}
	}
}

func TestGateMemoryIsBounded(t *testing.T) {
	var changes []int
	for i := range 6 * gateMemory {
		changes = append(changes, 10+10*i)
	}
	g, last := gateAfter(GateOptions{}, changes...), changes[len(changes)-1]
	if got := admittedOf(g, 25, last-15, last-5, last+5); len(g.exposures) > gateMemory+1 || !slices.Equal(got, []int{25, last - 5}) {
		t.Errorf("%d exposures are kept, and it admits %v", len(g.exposures), got)
	}
}

// The debounced level at any time is that of the latest stretch that lasted long enough.
func TestGateDebouncesByTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		debounce := rapid.IntRange(0, 8).Draw(t, "debounce")
		var changes []int
		var want []bool
		level := false
		for i, length := range rapid.SliceOfN(rapid.IntRange(1, 12), 1, 30).Draw(t, "stretches") {
			if length >= debounce {
				level = i%2 == 1
			}
			want = append(want, slices.Repeat([]bool{level}, length)...)
			changes = append(changes, len(want))
		}
		g := gateAfter(GateOptions{Debounce: time.Duration(debounce) * time.Millisecond}, changes...)
		for ms, active := range want {
			if g.Admit(gateTime(ms)) != active {
				t.Fatalf("at %d ms, want %v", ms, active)
			}
		}
	})
}
