package daemon

import (
	"context"
	"encoding/json"
	"log/slog"

	"github.com/oklog/ulid/v2"

	"isograin/internal/history/latest"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
	"isograin/internal/render/preview"
	"isograin/transport"
)

// outlet gives each message to the broker and, directly, to the page's board,
// so that the page works while the broker is down.
type outlet struct {
	device, run string
	publisher   *transport.Publisher
	board       *latest.Board
}

func (o *outlet) topic(source, leaf string) string { return topic.OfSource(o.device, source, leaf) }

// showOnline is for the board alone: the publisher keeps the device's status itself.
func (o *outlet) showOnline() { o.board.Put(topic.OfDevice(o.device, "status"), []byte(topic.Online)) }

func (o *outlet) setSourceOnline(source string, online bool) {
	status := topic.Offline
	if online {
		status = topic.Online
	}
	o.setState(o.topic(source, "status"), []byte(status))
	o.board.Put(o.topic(source, "status"), []byte(status))
}

// result waits for room in the spool if keep is set, and otherwise makes room.
func (o *outlet) result(ctx context.Context, source string, record result.Record, keep bool) error {
	record.Device, record.Source, record.Run = o.device, source, o.run
	body, err := json.Marshal(record)
	if err != nil {
		return err
	}
	delivery := transport.Live
	if keep {
		delivery = transport.Kept
	}
	if err = o.publisher.Publish(ctx, o.topic(source, "result"), body, delivery); err == nil {
		o.board.PutResult(record)
	}
	return err
}

func (o *outlet) event(source string, event payload.Event, log *slog.Logger) {
	event.ID, event.Device, event.Source, event.Run = ulid.Make().String(), o.device, source, o.run
	body, err := json.Marshal(event)
	if err == nil {
		o.board.Put(o.topic(source, "event"), body)
		err = o.publisher.Publish(context.Background(), o.topic(source, "event"), body, transport.Event)
	}
	if err != nil {
		log.Error("cannot spool an event", "error", err.Error())
	}
	log.Info("alert "+event.Event, "kind", event.Kind, "message", event.Message)
}

func (o *outlet) pictures(source string, pictures preview.Pictures) {
	o.publisher.Publish(context.Background(), o.topic(source, "preview"), pictures.Preview, transport.Latest)
	o.board.Put(o.topic(source, "preview"), pictures.Preview)
	if pictures.Mask != nil {
		o.publisher.Publish(context.Background(), o.topic(source, "mask"), pictures.Mask, transport.Latest)
	}
}

func (o *outlet) alert(source string, state payload.Alert) {
	o.retain(o.topic(source, "alert/"+state.Kind), state)
}

func (o *outlet) report(health payload.Health) { o.retain(topic.OfDevice(o.device, "health"), health) }

func (o *outlet) retain(topic string, state any) {
	// Only a clock beyond the year 9999 could make this fail.
	if body, err := json.Marshal(state); err == nil {
		o.setState(topic, body)
		o.board.Put(topic, body)
	}
}

// setState sets a retained topic. That cannot fail while the publisher is open, since names are checked and states small.
func (o *outlet) setState(topic string, state []byte) {
	o.publisher.Publish(context.Background(), topic, state, transport.State)
}
