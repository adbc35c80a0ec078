package broker

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"isograin/internal/message/topic"
	"isograin/internal/testkit"
	"isograin/transport/internal/connection"
	"isograin/transport/internal/session"
	"isograin/transport/internal/spool"
)

var anyLoopbackPort = netip.MustParseAddrPort("127.0.0.1:0")

func startTestBroker(t *testing.T) (*Broker, connection.Endpoint) {
	broker, err := Open(Options{Listen: anyLoopbackPort}, testkit.NewOutput(t).Logger())
	testkit.Must(t, err)
	t.Cleanup(broker.Close)
	return broker, broker.Endpoint()
}

// openPublisher returns the publisher of "box", which answers a command with "NAME:REQUEST".
func openPublisher(t *testing.T, broker connection.Endpoint) (*session.Publisher, *testkit.Output) {
	log := testkit.NewOutput(t)
	p := session.OpenPublisher(session.PublisherOptions{
		Broker: broker, Device: "box", StateDir: t.TempDir(), SpoolBytes: 1 << 20,
		Command: func(name string, request []byte) []byte { return fmt.Appendf(nil, "%s:%s", name, request) },
	}, log.Logger())
	t.Cleanup(p.Close)
	return p, log
}

// subscribe returns a "TOPIC PAYLOAD" line for each message that matches the filter.
func subscribe(t *testing.T, broker connection.Endpoint, filter string) *testkit.Output {
	lines := testkit.NewOutput(t)
	testkit.Go(t, session.Subscriber{
		Broker: broker, Filters: []string{filter}, Log: testkit.NewOutput(t).Logger(),
		OnSubscribe: func(err error) {
			if err == nil {
				fmt.Fprintln(lines, "subscribed")
			}
		},
		Receive: func(m connection.Message) {
			fmt.Fprintf(lines, "%s %.20s retained=%v\n", m.Topic, m.Payload, m.Retained)
		},
	}.Run)
	lines.Await("subscribed", 1)
	return lines
}

func TestAClientMayHave63SubscriptionsAtQoS1(t *testing.T) {
	_, endpoint := startTestBroker(t)
	for i, c := range []struct {
		filter string
		want   int
	}{{"a/%d", 63}, {"a/%d/#", 31}} {
		conn, err := connection.Open(t.Context(), endpoint, mqtt.NewClientOptions().SetClientID(fmt.Sprint("many", i)))
		testkit.Must(t, err)
		granted := 0
		for ; granted <= c.want; granted++ {
			token, err := conn.Subscribe([]string{fmt.Sprintf(c.filter, granted)}, connection.AtLeastOnce, func(connection.Message) {})
			testkit.Must(t, err)
			if testkit.Must(t, conn.Await(t.Context(), token)); connection.Refusal(token) != nil {
				break
			}
		}
		if conn.Disconnect(); granted != c.want {
			t.Errorf("%d subscriptions like %s were granted, want %d", granted, c.filter, c.want)
		}
	}
}

func TestEmbeddedBrokerDeliversAndRetainsWithoutDiskOrOtherPorts(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	broker, endpoint := startTestBroker(t)
	early := subscribe(t, endpoint, "isograin/+/+/result")
	p, log := openPublisher(t, endpoint)
	for _, result := range []string{"0", "1", "2"} {
		testkit.Must(t, p.Spool.Append(t.Context(), spool.Live, spool.Message{Topic: "isograin/box/cam/result", Payload: []byte(result)}))
	}
	p.SetRetained("isograin/box/µ..1.a/status", []byte("online"))
	stop := testkit.Go(t, p.Run)
	early.Await("isograin/box/cam/result 2 retained=false", 1)
	testkit.Must(t, p.Flush(t.Context()))
	stop()

	late := subscribe(t, endpoint, "isograin/#")
	late.Await("isograin/box/status stopped retained=true", 1)
	late.Await("isograin/box/µ..1.a/status online", 1)
	if log.Count("WARN") > 0 {
		t.Error("the publisher complained")
	}
	usage, err := broker.server.Jsz(nil)
	testkit.Must(t, err)
	left, err := os.ReadDir(temp)
	testkit.Must(t, err)
	if usage.Store != 0 || usage.Streams != len(mqttStreams) || len(left) > 0 {
		t.Errorf("%d bytes on disk, %d streams, files %v", usage.Store, usage.Streams, left)
	}
	if address := broker.server.Addr(); address != nil {
		t.Errorf("NATS clients are accepted on %v", address)
	}
}

