package transport

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"
	"sync/atomic"
	"time"

	"isograin/internal/durable"
	"isograin/internal/message/payload"
	"isograin/internal/spool"
)

// PublisherOptions describe a device's link to its broker.
type PublisherOptions struct {
	Broker Endpoint
	Device string
	// StateDir holds the spool. If it is empty, as for the demo, the spool is in memory.
	StateDir string
	// SpoolBytes caps the results that wait for the broker.
	SpoolBytes int64
	// Command, if set, answers a message on cmd/<name>; a reply that is not nil goes to reply/<name>.
	// It is called for one command at a time, never for a retained or outsize one, and may take its time.
	Command func(name string, request []byte) (reply []byte)
}

// Publisher delivers one device's messages, through any number of outages. Its methods may be
// called from any goroutine, and a payload must not change after it is handed over.
type Publisher struct {
	broker Endpoint
	device string
	log    *slog.Logger

	spool    *spool.Spool
	retained retainedState
	pictures pictures
	commands commands
	// change tells the session of news from anything but the spool.
	change    signal
	connected atomic.Bool

	// ackTimeout catches a broker that answers pings but takes no messages.
	ackTimeout time.Duration
	// Stopping takes up to flushTimeout for the spool and half as long again to say so.
	flushTimeout time.Duration
}

// OpenPublisher opens the spool, in memory if the disk fails. Messages may be queued
// at once, and Run sends them. The publisher must be closed.
func OpenPublisher(o PublisherOptions, log *slog.Logger) *Publisher {
	var spoolDir string
	if o.StateDir != "" {
		spoolDir = filepath.Join(o.StateDir, "spool")
	}
	p := &Publisher{
		broker: o.Broker, device: o.Device, log: log.With("broker", o.Broker.Address),
		spool: spool.Open(spoolDir, o.SpoolBytes, log), change: make(signal, 1),
		ackTimeout: 30 * time.Second, flushTimeout: 2 * time.Second,
	}
	p.commands = newCommands(o.Device, o.Command, p.change, p.log)
	p.SetRetained(p.statusTopic(), []byte(statusOnline))
	return p
}

// Close syncs and releases the spool, after Run has returned.
func (p *Publisher) Close() { p.spool.Close() }

// QueueResult spools a result without waiting: in a full spool the oldest of these results make room.
// It is for live sources and for a file that loops. It fails only for an outsize payload or after Close.
func (p *Publisher) QueueResult(source string, result []byte) error {
	return p.spool.Append(context.Background(), spool.Live, spool.Message{Topic: ResultTopic(p.device, source), Payload: result})
}

// KeepResult spools a result that is never evicted, waiting for room until ctx ends. It is for a folder and
// for a file played once, whose sink must call it before Take returns: the page then counts as done.
func (p *Publisher) KeepResult(ctx context.Context, source string, result []byte) error {
	return p.spool.Append(ctx, spool.Kept, spool.Message{Topic: ResultTopic(p.device, source), Payload: result})
}

// Saved reports whether all that KeepResult has taken will outlive the process.
func (p *Publisher) Saved() bool { return p.spool.Saved() }

// Sync returns nil once all that KeepResult has taken will outlive a power cut.
func (p *Publisher) Sync() error { return p.spool.Sync() }

// SharesStateDir reports whether another daemon holds the spool's folder.
func (p *Publisher) SharesStateDir() bool {
	return errors.Is(p.spool.Stats().Problem, durable.ErrTaken)
}

// QueueEvent spools an event without waiting. It goes out ahead of any results, which never evict it.
func (p *Publisher) QueueEvent(source string, event []byte) error {
	return p.spool.Append(context.Background(), spool.Events, spool.Message{Topic: Topic(p.device, source+"/event"), Payload: event})
}

// SetRetained sets a retained topic, given in full; an empty payload deletes it at the broker. It never
// waits. The latest payload goes out ahead of any results, and again on each connection.
func (p *Publisher) SetRetained(topic string, state []byte) {
	p.retained.set(topic, state)
	p.change.raise()
}

// SetSourceOnline sets a source's retained status.
func (p *Publisher) SetSourceOnline(source string, online bool) {
	status := statusOffline
	if online {
		status = statusOnline
	}
	p.SetRetained(Topic(p.device, source+"/status"), []byte(status))
}

// SetLatest offers a picture for a topic, given in full. It never waits: the picture replaces an unsent
// one, is sent only when nothing else is due, and is dropped if there is no connection.
func (p *Publisher) SetLatest(topic string, picture []byte) {
	if p.Connected() {
		p.pictures.set(Message{Topic: topic, Payload: picture})
		p.change.raise()
	}
}

// Connected reports whether the broker has accepted the current connection.
func (p *Publisher) Connected() bool { return p.connected.Load() }

// Backlog returns the figures of the spool. It never waits for the disk.
func (p *Publisher) Backlog() payload.Backlog {
	stats := p.spool.Stats()
	backlog := payload.Backlog{
		Results: stats.Results, Events: stats.Events, Bytes: stats.Bytes, LimitBytes: stats.LimitBytes,
		EvictedResults: stats.EvictedResults, EvictedEvents: stats.EvictedEvents, DamagedRecords: stats.Damaged,
		OnDisk: stats.Problem == nil,
	}
	if stats.Problem != nil {
		backlog.Problem = stats.Problem.Error()
	}
	return backlog
}

func (p *Publisher) statusTopic() string { return Topic(p.device, "status") }

// signal wakes one goroutine, now or when it next listens.
type signal chan struct{}

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}
