package session

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"isograin/internal/message/topic"
	"isograin/internal/testkit"
	"isograin/transport/internal/connection"
	"isograin/transport/internal/spool"
)

func echo(name string, request []byte) []byte { return append([]byte(name+":"), request...) }

func TestAlertsOvertakeAFullWindowOfResults(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, _ := loadedPublisher(t, broker.address(), 500)
	testkit.Must(t, enqueue(p, spool.Events, []byte("spooled last")))
	testkit.Go(t, p.Run)
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	broker.expect("cam/event spooled last", true)
	broker.expectResults(0, resultWindow, false)

	p.SetRetained(topic.OfDevice("box", "cam/alert/dark"), []byte("active"))
	broker.expect("cam/alert/dark active", false)
	testkit.Must(t, enqueue(p, spool.Events, []byte("raised")))
	broker.expect("cam/event raised", false)
	p.SetRetained("homeassistant/x/config", []byte("{}"))
	broker.expect("homeassistant/x/config {}", false)
	broker.conn.Close()

	broker.accept(packets.Accepted)
	for _, message := range []string{"status online", "cam/alert/dark active", "homeassistant/x/config {}", "cam/event raised"} {
		broker.expect(message, true)
	}
	broker.expectResults(0, 500, true)
}

func TestANewPublisherGoesOnWhereTheLastStopped(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	options := PublisherOptions{Broker: connection.Endpoint{Address: broker.address()}, StateDir: t.TempDir()}
	first, _ := openTestPublisher(t, options)
	for _, result := range []string{"0", "1", "2"} {
		testkit.Must(t, enqueue(first, spool.Kept, []byte(result)))
	}
	stop := testkit.Go(t, first.Run)
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	broker.expectResults(0, 1, true)
	testkit.Eventually(t, "the acknowledgement", func() bool { return first.Spool.Stats().Results == 2 })
	stop()
	first.Close()

	broker = newScriptedBroker(t, "127.0.0.1:0")
	options.Broker.Address = broker.address()
	second, _ := openTestPublisher(t, options)
	if backlog := second.Spool.Stats(); backlog.Results != 2 || backlog.Problem != nil || backlog.Bytes == 0 || second.Connected() {
		t.Errorf("backlog %+v, connected %v", backlog, second.Connected())
	}
	testkit.Go(t, second.Run)
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	broker.expectResults(1, 3, true)
}

func TestCommandsAreAnsweredOnEachConnection(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, log := openTestPublisher(t, PublisherOptions{Broker: connection.Endpoint{Address: broker.address()}, Command: func(name string, request []byte) []byte {
		if name == "bug" {
			panic("bad index")
		}
		return echo(name, request)
	}})
	testkit.Go(t, p.Run)
	broker.accept(packets.Accepted)
	broker.expectSubscription(connection.SubscriptionRefused)
	broker.expect("status online", true)
	log.Await("commands cannot arrive", 1)
	testkit.Must(t, enqueue(p, spool.Live, []byte("0")))
	broker.expectResults(0, 1, true)
	testkit.Eventually(t, "the acknowledgement", func() bool { return p.Spool.Stats().Results == 0 })
	broker.conn.Close()

	broker.accept(packets.Accepted)
	broker.expectSubscription(connection.AtLeastOnce)
	broker.expect("status online", true)
	huge := strings.Repeat("x", 3*connection.MaxIncomingPacket)
	broker.command("pause", "stale", true)
	broker.command("pause", huge, true)
	for _, request := range []string{huge, huge[:maxCommandBytes+1]} {
		broker.command("pause", request, false)
		broker.expect(`reply/pause {"schema":1,"id":null,"ok":false,"error":"a command may have at most 4096 bytes"}`, true)
	}
	broker.command("bug", `{"id":12345678901234567890}`, false)
	broker.expect(`reply/bug {"schema":1,"id":12345678901234567890,"ok":false,"error":"internal error: bad index"}`, true)
	broker.command("resume", "now", false)
	broker.expect("reply/resume resume:now", true)
}

