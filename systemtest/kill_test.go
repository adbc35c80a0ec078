//go:build system

package systemtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

// spooledFor says what one run's log shows to have been spooled.
type spooledFor struct {
	run             string
	results, events int
}

func spooledBy(daemon *process, source string) spooledFor {
	events := 0
	for line := range strings.Lines(daemon.String()) {
		if strings.Contains(line, `msg="alert `) && strings.Contains(line, " source="+source+" ") {
			events++
		}
	}
	// A frame is logged before its result is spooled, and an event after.
	return spooledFor{loggedRun(daemon), loggedFrames(daemon, source) - 1, events}
}

func TestAHundredKillsLoseNothing(t *testing.T) {
	const kills, pagesPerFile = 100, 40
	r, dir, random := startRecorder(t), t.TempDir(), rand.New(rand.NewPCG(1, 1))
	link := newLossyLink(t, r.broker)
	configuration := link.setting() + folderSource("in", dir) + freezingSource(t, "cam")
	stack := make([]byte, pagesPerFile)
	for i := range stack {
		stack[i] = byte(i + 1)
	}
	var pages []string
	var spooled []spooledFor
	for i := range kills {
		// Of every 25 daemons, ten have a broker, five a link that loses all, five a stalled broker, and five none.
		link.discarding.Store(i%25/5 == 2)
		switch i % 25 {
		case 15:
			r.broker.signal(syscall.SIGSTOP)
		case 20:
			r.broker.signal(syscall.SIGCONT)
			r.stopBroker()
		}
		name := fmt.Sprintf("%d.tif", i)
		testkit.WriteFile(t, dir, name, testkit.TIFF(stack...))
		for page := range stack {
			pages = append(pages, fmt.Sprint(name, ":", page))
		}
		daemon := startDaemon(t, configuration)
		// The folder has just had work added, so the kill finds both sources busy.
		beforeKill := 1 + random.IntN(pagesPerFile/2)
		testkit.Eventually(t, "the folder's first pages", func() bool { return loggedFrames(daemon, "in") >= beforeKill })
		time.Sleep(time.Duration(random.IntN(20_000)) * time.Microsecond)
		daemon.kill()
		if spooled = append(spooled, spooledBy(daemon, "cam")); daemon.Count("goes on in memory") > 0 {
			t.Fatal("the spool was not on disk")
		}
		if i%25 == 24 {
			r.broker.start()
		}
	}
	testkit.WriteFile(t, dir, "last.pgm", testkit.PGM(1))
	pages = append(pages, "last.pgm:0")
	daemon := startDaemon(t, configuration)
	// Most of the pages are still to do, which can take a busy machine longer than one wait allows.
	for i := range kills {
		r.Await(fmt.Sprintf(`"file":"%d.tif"`, i), 1)
	}
	r.Await(`"file":"last.pgm"`, 1)
	r.Await(fmt.Sprintf(`"source":"cam","run":%q,"seq":0,"time"`, loggedRun(daemon)), 1)
	r.finishRun(daemon)
	spooled = append(spooled, spooledBy(daemon, "cam"))

	runs := expectAllSpooled(t, r, "cam", spooled)
	records, _ := r.distinctResults("in")
	expectNoGaps(t, records, runs)
	expectEachPage(t, records, pages)
}

// expectAllSpooled checks a source's results and events against the logs, and returns the runs in order.
func expectAllSpooled(t *testing.T, r *recorder, source string, spooled []spooledFor) (runs []string) {
	t.Helper()
	for _, s := range spooled {
		runs = append(runs, s.run)
	}
	records, repeatedResults := r.distinctResults(source)
	results := expectNoGaps(t, records, runs)
	events, repeatedEvents := r.distinctEvents(source)
	eventsOf := map[string]int{}
	for i, event := range events {
		if eventsOf[event.Run]++; i > 0 && event.Time.Before(events[i-1].Time) {
			t.Errorf("event %d is out of order", i)
		}
	}
	for i, s := range spooled {
		if results[s.run] < s.results || eventsOf[s.run] < s.events {
			t.Errorf("run %d: %d results and %d events arrived of %+v", i, results[s.run], eventsOf[s.run], s)
		}
	}
	if len(events) < len(runs)/2 {
		t.Errorf("%d events are too few to show anything", len(events))
	}
	t.Logf("%d runs: %d results with %d repeats, %d events with %d repeats", len(runs), len(records), repeatedResults, len(events), repeatedEvents)
	return runs
}

// expectEachPage allows one repeat only: of a run's last page, if the kill came just after its result was spooled.
func expectEachPage(t *testing.T, records []result.Record, want []string) {
	t.Helper()
	var got []string
	for i, record := range records {
		page := fmt.Sprint(record.File, ":", *record.Page)
		if i == 0 || page != got[len(got)-1] || record.Run == records[i-1].Run {
			got = append(got, page)
		}
	}
	t.Logf("%d pages, of which %d were done twice", len(got), len(records)-len(got))
	if !slices.Equal(got, want) {
		i := 0
		for i < min(len(got), len(want)) && got[i] == want[i] {
			i++
		}
		t.Errorf("from result %d on, got %v, want %v", i, got[i:min(i+5, len(got))], want[i:min(i+5, len(want))])
	}
}

func TestARunningDaemonOutlastsRestartsAndStallsOfItsBroker(t *testing.T) {
	t.Parallel()
	r := startRecorder(t)
	link := newLossyLink(t, r.broker)
	daemon := startDaemon(t, link.setting()+freezingSource(t, "cam"))
	proceed := func() {
		daemon.Await(`"analysed a frame"`, loggedFrames(daemon, "cam")+100)
	}
	catchUp := func() {
		r.Await(fmt.Sprintf(`"seq":%d,"time"`, loggedFrames(daemon, "cam")), 1)
	}
	for range 3 {
		catchUp()
		r.stopBroker()
		proceed()
		r.broker.start()

		catchUp()
		r.broker.signal(syscall.SIGSTOP)
		proceed()
		r.broker.signal(syscall.SIGCONT)
	}
	catchUp()
	link.discarding.Store(true)
	proceed()
	link.discarding.Store(false)
	catchUp()
	r.finishRun(daemon)
	expectAllSpooled(t, r, "cam", []spooledFor{spooledBy(daemon, "cam")})
}
