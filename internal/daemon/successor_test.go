package daemon

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"isograin/internal/config"
	"isograin/internal/testkit"
	"isograin/transport"
)

func folderConfig(t *testing.T, names ...string) config.Config {
	cfg := config.Default()
	cfg.Device, cfg.StateDir, cfg.Web.Listen, cfg.MQTT.Listen = "box.lab", t.TempDir(), "", testkit.FreeAddress(t)
	for _, name := range names {
		cfg.Sources = append(cfg.Sources, pathSource(name, "folder", t.TempDir()))
	}
	return cfg
}

func TestASuccessorKeepsSubscribersAndPausesAndForgetsRemovedSources(t *testing.T) {
	cfg, log, heard := folderConfig(t, "kept", "gone"), testkit.NewOutput(t), testkit.NewOutput(t)
	first, err := New(cfg, log.Logger())
	testkit.Must(t, err)
	testkit.Go(t, transport.Subscriber{
		Broker: first.Broker(), Filters: []string{"isograin/#"}, Log: log.Logger(), OnSubscribe: func(err error) { fmt.Fprintln(heard, "link:", err) },
		Receive: func(m transport.Message) { heard.Write([]byte(m.Topic + "=" + string(m.Payload) + "\n")) },
	}.Run)
	heard.Await("link: <nil>", 1)
	stop := testkit.Go(t, first.Run)
	heard.Await("box.lab/gone/status=online", 1)
	first.workers[0].setPaused(true)
	stop()

	// A page that cannot start leaves the broker for the next try.
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	defer busy.Close()
	cfg.Sources = cfg.Sources[:1]
	refused := cfg
	refused.Web.Listen, refused.Web.Optional = busy.Addr().String(), false
	if _, err := first.Successor(refused); err == nil {
		t.Fatal("a busy port is no error")
	}
	second, err := first.Successor(cfg)
	testkit.Must(t, err)
	t.Cleanup(second.Close)
	testkit.Go(t, second.Run)
	heard.Await("gone/alert/no_frames=\n", 1)
	if heard.Count("link:") != 1 || !second.workers[0].pause.isOn() || strings.Contains(heard.String(), "kept/status=\n") {
		t.Errorf("paused: %v", second.workers[0].pause.isOn())
	}
}

func TestAnExistingBrokerKeepsItsPortWhileItIsDown(t *testing.T) {
	cfg := folderConfig(t, "in")
	cfg.MQTT.UseExisting = true
	other, err := net.Listen("tcp", cfg.MQTT.Listen.String())
	testkit.Must(t, err)
	for range 2 {
		d, err := New(cfg, testkit.NewOutput(t).Logger())
		testkit.Must(t, err)
		if d.embedded != nil || d.Broker().Address != cfg.MQTT.Listen.String() {
			t.Errorf("it runs a broker of its own, or publishes to %s", d.Broker().Address)
		}
		d.Close()
		other.Close()
	}
}