func TestAbsentSubscriberCannotFillTheEmbeddedBroker(t *testing.T) {
	t.Parallel()
	broker, endpoint := startTestBroker(t)
	absent := mqtt.NewClient(mqtt.NewClientOptions().AddBroker(endpoint.Address).SetClientID("absent").SetCleanSession(false))
	for _, step := range []func() mqtt.Token{absent.Connect, func() mqtt.Token { return absent.Subscribe("#", 1, nil) }} {
		token := step()
		token.Wait()
		testkit.Must(t, token.Error())
	}
	absent.Disconnect(250)

	p, _ := openPublisher(t, endpoint)
	testkit.Go(t, p.Run)
	bulk := make([]byte, 256<<10)
	go func() {
		for range 3 * streamMemoryLimit / 2 / len(bulk) {
			p.Spool.Append(t.Context(), spool.Kept, spool.Message{Topic: "isograin/box/bulk/result", Payload: bulk})
		}
		p.SetRetained("isograin/box/all-queued/status", []byte("online"))
	}()
	subscribe(t, endpoint, "isograin/box/all-queued/status").Await("online", 1)
	testkit.Eventually(t, "an empty spool", func() bool { return p.Spool.Stats().Results == 0 })
	usage, err := broker.server.Jsz(nil)
	testkit.Must(t, err)
	if usage.Memory < 4<<20 || usage.Memory > 9<<20 {
		t.Errorf("the broker holds %d bytes, want about 8 MiB", usage.Memory)
	}
	if !hasUndelivered(broker.server) {
		t.Error("the absent subscriber's messages do not count as undelivered")
	}
}

func TestOpenBrokerRefusals(t *testing.T) {
	t.Parallel()
	log := testkit.NewOutput(t).Logger()
	first, _ := startTestBroker(t)
	if _, err := Open(Options{Listen: first.Address()}, log); !errors.Is(err, ErrPortBusy) {
		t.Errorf("on a busy port: %v", err)
	}
	if _, err := Open(Options{}, log); err == nil {
		t.Error("an address that is not loopback was accepted")
	}
}

func TestBrokerStartsWithoutATemporaryFolder(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", filepath.Join(dir, "missing"))
	broker, err := Open(Options{Listen: anyLoopbackPort, SpareDir: filepath.Join(dir, "state")}, testkit.NewOutput(t).Logger())
	testkit.Must(t, err)
	broker.Close()
}

func TestEmbeddedBrokerDemandsItsLogin(t *testing.T) {
	t.Parallel()
	log := testkit.NewOutput(t)
	broker, err := Open(Options{Listen: anyLoopbackPort, Username: "ann", Password: "hunter2"}, log.Logger())
	testkit.Must(t, err)
	t.Cleanup(broker.Close)
	address := broker.Address().String()
	for _, stranger := range []connection.Endpoint{{}, {Username: "ann"}, {Username: "ann", Password: "hunter3"}, {Username: "bob", Password: "hunter2"}} {
		stranger.Address = address
		if _, err := connection.Open(t.Context(), stranger, mqtt.NewClientOptions()); err == nil || !strings.Contains(err.Error(), "refused the login") {
			t.Errorf("user %q: %v", stranger.Username, err)
		}
	}
	p, _ := openPublisher(t, connection.Endpoint{Address: address, Username: "ann", Password: "hunter2"})
	// Subscribing comes first: this publisher does not know that it must repeat its retained state.
	messages := subscribe(t, broker.Endpoint(), "isograin/#")
	testkit.Go(t, p.Run)
	messages.Await("status online", 1)
	if log.Count("hunter") > 0 {
		t.Error("a password is in the log")
	}
}

func TestPreviewsAndCommandsPassTheEmbeddedBroker(t *testing.T) {
	t.Parallel()
	_, endpoint := startTestBroker(t)
	operator, err := connection.Open(t.Context(), endpoint, mqtt.NewClientOptions())
	testkit.Must(t, err)
	defer operator.Disconnect()
	send := func(m connection.Message) {
		token, err := operator.Publish(m)
		testkit.Must(t, err)
		testkit.Must(t, operator.Await(t.Context(), token))
	}
	send(connection.Message{Topic: topic.OfDevice("box", "cmd/pause"), Payload: []byte("stale"), Retained: true})
	seen := subscribe(t, endpoint, "isograin/#")
	p, log := openPublisher(t, endpoint)
	testkit.Go(t, p.Run)
	seen.Await("status online", 1)
	log.Await("ignoring a retained command", 1)
	send(connection.Message{Topic: topic.OfDevice("box", "cmd/pause"), Payload: []byte("fresh")})
	seen.Await("reply/pause pause:fresh", 1)
	for i := range 3 {
		p.SetLatest(topic.OfDevice("box", "cam/preview"), bytes.Repeat([]byte("p"), session.MaxPreviewBytes))
		seen.Await("cam/preview ppp", i+1)
	}
	if seen.Count("pause:stale") > 0 || log.Count("no connection") > 0 {
		t.Error("want the retained command ignored, and the connection kept")
	}
}
