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
	r, dir := startRecorder(t), t.TempDir()
	r.stopBroker()
	pages := writeNumberedFiles(t, dir, 0, files)
	daemon := startDaemon(t, r.broker.setting()+"mqtt.spool_mb = 0.1\n"+folderSource("in", dir)+freezingSource(t, "cam"))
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

	r.broker.start()
	r.Await(fmt.Sprintf(`"file":"%d.pgm"`, files-1), 1)
	r.finishRun(daemon)
	records, _ := r.distinctResults("in")
	expectEachPage(t, records, pages)
	records, _ = r.distinctResults("cam")
	events, _ := r.distinctEvents("cam")
	backlog := r.awaitBacklog("the last report", func(payload.Backlog) bool { return true })
	if last := *records[len(records)-1].Seq; *records[0].Seq == 0 || uint64(len(records))+backlog.EvictedResults != last+1 {
		t.Errorf("%d results, from seq %d to %d; %+v", len(records), *records[0].Seq, last, backlog)
	}
	if want := spooledBy(daemon, "cam").events; len(events) != want || want == 0 {
		t.Errorf("%d of %d events arrived", len(events), want)
	}
}

// spoolFiveFiles returns a daemon that has analysed a small folder while its broker is down.
func spoolFiveFiles(t *testing.T) (r *recorder, daemon *process, configuration string, pages []string) {
	r, dir := startRecorder(t), t.TempDir()
	r.stopBroker()
	pages, configuration = writeNumberedFiles(t, dir, 0, 5), r.broker.setting()+folderSource("in", dir)
	daemon = startDaemon(t, configuration)
	daemon.Await("analysed a frame", len(pages))
	return r, daemon, configuration, pages
}

func TestTheDaemonRepairsATornSpool(t *testing.T) {
	t.Parallel()
	r, daemon, configuration, pages := spoolFiveFiles(t)
	daemon.stop(syscall.SIGTERM)
	segment := filepath.Join(defaultStateDir(t), "spool", "kept-0000000000000000.v1")
	content, err := os.ReadFile(segment)
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(segment, append(content, content[:100]...), 0o600))

	r.broker.start()
	daemon = startDaemon(t, configuration)
	daemon.Await("repaired the spool", 1)
	r.results("in", len(pages))
	r.finishRun(daemon)
	if expectEachPage(t, r.results("in", 0), pages); loggedFrames(daemon, "in") > 0 {
		t.Error("finished files were analysed again")
	}
}

func TestASecondDaemonCannotSpoilTheFirstOnesState(t *testing.T) {
	t.Parallel()
	r, first, configuration, pages := spoolFiveFiles(t)

	other, otherDir := startRecorder(t), t.TempDir()
	writeNumberedFiles(t, otherDir, 100, 103)
	second := startDaemon(t, other.broker.setting()+folderSource("in", otherDir))
	other.results("in", 3)
	other.awaitBacklog("the reason", func(b payload.Backlog) bool { return !b.OnDisk && strings.Contains(b.Problem, "another isograin") })
	other.finishRun(second)
	first.kill()

	r.broker.start()
	first = startDaemon(t, configuration)
	r.results("in", len(pages))
	r.finishRun(first)
	if expectEachPage(t, r.results("in", 0), pages); len(other.results("in", 0)) != 3 {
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
			r, disk, dir := startRecorder(t), mountSmallDisk(t), t.TempDir()
			configuration := r.broker.setting() + folderSource("in", dir)
			add := func(daemon *process, from, to int) []string {
				pages := writeNumberedFiles(t, dir, from, to)
				daemon.Await(fmt.Sprintf("file=%d.pgm verdict", to-1), 1)
				return pages
			}
			r.stopBroker()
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
			r.broker.start()
			daemon = disk.startDaemon(configuration)
			r.Await(`"file":"29.pgm"`, 1)
			r.awaitBacklog("the reason", func(b payload.Backlog) bool { return !b.OnDisk && strings.Contains(b.Problem, fault.problem) })

			r.stopBroker()
			add(daemon, 30, 40)
			disk.run(fault.cure)
			daemon.Await("on disk again", 1)
			daemon.kill()
			r.broker.start()
			daemon = disk.startDaemon(configuration)
			pages := add(daemon, 40, 41)
			r.Await(`"file":"40.pgm"`, 1)
			r.awaitBacklog("the disk", func(b payload.Backlog) bool { return b.OnDisk && b.Problem == "" })
			r.finishRun(daemon)

			// Progress that the disk did not take is done again, so only each file's first result counts.
			records, _ := r.distinctResults("in")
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
