package latest

import (
	"context"

	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
)

// Sink returns where a running daemon puts its own messages, and marks its device as online.
func (b *Store) Sink(device string) message.Sink {
	b.putStatus(device, "", topic.Online)
	return deviceSink{b, device}
}

type deviceSink struct {
	store  *Store
	device string
}

func (s deviceSink) SourceStatus(source string, online bool) {
	s.store.putStatus(s.device, source, topic.Status(online))
}

func (s deviceSink) Result(_ context.Context, record result.Record, _ bool) error {
	s.store.putResult(s.device, record.Source, record)
	return nil
}

func (s deviceSink) Event(event payload.Event) error {
	s.store.putEvent(s.device, event.Source, event)
	return nil
}

func (s deviceSink) Alert(source string, state payload.Alert) {
	s.store.putAlert(s.device, source, state)
}

func (s deviceSink) Pictures(source string, pictures message.Pictures) {
	s.store.putPictures(s.device, source, pictures)
}

func (s deviceSink) Health(health payload.Health) { s.store.putHealth(s.device, health) }
