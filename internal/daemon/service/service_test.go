package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"isograin/internal/daemon"
	"isograin/internal/testkit"
)

// rig is a service, and the manager that it reports to.
type rig struct {
	t            *testing.T
	dir          string
	broker, page netip.AddrPort
	reloads      chan os.Signal
	// notices holds each message on a line, with '|' for its own line breaks.
	notices, log *testkit.Output
	stop         func()
}

func newRig(t *testing.T) *rig {
	r := &rig{
		t: t, dir: t.TempDir(), broker: testkit.FreeAddress(t), page: testkit.FreeAddress(t),
		reloads: make(chan os.Signal), notices: testkit.NewOutput(t), log: testkit.NewOutput(t),
	}
	// An abstract name fits a socket's address, however long the temporary folder's is.
	name := fmt.Sprintf("@isograin-test-%d-%d", os.Getpid(), r.page.Port())
	socket, err := net.ListenPacket("unixgram", name)
	testkit.Must(t, err)
	t.Cleanup(func() { socket.Close() })
	t.Setenv("NOTIFY_SOCKET", name)
	t.Setenv("RUNTIME_DIRECTORY", r.dir)
	go func() {
		for message := make([]byte, 1<<16); ; {
			n, _, err := socket.ReadFrom(message)
			if err != nil {
				return
			}
			fmt.Fprintln(r.notices, strings.ReplaceAll(string(message[:n]), "\n", "|"))
		}
	}()
	return r
}

func (r *rig) file() string { return filepath.Join(r.dir, "box.toml") }

// configure gives the file one source, which ends with the extra lines.
func (r *rig) configure(page netip.AddrPort, source, extra string) {
	text := fmt.Sprintf("state_dir = '.state'\nmqtt.listen = '%v'\nweb.listen = '%v'\n[[source]]\nname = '%s'\n"+
		"kind = 'simulator'\nscene = 'rough'\nwidth = 64\nheight = 64\nfps = 50\n%s", r.broker, page, source, extra)
	testkit.WriteFile(r.t, r.dir, "box.toml", []byte(text))
}

func (r *rig) run(ctx context.Context) error {
	cfg, err := daemon.LoadConfig(r.file())
	if err != nil {
		return err
	}
	return (&Service{File: r.file(), Reloads: r.reloads, Log: r.log.Logger()}).Run(ctx, cfg)
}

// start runs the source "first".
func (r *rig) start() *rig {
	r.configure(r.page, "first", "")
	r.stop = testkit.Go(r.t, func(ctx context.Context) {
		if err := r.run(ctx); err != nil {
			r.t.Error(err)
		}
	})
	r.notices.Await("READY=1", 1)
	return r
}

// reload waits for the given answer, and returns the status that the service then reports.
func (r *rig) reload(answer string) string {
	before := r.notices.Count("READY=1")
	r.reloads <- syscall.SIGHUP
	r.notices.Await("READY=1", before+1)
	testkit.Eventually(r.t, "the file "+answer, func() bool { return os.Remove(filepath.Join(r.dir, answer)) == nil })
	all := r.notices.String()
	status, _, _ := strings.Cut(all[strings.LastIndex(all, "STATUS=")+len("STATUS="):], "\n")
	return status
}

// awaitFrames waits for the source's next frames, and for the page to answer.
func (r *rig) awaitFrames(source string) {
	r.t.Helper()
	analysed := `msg="analysed a frame" source=` + source
	r.log.Await(analysed, r.log.Count(analysed)+2)
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	reply, err := client.Get(fmt.Sprintf("http://%v/metrics", r.page))
	testkit.Must(r.t, err)
	defer reply.Body.Close()
	if metrics, _ := io.ReadAll(reply.Body); !strings.Contains(string(metrics), `source="`+source+`"`) {
		r.t.Errorf("the page does not know %s", source)
	}
}

func occupy(t *testing.T) netip.AddrPort {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	return netip.MustParseAddrPort(listener.Addr().String())
}

func TestReadyReloadAndStopAreAnnouncedInOrder(t *testing.T) {
	r := newRig(t).start()
	r.awaitFrames("first")
	r.configure(r.page, "second", "")
	r.reload("reloaded")
	r.awaitFrames("second")
	r.stop()
	r.notices.Await("STOPPING=1", 1)
	const want = "READY=1|STATUS=sources: first\nRELOADING=1|WATCHDOG=1\nWATCHDOG=1\nREADY=1|STATUS=sources: second\nSTOPPING=1\n"
	if r.notices.String() != want {
		t.Errorf("want\n%s", want)
	}
}

