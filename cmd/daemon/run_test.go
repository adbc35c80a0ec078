package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"isograin/internal/config"
	"isograin/internal/testkit"
)

const smallSimulator = "[[source]]\nname = 'sim'\nkind = 'simulator'\nwidth = 64\nheight = 64\n"

func writeConfig(t *testing.T, text string) string {
	return testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(text))
}

// executeUntil runs the command line until it ends or ctx does, and returns its exit status.
func executeUntil(ctx context.Context, stdout, stderr io.Writer, args ...string) int {
	root := newRootCommand()
	root.SetContext(ctx)
	root.SetOut(stdout)
	root.SetErr(stderr)
	root.SetArgs(args)
	return execute(root)
}

func occupyPort(t *testing.T) *net.TCPAddr {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	t.Cleanup(func() { listener.Close() })
	return listener.Addr().(*net.TCPAddr)
}

func TestRunAndCheckExitStatuses(t *testing.T) {
	misspelt := writeConfig(t, smallSimulator+"fsp = 1")
	busy := writeConfig(t, fmt.Sprintf("state_dir = 'state'\nweb.listen = ''\nmqtt.listen = '%v'\n%s", occupyPort(t), smallSimulator))
	for _, c := range []struct {
		args   []string
		status int
		says   string
	}{
		{[]string{"run"}, exitBadUsage, "either --config"},
		{[]string{"run", "--demo", "--config", busy}, exitBadUsage, "either --config"},
		{[]string{"run", "--config", busy, "--log-level", "loud"}, exitBadUsage, "--log-level must be"},
		{[]string{"run", "--config", busy, "--log-format", "xml"}, exitBadUsage, "--log-format must be"},
		{[]string{"run", "--config", misspelt}, exitBadUsage, `line 6: unknown key "fsp"`},
		{[]string{"run", "--config", busy}, exitFailed, "the port is in use"},
		{[]string{"check"}, exitBadUsage, "--config FILE"},
		{[]string{"check", "--config", misspelt}, exitBadUsage, `line 6: unknown key "fsp"`},
		{[]string{"check", "--config", misspelt + ".none"}, exitBadUsage, "no such file"},
	} {
		var stdout, stderr strings.Builder
		if status := executeUntil(t.Context(), &stdout, &stderr, c.args...); status != c.status || !strings.Contains(stderr.String(), c.says) || stdout.Len() > 0 {
			t.Errorf("%v: status %d, stdout %q, stderr %q", c.args, status, &stdout, &stderr)
		}
	}
}

func TestRunLogsJSONWithoutSecretsAndStopsWithTheBrokerDown(t *testing.T) {
	path := writeConfig(t, fmt.Sprintf("state_dir = 'state'\nweb.listen = ''\nmqtt.broker = 'tcp://ann:hunter2@%v'\n%s", testkit.FreeAddress(t), smallSimulator))
	log, status := testkit.NewOutput(t), -1
	stop := testkit.Go(t, func(ctx context.Context) {
		status = executeUntil(ctx, log, log, "run", "--config", path, "--log-format", "JSON", "--log-level", "debug")
	})
	log.Await("no connection to the broker", 1)
	log.Await("analysed a frame", 1)
	if stop(); status != 0 || log.Count("hunter2") > 0 {
		t.Errorf("status %d; want 0 and no password", status)
	}
	for line := range strings.Lines(log.String()) {
		if !json.Valid([]byte(line)) {
			t.Errorf("not JSON: %s", line)
		}
	}
}

// demoOnBusyPort is the demo's configuration with ports that are taken.
func demoOnBusyPort(t *testing.T) config.Config {
	cfg := demoConfig()
	cfg.MQTT.Listen, cfg.Web.Listen = occupyPort(t).AddrPort(), occupyPort(t).String()
	return cfg
}

func TestDemoTakesOtherPortsAndShowsResultsAndAlerts(t *testing.T) {
	cfg, stdout, stderr := demoOnBusyPort(t), testkit.NewOutput(t), testkit.NewOutput(t)
	// The fault comes at a fixed frame, and is missed if too many are dropped. This load leaves room for a slow, busy machine.
	for _, source := range cfg.Sources {
		settings := simulated(source)
		settings.FPS, settings.Microscope.Width, settings.Microscope.Height = 0.01, 128, 128
	}
	simulated(cfg.Sources[0]).FPS, cfg.Sources[0].Alerts.Settings.LearnFrames = 8, 10
	var err error
	stop := testkit.Go(t, func(ctx context.Context) { err = runDemo(ctx, cfg, stdout, stderr, stderr.Logger()) })
	for _, text := range []string{"fibres #0: anisotropic", "cells #0: isotropic", "% oriented", "cells: defocus RAISED", "cells: defocus CLEARED"} {
		stdout.Await(text, 1)
	}
	page, fetchErr := http.Get(regexp.MustCompile(`http://\S+/`).FindString(stderr.String()))
	testkit.Must(t, fetchErr)
	if page.Body.Close(); page.StatusCode != http.StatusOK || cfg.StateDir != "" {
		t.Errorf("the page gives %s, and the state is in %q", page.Status, cfg.StateDir)
	}
	if stop(); err != nil || stderr.Count("is in use") != 2 || stderr.Count("mosquitto_sub -h 127.0.0.1 -p ") != 1 {
		t.Errorf("error %v; want none, a note on each port and the command to try", err)
	}
}

type closedPipe struct{}

func (closedPipe) Write([]byte) (int, error) { return 0, syscall.EPIPE }

func TestDemoEndsWhenItsReaderLeaves(t *testing.T) {
	stderr := testkit.NewOutput(t)
	testkit.Must(t, runDemo(t.Context(), demoOnBusyPort(t), closedPipe{}, stderr, stderr.Logger()))
}
