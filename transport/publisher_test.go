package transport

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestTheStatusCountsEvictedEventsAndDamage(t *testing.T) {
	t.Parallel()
	const events = 20
	options := PublisherOptions{Broker: absentBroker(t), StateDir: t.TempDir(), SpoolBytes: 1 << 20}
	p := openPublisher(t, options)
	for range events {
		testkit.Must(t, p.Publish(t.Context(), "isograin/box/cam/event", make([]byte, 900_000), Event))
	}
	testkit.Must(t, p.Publish(t.Context(), resultTopic, []byte("to be torn"), Live))
	if b := p.Status(); b.EvictedEvents == 0 || b.Events+int64(b.EvictedEvents) != events || b.EvictedResults+b.Damaged > 0 {
		t.Errorf("with too many events: %+v", b)
	}
	p.Close()

	segments, _ := filepath.Glob(filepath.Join(options.StateDir, "spool", "live-0*"))
	testkit.Must(t, os.Truncate(segments[0], 20))
	p = openPublisher(t, options)
	if b := p.Status(); b.Damaged != 1 || b.Results != 0 {
		t.Errorf("with a torn result: %+v", b)
	}
}

func TestEachDeliveryReachesASubscriberAndOnlyStateIsRetained(t *testing.T) {
	t.Parallel()
	broker := openBroker(t)
	early, p := subscribe(t, broker), openPublisher(t, PublisherOptions{Broker: broker})
	testkit.Go(t, p.Run)
	testkit.Must(t, p.Flush(t.Context()))
	names := map[Delivery]string{Kept: "kept", Live: "live", Event: "event", State: "state", Latest: "latest"}
	for delivery, name := range names {
		testkit.Must(t, p.Publish(t.Context(), "lab/"+name, []byte("x"), delivery))
		early.Await("lab/"+name+" x retained=false", 1)
	}
	p.Close()
	late := subscribe(t, broker)
	late.Await("isograin/box/status stopped retained=true", 1)
	if late.Await("lab/state x retained=true", 1); late.Count("lab/") != 1 {
		t.Error("another delivery was retained")
	}
}

func TestOnlyKeptMessagesWaitForRoomAndTheNextPublisherDeliversThem(t *testing.T) {
	t.Parallel()
	options := PublisherOptions{Broker: absentBroker(t), StateDir: t.TempDir(), SpoolBytes: 50_000}
	p, large := openPublisher(t, options), bytes.Repeat([]byte("k"), 20_000)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	testkit.Must(t, p.Publish(ended, "lab/kept", large, Kept))
	if err := p.Publish(ended, "lab/kept", large, Kept); !errors.Is(err, context.Canceled) {
		t.Errorf("in a full spool: %v", err)
	}
	for range 3 {
		testkit.Must(t, p.Publish(ended, "lab/live", large, Live))
	}
	if status := p.Status(); status.EvictedResults != 2 || status.Connected || !p.Saved() || p.Sync() != nil {
		t.Errorf("%+v, saved %v", status, p.Saved())
	}
	if second := openPublisher(t, options).Status(); !errors.Is(second.DiskError, ErrStateDirBusy) {
		t.Errorf("a second publisher in the folder: %+v", second)
	}
	p.Close()

	options.Broker = openBroker(t)
	seen, next := subscribe(t, options.Broker), openPublisher(t, options)
	testkit.Go(t, next.Run)
	seen.Await("lab/kept kkk", 1)
}

func TestBadOptionsAreRefused(t *testing.T) {
	t.Parallel()
	broker := absentBroker(t)
	for _, c := range []struct {
		options PublisherOptions
		want    string
	}{
		{PublisherOptions{Device: "box"}, "no address"},
		{PublisherOptions{Broker: broker}, "device's name"},
		{PublisherOptions{Broker: broker, Device: "a/b"}, "device's name"},
		{PublisherOptions{Broker: broker, Device: "box", SpoolBytes: -1}, "negative"},
	} {
		if _, err := OpenPublisher(c.options); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.options, err, c.want)
		}
	}
}

func TestBadMessagesAreRefusedAndNotSpooled(t *testing.T) {
	t.Parallel()
	p := openPublisher(t, PublisherOptions{Broker: absentBroker(t)})
	refuse := func(topic string, size int, delivery Delivery, want string) {
		t.Helper()
		if err := p.Publish(t.Context(), topic, make([]byte, size), delivery); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q, %d bytes, delivery %d: got %v, want %q", topic, size, delivery, err, want)
		}
	}
	refuse(resultTopic, 1, -1, "no delivery")
	refuse(resultTopic, 512<<10+1, Latest, "too large")
	for delivery := range Latest + 1 {
		for _, topic := range []string{"", "a/+", "a/#", "a b", "a\x00", "a\n", "a\xff", "a\uffff"} {
			refuse(topic, 1, delivery, "the topic")
		}
		refuse(resultTopic, 1e6, delivery, "too large")
		refuse(strings.Repeat("t", 1<<16), 1, delivery, "too large")
	}
	if status := p.Status(); status.Bytes != 0 {
		t.Errorf("%+v", status)
	}

	p.Close()
	p.Run(t.Context()) // returns at once
	for delivery := range Latest + 1 {
		refuse(resultTopic, 1, delivery, "closed")
	}
	if p.Flush(t.Context()) == nil {
		t.Error("Flush reports success after Close")
	}
}
