package session

import (
	"context"
	"strings"
	"testing"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"isograin/internal/testkit"
	"isograin/transport/internal/connection"
)

func TestSubscriberReportsARefusalAndPassesOverOutsizeMessages(t *testing.T) {
	t.Parallel()
	broker, seen := newScriptedBroker(t, "127.0.0.1:0"), testkit.NewOutput(t)
	log := seen.Logger()
	testkit.Go(t, Subscriber{
		Broker: connection.Endpoint{Address: broker.address()}, Filters: []string{"isograin/box/cmd/+"}, Log: testkit.NewOutput(t).Logger(),
		OnSubscribe: func(err error) { log.Info("link", "error", err) }, OnOversize: func() { log.Info("outsize") },
		Receive: func(m connection.Message) { log.Info("received", "topic", m.Topic) },
	}.Run)
	broker.accept(packets.Accepted)
	broker.expectSubscription(connection.SubscriptionRefused)
	seen.Await("refused the subscription", 1)
	broker.accept(packets.Accepted)
	broker.expectSubscription(connection.AtLeastOnce)
	broker.command("huge", strings.Repeat("x", 2*connection.MaxIncomingPacket), true)
	broker.command("largest", strings.Repeat("x", connection.MaxIncomingPayload), false)
	if seen.Await("cmd/largest", 1); seen.Count("cmd/huge") > 0 || seen.Count("outsize") != 1 {
		t.Error("a message that was cut short was passed on, or not reported")
	}
}

// A subscriber that is waiting for the port gets in while the broker and the publisher are still starting.
func TestAnEagerSubscriberNeitherStopsTheBrokerNorMissesAState(t *testing.T) {
	t.Parallel()
	const starts = 5
	var seen [starts]*testkit.Output
	for i := range seen {
		address := testkit.FreeAddress(t)
		seen[i] = testkit.NewOutput(t)
		eager := Subscriber{
			Broker: connection.Endpoint{Address: address.String()}, Filters: []string{"isograin/#"},
			Receive: func(m connection.Message) { seen[i].Write(m.Payload) },
		}
		testkit.Go(t, func(ctx context.Context) {
			for ctx.Err() == nil {
				eager.subscribe(ctx, func() {})
			}
		})
		p, _ := openTestPublisher(t, PublisherOptions{Broker: openEmbeddedBroker(t, address)})
		testkit.Go(t, p.Run)
	}
	for _, output := range seen {
		output.Await("online", 1)
	}
}
