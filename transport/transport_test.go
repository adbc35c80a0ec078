package transport

import (
	"fmt"
	"testing"

	"isograin/internal/testkit"
)

const resultTopic = "isograin/box/cam/result"

func absentBroker(t *testing.T) Endpoint { return Endpoint{Address: testkit.FreeAddress(t).String()} }

func openPublisher(t *testing.T, o PublisherOptions) *Publisher {
	o.Device, o.Log = "box", testkit.NewOutput(t).Logger()
	p, err := OpenPublisher(o)
	testkit.Must(t, err)
	t.Cleanup(p.Close)
	return p
}

func openBroker(t *testing.T) Endpoint {
	broker, err := OpenBroker(BrokerOptions{Listen: testkit.FreeAddress(t), Username: "ann", Password: "hunter2", Log: testkit.NewOutput(t).Logger()})
	testkit.Must(t, err)
	t.Cleanup(broker.Close)
	return broker.Endpoint()
}

// subscribe returns a line for each message on the broker.
func subscribe(t *testing.T, broker Endpoint) *testkit.Output {
	seen := testkit.NewOutput(t)
	receive := func(m Message) { fmt.Fprintf(seen, "%s %.9s retained=%v\n", m.Topic, m.Payload, m.Retained) }
	testkit.Go(t, Subscriber{Broker: broker, Filters: []string{"#"}, Receive: receive, Log: seen.Logger()}.Run)
	seen.Await("msg=subscribed", 1)
	return seen
}

func TestAnEndpointIsPrintedWithoutItsLogin(t *testing.T) {
	if got := fmt.Sprint(Endpoint{Address: "host:1883", Username: "ann", Password: "hunter2"}); got != "host:1883" {
		t.Errorf("got %q", got)
	}
}
