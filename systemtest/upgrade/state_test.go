//go:build system

package upgrade

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"isograin/internal/testkit"
)

const stateConfiguration = `mqtt.spool_mb = %v

[[source]]
name = 'scope'
kind = 'folder'
path = 'in'

[[source]]
name = 'live'
kind = 'simulator'
scene = 'fibres'
width = 64
height = 64
fps = 10
alerts.learn_frames = 5
`

const (
	// blurredPx is measured as 3.6 px of added blur against a limit of 2.3, so the alert is no borderline case.
	blurredPx = "5"
	// smallSpoolMB holds fewer results of files than the stack has pages, which makes the release stop partway.
	smallSpoolMB, stackPages = 0.2, 200
)

// These have only released fields, and are declared here so that they do not change with the program.
type (
	result struct {
		Run, File string
		Page      int
		Alerts    []string
	}
	event      struct{ Event, Kind string }
	alertState struct {
		Active, Acknowledged bool
		Since                time.Time
		ShelvedUntil         time.Time `json:"shelved_until"`
		Value, Limit         float64
		Message              string
	}
)

// leftBehind is what a release has done on a box.
type leftBehind struct {
	delivered, spooled []message
	defocus            alertState
	savedFrames        map[string]string
}

func TestStateFolderOfReleaseOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		b := newBox(t)
		before := runRelease(b, release)
		after := runToday(b, release)
		expectValid(t, release, after)
		expectSpoolDelivered(t, before, after)
		expectEachPageOnce(t, append(before.delivered, after...))
		expectAlertContinued(t, before, after)
		expectFramesKept(b, before.savedFrames)
	})
}

// runRelease learns baselines and raises an alert, loses the broker, and is stopped partway through a stack.
func runRelease(b *box, release *version) (left leftBehind) {
	t := b.t
	stopBroker := b.startBroker()
	sub := b.subscribe()
	b.film(release, "1 sharp.tif", 40)
	stop := b.startDaemon(release, fmt.Sprintf(stateConfiguration, smallSpoolMB))
	sub.await("scope/result", `"page":39`)
	b.awaitMetric(`source_learning{source="live"}`, 0)
	b.command("pause", `{"source": "live"}`)
	b.film(release, "2 blurred.tif", 5, "--blur-px", blurredPx)
	b.awaitMetric(`results_total{source="scope"}`, 45)
	sub.await("scope/alert/defocus", `"active":true`)
	b.command("acknowledge", `{"source": "scope"}`)
	b.command("shelve", `{"source": "scope", "kind": "defocus", "seconds": 3600}`)
	sub.await("scope/alert/defocus", `"shelved_until"`)
	b.awaitMetric("spool_results", 0)
	b.awaitMetric("spool_events", 0)
	left.delivered = sub.all()
	states := decode[alertState](t, left.delivered, "scope/alert/defocus")
	left.defocus = states[len(states)-1]

	stopBroker()
	b.awaitMetric("broker_connected", 0)
	b.command("resume", `{"source": "live"}`)
	b.command("shelve", `{"kind": "stripes", "seconds": 3600}`)
	b.command("snapshot", `{"source": "scope"}`)
	b.awaitResults("live", 2)
	b.command("pause", `{"source": "live"}`)
	b.film(release, "3 stack.tif", stackPages, "--blur-px", blurredPx)
	testkit.Eventually(t, "the stack to be begun", func() bool { return b.metric(`results_total{source="scope"}`) >= 55 })
	stop()

	left.spooled = slices.DeleteFunc(spoolRecords(b), func(m message) bool { return slices.Contains(left.delivered, m) })
	left.savedFrames = b.files("state/frames/*.tif")
	waiting := func(subtopic string) int { return len(decode[any](t, left.spooled, subtopic)) }
	pages, live, events := waiting("scope/result"), waiting("live/result"), waiting("scope/event")
	if pages == 0 || pages >= stackPages || live == 0 || events == 0 || len(left.savedFrames) < 2 || !left.defocus.Acknowledged {
		t.Fatalf("the release left too little to test: %d pages, %d live results, %d events, %d frames and %+v",
			pages, live, events, len(left.savedFrames), left.defocus)
	}
	t.Logf("waiting: %d pages of %d, %d live results and %d events; defocus is at %.1f px, limit %.1f",
		pages, stackPages, live, events, left.defocus.Value, left.defocus.Limit)
	return left
}

// runToday finishes the stack, and then sees the focus restored and lost again. It returns all that was published.
func runToday(b *box, release *version) []message {
	b.startBroker()
	sub := b.subscribe()
	stop := b.startDaemon(today, fmt.Sprintf(stateConfiguration, 10))
	sub.await("scope/result", fmt.Sprintf(`"page":%d`, stackPages-1))
	if b.metric(`alert_shelved{kind="stripes",source="live"}`) != 1 {
		b.t.Error("the shelving of an inactive alert was lost")
	}
	b.command("shelve", `{"source": "scope", "kind": "defocus", "seconds": 0}`)
	b.film(release, "4 sharp.tif", 10)
	sub.await("scope/result", `"file":"4 sharp.tif","page":9`)
	b.film(release, "5 blurred.tif", 5, "--blur-px", blurredPx)
	sub.await("scope/result", `"file":"5 blurred.tif","page":4`)
	b.command("snapshot", `{"source": "scope"}`)
	stop()
	return sub.all()
}

func (b *box) awaitResults(source string, more float64) {
	series := `results_total{source="` + source + `"}`
	want := b.metric(series) + more
	testkit.Eventually(b.t, "more results of "+source, func() bool { return b.metric(series) >= want })
}

// files returns the content of each file that matches.
func (b *box) files(pattern string) map[string]string {
	paths, _ := filepath.Glob(filepath.Join(b.dir, pattern))
	contents := map[string]string{}
	for _, path := range paths {
		contents[path] = readFile(b.t, path)
	}
	return contents
}

var spooledTopic = regexp.MustCompile(topicPrefix + `\w+/(result|event)`)

// spoolRecords reads the spool without the program's code: each payload directly follows its topic.
func spoolRecords(b *box) (records []message) {
	files := b.files("state/spool/*")
	for _, path := range slices.Sorted(maps.Keys(files)) {
		content := files[path]
		for _, at := range spooledTopic.FindAllStringIndex(content, -1) {
			var payload json.RawMessage
			testkit.Must(b.t, json.NewDecoder(strings.NewReader(content[at[1]:])).Decode(&payload))
			records = append(records, message{topic: content[at[0]:at[1]], payload: string(payload), qos: 1})
		}
	}
	return records
}
