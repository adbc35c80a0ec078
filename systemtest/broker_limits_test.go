//go:build system

package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"isograin/internal/testkit"
	"isograin/transport"
)

func TestPicturesOverTheBrokersLimitCostNoConnection(t *testing.T) {
	t.Parallel()
	broker := newMosquitto(t)
	// As in a fleet, a second connection of the box would displace the first.
	broker.settings += "\nmax_packet_size 20000\nuse_username_as_clientid true"
	sub := subscribe(t, broker.start().address, "-u", "operator")
	daemon := startDaemon(t, broker.setting()+"mqtt.username = 'box'\n"+
		"[[source]]\nname = 'sim'\nkind = 'simulator'\nwidth = 512\nheight = 512\nfps = 4\n")
	daemon.Await("leaving out pictures", 1)
	sub.results("sim", len(sub.results("sim", 1))+2)
	if slices.Contains(sub.payloads("status"), "offline") || daemon.Count("no connection to the broker") > 0 {
		t.Errorf("the connection was lost; the status was %v", sub.payloads("status"))
	}
}

func TestAResultOverTheBrokersLimitIsSetAside(t *testing.T) {
	t.Parallel()
	broker := newMosquitto(t)
	broker.settings += "\nmax_packet_size 20000"
	dir, log := t.TempDir(), testkit.NewOutput(t)
	p, err := transport.OpenPublisher(transport.PublisherOptions{
		Broker: transport.Endpoint{Address: broker.start().address.String()}, Device: "box", StateDir: dir, Log: log.Logger(),
	})
	testkit.Must(t, err)
	t.Cleanup(p.Close)
	testkit.Go(t, p.Run)
	const topic = "isograin/box/in/result"
	large := strings.Repeat("x", 20000)
	for _, payload := range []string{"0", large, large[9+len(topic):], "1"} {
		testkit.Must(t, p.Publish(t.Context(), topic, []byte(payload), transport.Kept))
	}
	testkit.Eventually(t, "an empty spool", func() bool { return p.Status().Results == 0 })
	kept, err := os.ReadFile(filepath.Join(dir, "refused.txt"))
	if string(kept) != fmt.Sprintln(topic, large) || p.Status().EvictedResults != 1 || log.Count("setting it aside") != 1 || log.Count("no connection") > 0 {
		t.Errorf("%d bytes were kept (%v); %+v", len(kept), err, p.Status())
	}
}

func TestDiscoveryWithTheEmbeddedBrokerIsWarnedOf(t *testing.T) {
	t.Parallel()
	const warning = "needs MQTT 5"
	rest := "home_assistant.discovery = true\n" + folderSource("in", t.TempDir())
	embedded := fmt.Sprintf("mqtt.listen = '%v'\n", testkit.FreeAddress(t)) + rest
	startDaemon(t, embedded).Await(warning, 1)
	for configuration, want := range map[string]bool{embedded: true, newMosquitto(t).setting() + rest: false} {
		output, err := exec.Command(binary, "check", "--quiet", "--config", daemonArguments(t, configuration)[2]).CombinedOutput()
		if err != nil || strings.Contains(string(output), warning) != want {
			t.Errorf("%s: check prints %q, %v", configuration, output, err)
		}
	}
}
