//go:build system

package systemtest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

// recorder is a subscriber with a persistent session, for which Mosquitto keeps all that it has acknowledged.
type recorder struct {
	subscriber
	broker *mosquitto
}

// startRecorder returns once the subscription stands.
func startRecorder(t *testing.T) *recorder {
	r := &recorder{broker: newMosquitto(t)}
	r.broker.settings += "\nlog_type subscribe"
	r.broker.start()
	r.subscriber = subscribe(t, r.broker.address, "-c", "-i", "recorder")
	r.broker.Await("recorder 1 isograin/+/#", 1)
	return r
}

// stopBroker lets Mosquitto save its sessions. The subscriber comes back by itself when it is started again.
func (r *recorder) stopBroker() { r.broker.stop(syscall.SIGTERM) }

// withoutRepeats returns each message's first delivery. A repeat must be the very same text under the same identity.
func withoutRepeats[T any](t *testing.T, payloads []string, identity func(T) string) (firsts []T, repeats int) {
	t.Helper()
	seen := map[string]string{}
	for _, text := range payloads {
		var message T
		testkit.Must(t, json.Unmarshal([]byte(text), &message))
		if earlier, isRepeat := seen[identity(message)]; !isRepeat {
			seen[identity(message)], firsts = text, append(firsts, message)
		} else if repeats++; earlier != text {
			t.Fatalf("two messages have one identity:\n%s\n%s", earlier, text)
		}
	}
	return firsts, repeats
}

func (r *recorder) distinctResults(source string) (firsts []result.Record, repeats int) {
	return withoutRepeats(r.t, r.payloads(source+"/result"), func(m result.Record) string { return fmt.Sprint(m.Run, " ", *m.Seq) })
}

func (r *recorder) distinctEvents(source string) (firsts []payload.Event, repeats int) {
	return withoutRepeats(r.t, r.payloads(source+"/event"), func(e payload.Event) string { return e.ID })
}

// awaitBacklog waits for a report whose backlog meets the condition, and returns that.
func (r *recorder) awaitBacklog(what string, condition func(payload.Backlog) bool) payload.Backlog {
	r.t.Helper()
	var health payload.Health
	testkit.Eventually(r.t, what, func() bool {
		reports := r.payloads("health")
		health = payload.Health{}
		return len(reports) > 0 && json.Unmarshal([]byte(reports[len(reports)-1]), &health) == nil && condition(health.Backlog)
	})
	return health.Backlog
}

// finishRun stops a daemon and waits for its last message.
func (r *recorder) finishRun(daemon *process) {
	r.t.Helper()
	stops := func() int { return r.Count("isograin/box/status qos=1 retained=0 stopped") }
	before := stops()
	daemon.stop(syscall.SIGTERM)
	testkit.Eventually(r.t, "the status stopped", func() bool { return stops() > before })
}

// expectNoGaps checks that the results come run by run, each from seq 0, and returns how many each run has.
func expectNoGaps(t *testing.T, records []result.Record, runs []string) map[string]int {
	t.Helper()
	counts, current := map[string]int{}, 0
	for _, record := range records {
		run := slices.Index(runs, record.Run)
		if run < current || *record.Seq != uint64(counts[record.Run]) {
			t.Fatalf("%s: run %d has seq %d where run %d should have %d", record.Source, run, *record.Seq, current, counts[record.Run])
		}
		counts[record.Run], current = counts[record.Run]+1, run
	}
	return counts
}

func loggedRun(daemon *process) string {
	daemon.Await("msg=starting", 1)
	_, rest, _ := strings.Cut(daemon.String(), " run=")
	return strings.Fields(rest)[0]
}

func loggedFrames(daemon *process, source string) int {
	return daemon.Count(`"analysed a frame" source=` + source + " ")
}

// freezingSource plays a recording, over and over, that freezes and thaws, and so gives a stream of events.
func freezingSource(t *testing.T, name string) string {
	var pages []byte
	for id := range byte(32) {
		pages = append(pages, 1+min(id, 20))
	}
	path := testkit.WriteFile(t, t.TempDir(), "freezes.tif", testkit.TIFF(pages...))
	return fmt.Sprintf("[[source]]\nname = '%s'\nkind = 'file'\npath = '%s'\nloop = true\nfps = 400\n", name, path)
}