func TestAServiceThatCannotStartIsNeverReady(t *testing.T) {
	r := newRig(t)
	r.configure(occupy(t), "first", "")
	err := r.run(t.Context())
	// This comes after whatever the service has sent.
	new(Service).notify("END")
	if r.notices.Await("END", 1); err == nil || r.notices.Count("READY") > 0 {
		t.Errorf("the error is %v", err)
	}
}

func TestTheWatchdogIsFedOnlyWithoutAHang(t *testing.T) {
	var hung atomic.Bool
	original := stalled
	t.Cleanup(func() { stalled = original })
	stalled = func(d *daemon.Daemon) error {
		if hung.Load() {
			return errors.New("it hangs")
		}
		return original(d)
	}
	t.Setenv("WATCHDOG_USEC", "40000")
	r := newRig(t).start()
	r.notices.Await("WATCHDOG=1", 3)

	hung.Store(true)
	r.log.Await("it hangs", 1)
	new(Service).notify("HUNG")
	r.log.Await("it hangs", 5)
	new(Service).notify("STILL")
	r.notices.Await("HUNG\nSTILL\n", 1)

	hung.Store(false)
	r.notices.Await("STILL\nWATCHDOG=1", 1)
}

func TestABadFileLeavesTheDaemonUntouched(t *testing.T) {
	r := newRig(t).start()
	for extra, cause := range map[string]string{
		"fsp = 1\nalpha = 7":               `line 11: unknown key "fsp"`,
		"[":                                "not valid TOML",
		strings.Repeat("é", 3000) + " = 1": "line 11",
		"[[source]]\nname = 'c'\nkind = 'v4l2'\npath = 'v'\n" + `controls."a\u0000\nSTOPPING=1" = 0.5`: "line 15",
	} {
		r.configure(r.page, "second", extra)
		if status := r.reload("refused"); !strings.HasPrefix(status, "the last reload failed") || !strings.Contains(status, cause) ||
			len(status) > 4000 || strings.ContainsAny(status, "|\x00") {
			t.Errorf("the status is %q, want one short line with %q", status, cause)
		}
	}
	testkit.Must(t, os.Remove(r.file()))
	r.reload("refused")
	r.log.Await("no such file", 1)
	if r.awaitFrames("first"); r.log.Count("msg=starting") != 1 {
		t.Error("the daemon was restarted")
	}
	r.configure(r.page, "second", "")
	if status := r.reload("reloaded"); status != "sources: second" {
		t.Errorf("after a good file, the status is %q", status)
	}
}

func TestABusyPortBringsBackTheOldConfiguration(t *testing.T) {
	r := newRig(t).start()
	busy := occupy(t)
	r.configure(busy, "second", "")
	if status := r.reload("refused"); !strings.Contains(status, busy.String()) || !strings.HasSuffix(status, "sources: first") {
		t.Errorf("the status is %q", status)
	}
	r.awaitFrames("first")
}

func TestReloadsLeaveNoGoroutineOrDescriptor(t *testing.T) {
	inUse := func() (goroutines, descriptors int) {
		entries, err := os.ReadDir("/proc/self/fd")
		testkit.Must(t, err)
		return runtime.NumGoroutine(), len(entries)
	}
	// The first daemon starts what a process has only once.
	newRig(t).start().stop()
	r, busy := newRig(t), occupy(t)
	goroutines, descriptors := inUse()
	r.start()
	folder := "[[source]]\nname = 'in'\nkind = 'folder'\npath = '" + t.TempDir() + "'\n"
	program := "[[source]]\nname = 'idle'\nkind = 'command'\ncommand = ['sleep', '600']\n"
	for i := range 12 {
		source := fmt.Sprint("source", i)
		r.configure(r.page, source, folder+program)
		r.reload("reloaded")
		r.awaitFrames(source)
		if i%4 == 0 {
			r.configure(busy, "refused", folder+program)
			r.reload("refused")
		}
	}
	r.stop()
	t.Cleanup(func() {
		if stacks := make([]byte, 1<<16); t.Failed() {
			g, d := inUse()
			t.Logf("%d more goroutines and %d more descriptors\n%s", g-goroutines, d-descriptors, stacks[:runtime.Stack(stacks, true)])
		}
	})
	testkit.Eventually(t, "the counts from before", func() bool {
		g, d := inUse()
		return g <= goroutines && d <= descriptors
	})
}
