//go:build system

package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

// writeNumberedFiles adds the files from.pgm to the one before to.pgm, and returns all pages up to there.
func writeNumberedFiles(t *testing.T, dir string, from, to int) (pages []string) {
	for i := range to {
		name := fmt.Sprintf("%d.pgm", i)
		if pages = append(pages, name+":0"); i >= from {
			testkit.WriteFile(t, dir, name, testkit.PGM(byte(i)))
		}
	}
	return pages
}

func TestAFullSpoolDropsOldLiveResultsButNoEventOrFile(t *testing.T) {
	t.Parallel()
	const limit, files = 100_000, 200
	l, dir := startLedger(t), t.TempDir()
	l.stopBroker()
	pages := writeNumberedFiles(t, dir, 0, files)
	daemon := startDaemon(t, l.broker.setting()+"mqtt.spool_mb = 0.1\n"+folderSource("in", dir)+flickeringSource(t, "cam"))
	daemon.Await("dropping the oldest results", 1)
	daemon.Await("sources wait for the broker", 1)
	daemon.Await(`"analysed a frame" source=cam`, 500)
	daemon.signal(syscall.SIGSTOP)
	var onDisk int64
	segments, _ := filepath.Glob(filepath.Join(defaultStateDir(t), "spool", "[kl]*-0*"))
	for _, path := range segments {
		if info, err := os.Stat(path); err == nil {
			onDisk += info.Size()
		}
	}
	if daemon.signal(syscall.SIGCONT); onDisk > limit || onDisk < limit/2 || loggedFrames(daemon, "in") == files {
		t.Errorf("%d bytes on disk, %d files analysed", onDisk, loggedFrames(daemon, "in"))
	}

	l.broker.start()
	l.Await(fmt.Sprintf(`"file":"%d.pgm"`, files-1), 1)
	l.finishRun(daemon)
	records, _ := l.distinctResults("in")
	expectEachPage(t, records, pages)
	records, _ = l.distinctResults("cam")
	events, _ := l.distinctEvents("cam")
	backlog := l.awaitBacklog("the last report", func(payload.Backlog) bool { return true })
	if last := *records[len(records)-1].Seq; *records[0].Seq == 0 || uint64(len(records))+backlog.EvictedResults != last+1 {
		t.Errorf("%d results, from seq %d to %d; %+v", len(records), *records[0].Seq, last, backlog)
	}
	if want := spooledBy(daemon, "cam").events; len(events) != want || want == 0 {
		t.Errorf("%d of %d events arrived", len(events), want)
	}
}

// spoolFiveFiles returns a daemon that has analysed a small folder while its broker is down.
func spoolFiveFiles(t *testing.T) (l *ledger, daemon *process, configuration string, pages []string) {
	l, dir := startLedger(t), t.TempDir()
	l.stopBroker()
	pages, configuration = writeNumberedFiles(t, dir, 0, 5), l.broker.setting()+folderSource("in", dir)
	daemon = startDaemon(t, configuration)
	daemon.Await("analysed a frame", len(pages))
	return l, daemon, configuration, pages
}

func TestTheDaemonRepairsATornSpool(t *testing.T) {
	t.Parallel()
	l, daemon, configuration, pages := spoolFiveFiles(t)
	daemon.stop(syscall.SIGTERM)
	segment := filepath.Join(defaultStateDir(t), "spool", "kept-0000000000000000.v1")
	content, err := os.ReadFile(segment)
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(segment, append(content, content[:100]...), 0o600))

	l.broker.start()
	daemon = startDaemon(t, configuration)
	daemon.Await("repaired the spool", 1)
	l.results("in", len(pages))
	l.finishRun(daemon)
	if expectEachPage(t, l.results("in", 0), pages); loggedFrames(daemon, "in") > 0 {
		t.Error("finished files were analysed again")
	}
}

