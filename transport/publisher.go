package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"isograin/internal/durable"
	"isograin/transport/internal/connection"
	"isograin/transport/internal/session"
	"isograin/transport/internal/spool"
)

// defaultSpoolBytes is the daemon's default too.
const defaultSpoolBytes = 256e6

// ErrStateDirBusy is the [Status.DiskError] of a publisher whose StateDir is in use by another.
var ErrStateDirBusy = durable.ErrTaken

// PublisherOptions describe a device's link to its broker. Broker and Device are required.
type PublisherOptions struct {
	Broker Endpoint
	// Device must be unique on the broker. The publisher keeps the retained
	// topic isograin/DEVICE/status at "online", "offline" or "stopped".
	Device string
	// StateDir holds the spool. If it is empty the spool is in memory, and is lost with the program.
	StateDir string
	// SpoolBytes caps the Kept and Live messages that wait for the broker. 0 means 256 MB.
	SpoolBytes int64
	// Command, if set, answers a message on isograin/DEVICE/cmd/NAME; a reply that is not nil goes to
	// isograin/DEVICE/reply/NAME. It is called for one command at a time, never for one
	// that is retained or over 4096 bytes, and may take its time.
	Command func(name string, request []byte) (reply []byte)
	Log     *slog.Logger
}

// Publisher delivers one device's messages. Its methods may be called from any goroutine.
type Publisher struct{ session *session.Publisher }

// OpenPublisher opens the spool, with whatever an earlier publisher left in it. Messages may be published at once,
// and Run sends them. A failing disk is no error: the spool goes on in memory, and Status says why.
// The publisher must be closed.
func OpenPublisher(o PublisherOptions) (*Publisher, error) {
	switch {
	case o.Broker.Address == "":
		return nil, errors.New("the broker has no address")
	case connection.CheckTopic(o.Device) != nil || strings.Contains(o.Device, "/"):
		return nil, fmt.Errorf("the device's name %q cannot be part of a topic; use letters, digits, '-', '_' and '.'", o.Device)
	case o.SpoolBytes < 0:
		return nil, fmt.Errorf("the spool's size must not be negative, but is %d", o.SpoolBytes)
	}
	return &Publisher{session.OpenPublisher(session.PublisherOptions{
		Broker: o.Broker.internal(), Device: o.Device, Command: o.Command,
		StateDir: o.StateDir, SpoolBytes: cmp.Or(o.SpoolBytes, defaultSpoolBytes),
	}, orDefault(o.Log))}, nil
}

// Run sends messages and answers commands, reconnecting as often as it must, until ctx ends or Close is called.
// It then takes up to three seconds to send what is left and to set the device's status to "stopped".
func (p *Publisher) Run(ctx context.Context) { p.session.Run(ctx) }

// Publish takes a message for delivery. The payload must not change afterwards, and may have up to 1 MB with its topic.
// Only a Kept message ever waits, for room in the spool, and only that wait ends with ctx.
func (p *Publisher) Publish(ctx context.Context, topic string, payload []byte, delivery Delivery) error {
	if err := connection.CheckTopic(topic); err != nil {
		return err
	}
	m := spool.Message{Topic: topic, Payload: payload}
	switch delivery {
	case Kept:
		return p.session.Spool.Append(ctx, spool.Kept, m)
	case Live:
		return p.session.Spool.Append(ctx, spool.Live, m)
	case Event:
		return p.session.Spool.Append(ctx, spool.Events, m)
	case State:
		return p.session.SetRetained(topic, payload)
	case Latest:
		return p.session.SetLatest(topic, payload)
	}
	return fmt.Errorf("there is no delivery %d", delivery)
}

// Flush returns nil once no message waits for the broker's acknowledgement, so that the broker has all that was
// published before, except for Latest messages and any that Status counts as evicted or damaged.
// It needs Run to be running, and gives up when ctx ends or the publisher is closed.
func (p *Publisher) Flush(ctx context.Context) error { return p.session.Flush(ctx) }

// Saved reports whether every Kept message so far is with the broker or in a file, and so will outlive the program.
// That holds as soon as Publish returns, unless the spool is in memory.
func (p *Publisher) Saved() bool { return p.session.Spool.Saved() }

// Sync returns nil once every Kept message so far will outlive a power cut too. Without it that takes up to five seconds.
func (p *Publisher) Sync() error { return p.session.Spool.Sync() }

// Close stops Run and waits for it. What the broker has not acknowledged stays in StateDir for the next
// publisher, and is lost if the spool is in memory. To finish the delivery, call Flush first.
func (p *Publisher) Close() { p.session.Close() }

// Status describes a publisher's connection and its spool.
type Status struct {
	// Connected says that the broker has accepted the current connection.
	Connected bool
	// Results counts the Kept and Live messages that have yet to be acknowledged, and Events the Event ones.
	// Bytes is the size of both.
	Results, Events, Bytes int64
	// LimitBytes is the cap on results, which is lower while the spool is in memory.
	LimitBytes int64
	// These count the messages lost since OpenPublisher: to make room, or torn or corrupt on the disk.
	// Those too large for the broker count as evicted, and are kept in StateDir's file refused.txt.
	EvictedResults, EvictedEvents, Damaged uint64
	// DiskError is why the spool is in memory, or nil if it is on disk.
	DiskError error
}

// Status never waits for the disk or the network.
func (p *Publisher) Status() Status {
	stats := p.session.Spool.Stats()
	return Status{
		Connected: p.session.Connected(), Results: stats.Results, Events: stats.Events, Bytes: stats.Bytes, LimitBytes: stats.LimitBytes,
		EvictedResults: stats.EvictedResults + p.session.RefusedResults.Load(), EvictedEvents: stats.EvictedEvents + p.session.RefusedEvents.Load(),
		Damaged: stats.Damaged, DiskError: stats.Problem,
	}
}
