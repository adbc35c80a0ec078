package transport_test

import (
	"context"
	"fmt"
	"log"
	"net/netip"
	"os"

	"isograin/transport"
)

// This publishes a result to an embedded broker, and receives it again.
// For another broker, use transport.Endpoint{Address: "HOST:1883"}.
func Example() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	broker, err := transport.OpenBroker(transport.BrokerOptions{Listen: netip.MustParseAddrPort("127.0.0.1:0")})
	if err != nil {
		log.Fatal(err)
	}
	defer broker.Close()

	subscribed, received := make(chan error, 1), make(chan transport.Message, 1)
	go transport.Subscriber{
		Broker: broker.Endpoint(), Filters: []string{"isograin/+/+/result"},
		OnSubscribe: func(err error) { subscribed <- err },
		Receive:     func(m transport.Message) { received <- m },
	}.Run(ctx)
	if err := <-subscribed; err != nil {
		log.Fatal(err)
	}

	// A real program uses the same folder each time, so that what one run cannot deliver, the next does.
	stateDir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(stateDir)
	publisher, err := transport.OpenPublisher(transport.PublisherOptions{Broker: broker.Endpoint(), Device: "bench", StateDir: stateDir})
	if err != nil {
		log.Fatal(err)
	}
	defer publisher.Close()
	go publisher.Run(ctx)

	if err := publisher.Publish(ctx, "isograin/bench/slides/result", []byte(`{"seq":1}`), transport.Kept); err != nil {
		log.Fatal(err)
	}
	if err := publisher.Flush(ctx); err != nil {
		log.Fatal(err)
	}
	fmt.Println("results waiting:", publisher.Status().Results)

	m := <-received
	fmt.Println(m.Topic, string(m.Payload))
	// Output:
	// results waiting: 0
	// isograin/bench/slides/result {"seq":1}
}