func TestASecondDaemonCannotSpoilTheFirstOnesState(t *testing.T) {
	t.Parallel()
	l, first, configuration, pages := spoolFiveFiles(t)

	other, otherDir := startLedger(t), t.TempDir()
	writeNumberedFiles(t, otherDir, 100, 103)
	second := startDaemon(t, other.broker.setting()+folderSource("in", otherDir))
	other.results("in", 3)
	other.awaitBacklog("the reason", func(b payload.Backlog) bool { return !b.OnDisk && strings.Contains(b.Problem, "another isograin") })
	other.finishRun(second)
	first.kill()

	l.broker.start()
	first = startDaemon(t, configuration)
	l.results("in", len(pages))
	l.finishRun(first)
	if expectEachPage(t, l.results("in", 0), pages); len(other.results("in", 0)) != 3 {
		t.Error("the second daemon published the first one's results")
	}
}

// smallDisk is a file system of 2 MiB, in a mount namespace of its own that needs no privileges.
type smallDisk struct {
	t      *testing.T
	dir    string
	holder string
}

func mountSmallDisk(t *testing.T) smallDisk {
	dir := defaultStateDir(t)
	holder := start(t, "unshare", "--map-root-user", "--mount", "sh", "-c",
		`mount -t tmpfs -o size=2m tmpfs "$0" && echo mounted && exec sleep 600`, dir)
	holder.Await("mounted", 1)
	return smallDisk{t, dir, strconv.Itoa(holder.cmd.Process.Pid)}
}

func (d smallDisk) within(command ...string) []string {
	return append([]string{"--target", d.holder, "--user", "--mount", "--preserve-credentials"}, command...)
}

func (d smallDisk) run(script string) {
	d.t.Helper()
	if output, err := exec.Command("nsenter", d.within("sh", "-c", script, d.dir)...).CombinedOutput(); err != nil {
		d.t.Fatalf("%s: %v\n%s", script, err, output)
	}
}

func (d smallDisk) startDaemon(configuration string) *process {
	return start(d.t, "nsenter", append(d.within(binary), daemonArguments(d.t, configuration)...)...)
}

func TestAFailingDiskDegradesToMemoryAndComesBack(t *testing.T) {
	t.Parallel()
	for _, fault := range []struct{ name, cause, cure, problem string }{
		{"full", `! cat /dev/zero > "$0/filler"`, `rm "$0/filler"`, "no space left"},
		{"read-only", `mount -o remount,bind,ro "$0"`, `mount -o remount,bind,rw "$0"`, "read-only file system"},
	} {
		t.Run(fault.name, func(t *testing.T) {
			t.Parallel()
			l, disk, dir := startLedger(t), mountSmallDisk(t), t.TempDir()
			configuration := l.broker.setting() + folderSource("in", dir)
			add := func(daemon *process, from, to int) []string {
				pages := writeNumberedFiles(t, dir, from, to)
				daemon.Await(fmt.Sprintf("file=%d.pgm verdict", to-1), 1)
				return pages
			}
			l.stopBroker()
			daemon := disk.startDaemon(configuration)
			add(daemon, 0, 10)
			if fault.name == "read-only" {
				// A disk that has files open for writing cannot be made read-only.
				daemon.stop(syscall.SIGTERM)
				disk.run(fault.cause)
				daemon = disk.startDaemon(configuration)
			} else {
				disk.run(fault.cause)
			}

			// These results go with the process, so their files must not count as done.
			add(daemon, 10, 30)
			daemon.Await("goes on in memory", 1)
			daemon.kill()
			l.broker.start()
			daemon = disk.startDaemon(configuration)
			l.Await(`"file":"29.pgm"`, 1)
			l.awaitBacklog("the reason", func(b payload.Backlog) bool { return !b.OnDisk && strings.Contains(b.Problem, fault.problem) })

			l.stopBroker()
			add(daemon, 30, 40)
			disk.run(fault.cure)
			daemon.Await("on disk again", 1)
			daemon.kill()
			l.broker.start()
			daemon = disk.startDaemon(configuration)
			pages := add(daemon, 40, 41)
			l.Await(`"file":"40.pgm"`, 1)
			l.awaitBacklog("the disk", func(b payload.Backlog) bool { return b.OnDisk && b.Problem == "" })
			l.finishRun(daemon)

			// Progress that the disk did not take is done again, so only each file's first result counts.
			records, _ := l.distinctResults("in")
			firsts, seen := records[:0], map[string]bool{}
			for _, record := range records {
				if !seen[record.File] {
					firsts, seen[record.File] = append(firsts, record), true
				}
			}
			expectEachPage(t, firsts, pages)
		})
	}
}
