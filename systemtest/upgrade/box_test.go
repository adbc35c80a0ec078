//go:build system

package upgrade

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/testkit"
)

// box is an installation on which one version after another can run, with its own Mosquitto.
type box struct {
	t           *testing.T
	dir         string
	broker, web netip.AddrPort
}

func newBox(t *testing.T) *box {
	return &box{t, t.TempDir(), testkit.FreeAddress(t), testkit.FreeAddress(t)}
}

// serve starts a program and waits until it listens. After stop it must have ended with status 0.
func (b *box) serve(address netip.AddrPort, program string, args ...string) (stop func()) {
	log, cmd := testkit.NewOutput(b.t), exec.CommandContext(b.t.Context(), program, args...)
	cmd.Stdout, cmd.Stderr = log, log
	testkit.Must(b.t, cmd.Start())
	b.t.Cleanup(func() { cmd.Wait() })
	testkit.Eventually(b.t, program+" to listen", func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	})
	return func() {
		b.t.Helper()
		testkit.Must(b.t, cmd.Process.Signal(syscall.SIGTERM))
		testkit.Must(b.t, cmd.Wait())
	}
}

func (b *box) startBroker() (stop func()) {
	settings := fmt.Appendf(nil, "listener %d %v\nallow_anonymous true\nmax_queued_messages 0\n", b.broker.Port(), b.broker.Addr())
	return b.serve(b.broker, "mosquitto", "-c", testkit.WriteFile(b.t, b.dir, "mosquitto.conf", settings))
}

// startDaemon runs the device "box", with its state in the folder "state".
func (b *box) startDaemon(v *version, configuration string) (stop func()) {
	const header = "device = 'box'\nstate_dir = 'state'\nmqtt.broker = 'tcp://%v'\nweb.listen = '%v'\n"
	file := testkit.WriteFile(b.t, b.dir, "box.toml", fmt.Appendf(nil, header+"%s", b.broker, b.web, configuration))
	return b.serve(b.web, v.binary, "run", "--config", file)
}

// film has a version simulate frames of one specimen, and moves the file into the folder "in".
func (b *box) film(v *version, name string, frames int, flags ...string) {
	args := []string{"simulate", "cells", "--size", "128", "--faults", "none", "--frames", strconv.Itoa(frames), "--out", name}
	mustOutput(b.t, b.dir, v.binary, append(args, flags...)...)
	testkit.Must(b.t, os.MkdirAll(filepath.Join(b.dir, "in"), 0o755))
	testkit.Must(b.t, os.Rename(filepath.Join(b.dir, name), filepath.Join(b.dir, "in", name)))
}

// request returns the body of a response, whose status must be 200.
func (b *box) request(method, route, body string) string {
	b.t.Helper()
	request, err := http.NewRequest(method, "http://"+b.web.String()+route, strings.NewReader(body))
	testkit.Must(b.t, err)
	request.Header.Set("Content-Type", "application/json")
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	testkit.Must(b.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		b.t.Fatalf("%s %s: %s, %v\n%s", method, route, response.Status, err, text)
	}
	return string(text)
}

func (b *box) command(name, body string) string {
	b.t.Helper()
	return b.request("POST", "/api/cmd/"+name, body)
}

// metric returns a series' value, or -1 if there is none. Metrics show the daemon's state without a broker.
func (b *box) metric(series string) float64 {
	for line := range strings.Lines(b.request("GET", "/metrics", "")) {
		if text, found := strings.CutPrefix(line, "isograin_"+series+" "); found {
			value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
			testkit.Must(b.t, err)
			return value
		}
	}
	return -1
}

func (b *box) awaitMetric(series string, want float64) {
	b.t.Helper()
	testkit.Eventually(b.t, fmt.Sprint(series, " to be ", want), func() bool { return b.metric(series) == want })
}
