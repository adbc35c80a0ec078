package session

import (
	"os"
	"strings"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"isograin/internal/testkit"
	"isograin/transport/internal/spool"
)

// hangUpOnNext plays a broker that states no limit, and finds the next message too large.
func (b *scriptedBroker) hangUpOnNext() {
	b.read()
	b.conn.Close()
	b.accept(packets.Accepted)
	b.expect("status online", true)
}

func startWithScriptedBroker(t *testing.T) (*scriptedBroker, *Publisher, *testkit.Output) {
	broker := newScriptedBroker(t, "127.0.0.1:0")
	p, log := loadedPublisher(t, broker.address(), 0)
	testkit.Go(t, p.Run)
	broker.accept(packets.Accepted)
	broker.expect("status online", true)
	return broker, p, log
}

var largePayload = strings.Repeat("x", 10*harmlessBytes)

func TestPicturesLikeOneThatCostTheConnectionAreLeftOut(t *testing.T) {
	t.Parallel()
	broker, p, log := startWithScriptedBroker(t)
	testkit.Must(t, p.SetLatest("preview", []byte(largePayload)))
	broker.hangUpOnNext()
	log.Await("on preview, which may be over the broker's size limit", 1)
	testkit.Must(t, p.SetLatest("preview", []byte(largePayload[1000:])))
	testkit.Must(t, p.SetLatest("mask", []byte("small")))
	broker.expectPreview("small")
	log.Await("leaving out pictures", 1)
}

func TestAResultThatTheBrokerKeepsHangingUpOnIsSetAside(t *testing.T) {
	t.Parallel()
	broker, p, log := startWithScriptedBroker(t)
	for _, payload := range []string{largePayload, "0", largePayload, "1"} {
		testkit.Must(t, enqueue(p, spool.Kept, []byte(payload)))
	}
	for range hangUpsToRefuse {
		broker.hangUpOnNext()
	}
	broker.expectResults(0, 2, true)
	testkit.Must(t, p.Flush(t.Context()))
	log.Await("setting it aside", 1)
	kept, err := os.ReadFile(p.refusedFile)
	if string(kept) != strings.Repeat("isograin/box/cam/result "+largePayload+"\n", 2) || p.RefusedResults.Load() != 2 {
		t.Errorf("%d bytes were kept (%v), and %d results counted", len(kept), err, p.RefusedResults.Load())
	}
}

func TestAResultThatCannotBeSetAsideStaysInTheSpool(t *testing.T) {
	t.Parallel()
	broker, p, log := startWithScriptedBroker(t)
	testkit.Must(t, os.WriteFile(p.refusedFile, nil, 0o600))
	testkit.Must(t, os.Truncate(p.refusedFile, maxRefusedBytes))
	testkit.Must(t, enqueue(p, spool.Kept, []byte(largePayload)))
	for range hangUpsToRefuse {
		broker.hangUpOnNext()
	}
	broker.expect("cam/result "+largePayload, true)
	log.Await("it holds up the spool", 1)
}
