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

// The embedded broker misses out a retained message that comes while it sets up a subscription. Both crowd
// into the moment when its port opens, so the retained state is sent once more after this time.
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
	flushing, stopFlushing := outlast(ctx, p.flushTimeout)
	defer stopFlushing()
	leaving, stopLeaving := outlast(flushing, p.flushTimeout/2)
	defer stopLeaving()

	signedOff := false
	attempt := func(up func()) error {
		s, err := p.open(flushing)
		if err != nil {
			return err
		}
		defer s.close()
		defer context.AfterFunc(leaving, s.Abort)()
		// Subscribing comes first, so that whoever sees the device online can command it.
		if err := s.listen(); err != nil {
			return err
		}
		if p.broker.Embedded {
			defer time.AfterFunc(embeddedRepeatAfter, p.repeatRetained).Stop()
		}
		p.connected.Store(true)
		up()
		if err := s.pump(ctx, false); err != nil {
			return err
		}
		err = s.signOff(flushing, leaving)
		signedOff = err == nil
		return err
	}
	retry.Job{
		Attempt: attempt, Log: p.log,
		UpMessage: "connected to the broker", DownMessage: "no connection to the broker; retrying",
	}.Run(ctx)

	// The broker may have come back during the last pause between attempts.
	if !signedOff && attempt(func() {}) != nil {
		p.log.Warn("could not tell the broker that the daemon stops")
	}
	if left := p.Spool.Stats(); left.Results+left.Events > 0 {
		p.log.Warn("stopping with results that the broker has not acknowledged",
			"results", left.Results, "events", left.Events, "on_disk", left.Problem == nil)
	}
}

func (p *Publisher) repeatRetained() {
	p.retained.markUnsent()
	p.change.raise()
}

func (p *Publisher) open(ctx context.Context) (*session, error) {
	// With a fixed client ID a new connection displaces a dead one, whose will
	// would otherwise arrive later and overwrite the status. The embedded broker refuses a dot in it.
	options := mqtt.NewClientOptions().
		SetClientID("isograin-"+strings.ReplaceAll(p.device, ".", "~")).
		SetWill(p.statusTopic(), topic.Offline, connection.AtLeastOnce, true)
	c, err := connection.Open(ctx, p.broker, options)
	if err != nil {
		return nil, err
	}
	p.retained.markUnsent()
	p.Spool.Rewind()
	return &session{Conn: c, publisher: p}, nil
}

// signOff sends what it can while flushing lasts, and then the stopped status.
func (s *session) signOff(flushing, leaving context.Context) error {
	if err := s.pump(flushing, true); err != nil {
		return err
	}
	token, err := s.Publish(connection.Message{Topic: s.publisher.statusTopic(), Payload: []byte(topic.Stopped), Retained: true})
	if err != nil {
		return err
	}
	if err := s.Await(leaving, token); err != nil {
		return err
	}
	s.Disconnect()
	return nil
}

// outlast returns a context that ends a grace period after parent does.
func outlast(parent context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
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