func TestSlowCommandsHoldUpNoResultAndTheirQueueIsBounded(t *testing.T) {
	t.Parallel()
	broker := newScriptedBroker(t, "127.0.0.1:0")
	started := make(chan struct{}, maxWaitingCommands+1)
	p, _ := openTestPublisher(t, PublisherOptions{Broker: connection.Endpoint{Address: broker.address()}, Command: func(string, []byte) []byte {
		started <- struct{}{}
		<-t.Context().Done()
		return nil
	}})
	testkit.Go(t, p.Run)
	broker.accept(packets.Accepted)
	broker.expectSubscription(connection.AtLeastOnce)
	broker.expect("status online", true)
	broker.command("snapshot", "{}", false)
	<-started
	for range maxWaitingCommands {
		broker.command("snapshot", "{}", false)
	}
	broker.command("snapshot", `{"id":"last"}`, false)
	broker.expect(`reply/snapshot {"schema":1,"id":"last","ok":false,"error":"too many commands are waiting"}`, true)
	testkit.Must(t, enqueue(p, spool.Live, []byte("0")))
	broker.expectResults(0, 1, true)
}

// expectPreview returns the request whose answer tells the publisher that the preview has arrived.
func (b *scriptedBroker) expectPreview(want string) *packets.UnsubscribePacket {
	b.t.Helper()
	if m := b.read().(*packets.PublishPacket); string(m.Payload) != want || m.Qos != 0 || m.Retain {
		b.t.Fatalf("got %v, want the preview %q", m, want)
	}
	return b.read().(*packets.UnsubscribePacket)
}

func TestPreviewsYieldToEverythingAndOnlyTheLatestIsSent(t *testing.T) {
	t.Parallel()
	const topic = "isograin/box/cam/preview"
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, _ := loadedPublisher(t, broker.address(), 2*resultWindow)
	p.SetLatest(topic, []byte("offline"))
	testkit.Go(t, p.Run)
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	backlog := broker.expectResults(0, resultWindow, false)
	for _, preview := range []string{"replaced", "first", strings.Repeat("x", MaxPreviewBytes+1)} {
		p.SetLatest(topic, []byte(preview))
	}
	for _, result := range backlog {
		broker.acknowledge(result)
	}
	broker.expectResults(resultWindow, 2*resultWindow, true)
	request := broker.expectPreview("first")

	p.SetLatest(topic, []byte("replaced"))
	testkit.Must(t, enqueue(p, spool.Events, []byte("raised")))
	event := broker.expect("cam/event raised", false)
	p.SetLatest(topic, []byte("second"))
	const transit = 20 * time.Millisecond
	time.Sleep(transit)
	answer := packets.NewControlPacket(packets.Unsuback).(*packets.UnsubackPacket)
	answer.MessageID = request.MessageID
	answered := time.Now()
	testkit.Must(t, answer.Write(broker.conn))
	broker.acknowledge(event)
	broker.expectPreview("second")
	if rested := time.Since(answered); rested < previewPauseFactor*transit {
		t.Errorf("the pause lasted only %v", rested)
	}
}

func TestALargePreviewThatBrokeTheLinkIsNotSentAgainSoon(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		var p previews
		passes := func(size int) bool {
			p.set(connection.Message{Topic: "preview", Payload: make([]byte, size)})
			_, due := p.take()
			return due
		}
		if p.drop(time.Now(), MaxPreviewBytes); !passes(MaxPreviewBytes) {
			t.Error("a link that broke at once is taken for a slow one")
		}
		if p.drop(time.Now().Add(-connection.NetworkTimeout), MaxPreviewBytes); passes(MaxPreviewBytes) || !passes(smallPreviewBytes) {
			t.Error("want only small previews after the link timed out")
		}
		if time.Sleep(smallOnlyPeriod); !passes(MaxPreviewBytes) {
			t.Error("large previews are never sent again")
		}
	})
}
