// Package session keeps a publisher or a subscriber going over one connection after another,
// and decides the order in which messages are sent.
package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/message/topic"
	"isograin/transport/internal/connection"
	"isograin/transport/internal/spool"
)

const (
	// defaultAckTimeout exceeds the keep-alive and its timeout together, so that a dead link is reported as such.
	defaultAckTimeout = 30 * time.Second
	// defaultFlushTimeout keeps a stop short. What it leaves unsent stays in the spool.
	defaultFlushTimeout = 2 * time.Second
)

var errClosed = errors.New("the publisher is closed")

// PublisherOptions are described in package transport.
type PublisherOptions struct {
	Broker     connection.Endpoint
	Device     string
	StateDir   string
	SpoolBytes int64
	Command    func(name string, request []byte) (reply []byte)
}

// Publisher delivers one device's messages, through any number of outages. Its methods may be
// called from any goroutine, and a payload must not change after it is handed over.
type Publisher struct {
	// Spool takes the results and events, which the publisher sends as they arrive.
	Spool *spool.Spool
	// These count the spooled messages that were set aside as too large for the broker.
	RefusedResults, RefusedEvents atomic.Uint64

	broker connection.Endpoint
	device string
	log    *slog.Logger

	retained    retainedState
	previews    previews
	commands    commands
	limit       sizeLimit
	refusedFile string
	// change wakes the session for a message that is not in the spool.
	change signal
	// idle has a sender while the broker has acknowledged everything.
	idle      chan struct{}
	connected atomic.Bool

	// running is held by Run, and closed ends with Close.
	running    sync.Mutex
	closed     context.Context
	markClosed context.CancelCauseFunc

	// ackTimeout catches a broker that answers pings but takes no messages.
	ackTimeout time.Duration
	// Stopping takes up to flushTimeout for the spool and half as long again to say so.
	flushTimeout time.Duration
}

// OpenPublisher opens the spool, in memory if the disk fails. Messages may be queued
// at once, and Run sends them. The publisher must be closed.
func OpenPublisher(o PublisherOptions, log *slog.Logger) *Publisher {
	var spoolDir, refusedFile string
	if o.StateDir != "" {
		spoolDir, refusedFile = filepath.Join(o.StateDir, "spool"), filepath.Join(o.StateDir, refusedName)
	}
	p := &Publisher{
		broker: o.Broker, device: o.Device, log: log.With("broker", o.Broker.Address),
		Spool: spool.Open(spoolDir, o.SpoolBytes, log), change: make(signal, 1), idle: make(chan struct{}),
		limit: sizeLimit{pictureLog: rate.Sometimes{Interval: limitLogInterval}, messageLog: map[string]*rate.Sometimes{}}, refusedFile: refusedFile,
		ackTimeout: defaultAckTimeout, flushTimeout: defaultFlushTimeout,
	}
	p.closed, p.markClosed = context.WithCancelCause(context.Background())
	p.commands = newCommands(o.Device, o.Command, p.change, p.log)
	p.retained.set(p.statusTopic(), []byte(topic.Online))
	return p
}

// Close stops Run and waits for it, and then syncs and releases the spool.
func (p *Publisher) Close() {
	p.markClosed(errClosed)
	p.running.Lock()
	defer p.running.Unlock()
	p.Spool.Close()
}

// SetRetained sets a retained topic; an empty payload deletes it at the broker. It never
// waits. The latest payload goes out ahead of any results, and again on each connection.
func (p *Publisher) SetRetained(topic string, state []byte) error {
	if err := cmp.Or(context.Cause(p.closed), spool.Message{Topic: topic, Payload: state}.CheckSize()); err != nil {
		return err
	}
	p.retained.set(topic, state)
	p.change.notify()
	return nil
}

// SetLatest offers a preview for a topic. It never waits: the preview replaces an unsent
// one, is sent only when nothing else is due, and is dropped if there is no connection.
func (p *Publisher) SetLatest(topic string, preview []byte) error {
	if len(preview) > MaxPreviewBytes {
		return fmt.Errorf("a preview of %d bytes is too large; the limit is %d", len(preview), MaxPreviewBytes)
	}
	if err := cmp.Or(context.Cause(p.closed), spool.Message{Topic: topic, Payload: preview}.CheckSize()); err != nil {
		return err
	}
	if p.Connected() {
		p.previews.set(connection.Message{Topic: topic, Payload: preview})
		p.change.notify()
	}
	return nil
}

// Flush waits until the broker has acknowledged all that is spooled or retained.
func (p *Publisher) Flush(ctx context.Context) error {
	// The first report may be from before the latest message. The session looks again before the second.
	for range 2 {
		select {
		case <-p.idle:
		case <-p.closed.Done():
			return errClosed
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// Connected reports whether the broker has accepted the current connection.
func (p *Publisher) Connected() bool { return p.connected.Load() }

func (p *Publisher) statusTopic() string { return topic.OfDevice(p.device, "status") }

// signal wakes one goroutine, now or when it next listens.
type signal chan struct{}

func (s signal) notify() {
	select {
	case s <- struct{}{}:
	default:
	}
}
