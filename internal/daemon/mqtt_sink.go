package daemon

import (
	"context"
	"encoding/json"

	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
	"isograin/internal/monitor/alert"
	"isograin/transport"
)

// mqttSink is the message.Sink that gives each message its topic, its JSON and its kind of delivery.
type mqttSink struct {
	device    string
	publisher *transport.Publisher
}

func (s mqttSink) topic(source, leaf string) string { return topic.OfSource(s.device, source, leaf) }

func (s mqttSink) SourceStatus(source string, online bool) {
	s.setState(s.topic(source, "status"), []byte(topic.Status(online)))
}

func (s mqttSink) Result(ctx context.Context, record result.Record, keep bool) error {
	delivery := transport.Live
	if keep {
		delivery = transport.Kept
	}
	body, err := record.Message()
	if err != nil {
		return err
	}
	return s.publisher.Publish(ctx, s.topic(record.Source, "result"), body, delivery)
}

func (s mqttSink) Event(event payload.Event) error {
	return s.publishJSON(context.Background(), s.topic(event.Source, "event"), event, transport.Event)
}

func (s mqttSink) Pictures(source string, pictures message.Pictures) {
	s.publisher.Publish(context.Background(), s.topic(source, "preview"), pictures.Preview, transport.Latest)
	if pictures.Mask != nil {
		s.publisher.Publish(context.Background(), s.topic(source, "mask"), pictures.Mask, transport.Latest)
	}
}

// A state cannot fail while the publisher is open, since names are checked and states are small.

func (s mqttSink) Alert(source string, state payload.Alert) {
	s.publishJSON(context.Background(), s.topic(source, "alert/"+state.Kind), state, transport.State)
}

func (s mqttSink) Health(health payload.Health) {
	s.publishJSON(context.Background(), topic.OfDevice(s.device, "health"), health, transport.State)
}

func (s mqttSink) setState(topic string, state []byte) {
	s.publisher.Publish(context.Background(), topic, state, transport.State)
}

// forget deletes a source's retained state, so that no alert of it stays active for ever.
func (s mqttSink) forget(source string) {
	s.setState(s.topic(source, "status"), nil)
	for _, kind := range alert.KindNames() {
		s.setState(s.topic(source, "alert/"+kind), nil)
	}
}

func (s mqttSink) publishJSON(ctx context.Context, topic string, value any, delivery transport.Delivery) error {
	body, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return s.publisher.Publish(ctx, topic, body, delivery)
}
