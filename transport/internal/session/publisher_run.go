package session

import (
	"context"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"isograin/internal/message/topic"
	"isograin/internal/retry"
	"isograin/transport/internal/connection"
)

// The embedded broker does not deliver a retained message that comes while it sets up a subscription. That is likely
// just after its port opens, so the retained state is sent once more after this time, by when waiting subscribers are in.
const embeddedRepeatAfter = time.Second

// Run publishes and answers commands until ctx ends or Close is called. It then takes
// a bounded time to flush the spool and to set the device's status to stopped.
func (p *Publisher) Run(ctx context.Context) {
	p.running.Lock()
	defer p.running.Unlock()
	if p.closed.Err() != nil {
		return
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(p.closed, stop)()
	go p.commands.serve(ctx)
	flushing, stopFlushing := withGrace(ctx, p.flushTimeout)
	defer stopFlushing()
	announcing, stopAnnouncing := withGrace(flushing, p.flushTimeout/2)
	defer stopAnnouncing()

	announced := false
	attempt := func(up func()) (err error) {
		s, err := p.open(flushing)
		if err != nil {
			return err
		}
		defer func() {
			if s.close(); ctx.Err() == nil {
				err = s.blame(err)
			}
		}()
		defer context.AfterFunc(announcing, s.Abort)()
		// Subscribing comes first, so that whoever sees the device online can command it.
		if err := s.subscribeToCommands(); err != nil {
			return err
		}
		if p.broker.Embedded {
			defer time.AfterFunc(embeddedRepeatAfter, p.repeatRetained).Stop()
		}
		p.connected.Store(true)
		up()
		if err := s.send(ctx, false); err != nil {
			return err
		}
		err = s.announceStop(flushing, announcing)
		announced = err == nil
		return err
	}
	retry.Job{
		Attempt: attempt, Log: p.log,
		UpMessage: "connected to the broker", DownMessage: "no connection to the broker; retrying",
	}.Run(ctx)

	// The broker may have come back during the last pause between attempts.
	if !announced && attempt(func() {}) != nil {
		p.log.Warn("could not tell the broker that the daemon stops")
	}
	if left := p.Spool.Stats(); left.Results+left.Events > 0 {
		p.log.Warn("stopping with results that the broker has not acknowledged",
			"results", left.Results, "events", left.Events, "on_disk", left.Problem == nil)
	}
}

func (p *Publisher) repeatRetained() {
	p.retained.markUnsent()
	p.change.notify()
}

func (p *Publisher) open(ctx context.Context) (*session, error) {
	// With a fixed client ID a new connection displaces a dead one, whose will
	// would otherwise arrive later and overwrite the status. The embedded broker refuses a dot in it.
	id := "isograin-" + strings.ReplaceAll(p.device, ".", "~")
	if !p.limit.settled && !p.broker.Embedded {
		var err error
		if p.limit.stated, err = connection.AskLimit(ctx, p.broker, id); err != nil {
			return nil, err
		}
	}
	options := mqtt.NewClientOptions().
		SetClientID(id).
		SetWill(p.statusTopic(), topic.Offline, connection.AtLeastOnce, true)
	c, err := connection.Open(ctx, p.broker, options)
	if err != nil {
		return nil, err
	}
	p.limit.settled = p.limit.stated == 0
	p.retained.markUnsent()
	p.Spool.Rewind()
	return &session{Conn: c, publisher: p}, nil
}

// announceStop sends what it can while flushing lasts, and then the stopped status.
func (s *session) announceStop(flushing, announcing context.Context) error {
	if err := s.send(flushing, true); err != nil {
		return err
	}
	token, err := s.Publish(connection.Message{Topic: s.publisher.statusTopic(), Payload: []byte(topic.Stopped), Retained: true})
	if err != nil {
		return err
	}
	if err := s.Await(announcing, token); err != nil {
		return err
	}
	s.Disconnect()
	return nil
}

// withGrace returns a context that ends a grace period after parent does.
func withGrace(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	go func() {
		select {
		case <-parent.Done():
			retry.Sleep(ctx, grace)
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}
