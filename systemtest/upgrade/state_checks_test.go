//go:build system

package upgrade

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// expectSpoolDelivered wants what waited, byte for byte and in order, and nothing that had been delivered.
func expectSpoolDelivered(t *testing.T, before leftBehind, after []message) {
	releasedRun := decode[result](t, before.spooled, "scope/result")[0].Run
	for _, subtopic := range []string{"scope/result", "scope/event", "live/result", "live/event"} {
		ofRelease := func(messages []message) []message {
			return slices.DeleteFunc(slices.Clone(messages), func(m message) bool {
				return m.topic != topicPrefix+subtopic || !strings.Contains(m.payload, releasedRun)
			})
		}
		if waited, sent := ofRelease(before.spooled), ofRelease(after); !slices.Equal(waited, sent) {
			t.Errorf("%s: the %d messages of the release that were sent are not the %d that waited", subtopic, len(sent), len(waited))
		}
	}
}

func expectEachPageOnce(t *testing.T, messages []message) {
	pages := map[string][]int{}
	for _, r := range decode[result](t, messages, "scope/result") {
		pages[r.File] = append(pages[r.File], r.Page)
	}
	for file, count := range map[string]int{"1 sharp.tif": 40, "2 blurred.tif": 5, "3 stack.tif": stackPages} {
		want := make([]int, count)
		for page := range want {
			want[page] = page
		}
		if !slices.Equal(pages[file], want) {
			t.Errorf("%s has %d pages, and results came for %v", file, count, pages[file])
		}
	}
}

// expectAlertContinued also proves the baseline: one learnt from the blurred stack would find nothing wrong with it.
func expectAlertContinued(t *testing.T, before leftBehind, after []message) {
	if states := decode[alertState](t, after, "scope/alert/defocus"); len(states) == 0 || states[0] != before.defocus {
		t.Errorf("the alert was %+v, and after the upgrade %+v", before.defocus, states)
	}
	for _, r := range decode[result](t, after, "scope/result") {
		if r.File == "3 stack.tif" && !slices.Contains(r.Alerts, "defocus") {
			t.Errorf("page %d of the blurred stack has the alerts %v", r.Page, r.Alerts)
			break
		}
	}
	var changes []string
	for _, e := range decode[event](t, after, "scope/event") {
		if e.Kind == "defocus" {
			changes = append(changes, e.Event)
		}
	}
	if want := "[unshelved cleared raised]"; fmt.Sprint(changes) != want {
		t.Errorf("the events of defocus are %v, want %s", changes, want)
	}
	type health struct {
		Sources []struct {
			Name     string
			Learning bool
		}
	}
	for _, report := range decode[health](t, after, "health") {
		for _, source := range report.Sources {
			if source.Learning {
				t.Errorf("%s learnt its baseline again", source.Name)
			}
		}
	}
}

func expectFramesKept(b *box, released map[string]string) {
	now := b.files("state/frames/*.tif")
	if len(now) <= len(released) {
		b.t.Errorf("%d frames were saved before the upgrade, and there are %d after another", len(released), len(now))
	}
	for path, content := range released {
		if now[path] != content {
			b.t.Errorf("%s is gone or changed", path)
		}
	}
	mustOutput(b.t, b.dir, today.binary, append([]string{"analyze"}, slices.Collect(maps.Keys(released))...)...)
}
