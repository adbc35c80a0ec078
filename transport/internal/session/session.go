package session

import (
	"context"
	"fmt"
	"time"

	"isograin/transport/internal/connection"
	"isograin/transport/internal/spool"
)

const (
	// resultWindow is how many results may await their acknowledgement at once. It is also the most that a lost
	// connection can cause to be delivered twice, which is traded against speed: 320 results a second over a round trip of 0.1 s.
	resultWindow = 32
	// urgentWindow is the same for everything else, so that results cannot hold that up.
	urgentWindow = 32
)

// session sends a publisher's messages over one connection.
type session struct {
	*connection.Conn
	publisher *Publisher

	inFlight []operation
	// results is how many of inFlight are results, and lastQueue where the latest came from.
	results   int
	lastQueue int
	// previewSent is when the preview that is under way was sent.
	previewSent  time.Time
	previewBytes int
	// carriedBytes is the size of the largest trial that has gone through.
	trial        *trial
	carriedBytes int
	// heard says that the broker has answered something on this connection.
	heard bool
}

// operation is a request that the broker has yet to answer. Brokers answer in order.
type operation struct {
	token token
	// answered, if set, is called on success.
	answered func() error
}

// token is the part of paho's that tells of an answer.
type token interface {
	Done() <-chan struct{}
	Error() error
}

// send sends messages until ctx ends or, with untilEmpty, everything is acknowledged.
// An error means that the connection is of no further use.
func (s *session) send(ctx context.Context, untilEmpty bool) error {
	p := s.publisher
	ackTimer := time.NewTimer(p.ackTimeout)
	defer ackTimer.Stop()
	for ctx.Err() == nil {
		if len(s.inFlight) == 0 {
			ackTimer.Reset(p.ackTimeout)
		}
		if err := s.fillWindows(); err != nil {
			return err
		}
		var answered <-chan struct{}
		var idle chan<- struct{}
		if len(s.inFlight) > 0 {
			answered = s.inFlight[0].token.Done()
		} else if untilEmpty {
			return nil
		} else if left := p.Spool.Stats(); left.Results+left.Events == 0 {
			idle = p.idle
		}
		select {
		case idle <- struct{}{}:
		case <-answered:
			if err := s.completeOldest(); err != nil {
				return err
			}
			ackTimer.Reset(p.ackTimeout)
		case <-ackTimer.C:
			if len(s.inFlight) > 0 {
				return fmt.Errorf("the broker acknowledged nothing for %v", p.ackTimeout)
			}
		case <-s.Done():
			return s.Err()
		case <-p.Spool.Arrival():
		case <-p.change:
		case <-ctx.Done():
		}
	}
	return nil
}

// fillWindows sends what is due. Before each result it looks for something more urgent.
func (s *session) fillWindows() error {
	for !s.holdsBack() {
		m, answered, due := s.nextUrgent()
		refused := &s.publisher.RefusedEvents
		if !due {
			m, answered, due = s.nextResult()
			refused = &s.publisher.RefusedResults
		}
		if !due {
			return s.sendPreview()
		}
		if s.publisher.withhold(m, answered != nil) {
			if answered != nil { // only a spooled message has that
				s.inFlight = append(s.inFlight, operation{unsent{}, func() error {
					refused.Add(1)
					return answered()
				}})
			}
			continue
		}
		answered = s.watch(m, false, answered)
		token, err := s.Publish(m)
		if err != nil {
			return err
		}
		s.inFlight = append(s.inFlight, operation{token, answered})
	}
	return nil
}

// nextUrgent returns retained state, an event or a reply. A reply comes last, after what its command changed.
func (s *session) nextUrgent() (m connection.Message, answered func() error, due bool) {
	if len(s.inFlight)-s.results >= urgentWindow {
		return connection.Message{}, nil, false
	}
	if m, due := s.publisher.retained.takeUnsent(); due {
		return m, nil, true
	}
	if m, answered, due := s.takeSpooled(spool.Events); due {
		return m, answered, true
	}
	m, due = s.publisher.commands.takeReply()
	return m, nil, due
}

// nextResult takes turns between the two queues of results.
func (s *session) nextResult() (m connection.Message, answered func() error, due bool) {
	queues := [...]spool.Queue{spool.Live, spool.Kept}
	for tried := 0; tried < len(queues) && !due && s.results < resultWindow; tried++ {
		s.lastQueue = (s.lastQueue + 1) % len(queues)
		m, answered, due = s.takeSpooled(queues[s.lastQueue])
	}
	return m, answered, due
}

func (s *session) takeSpooled(q spool.Queue) (m connection.Message, answered func() error, due bool) {
	spooled, due := s.publisher.Spool.Take(q)
	if !due {
		return connection.Message{}, nil, false
	}
	results := 0
	if q != spool.Events {
		results = 1
	}
	s.results += results
	return connection.Message{Topic: spooled.Topic, Payload: spooled.Payload}, func() error {
		s.results -= results
		s.publisher.Spool.Acknowledge(q)
		return nil
	}, true
}

// completeOldest acts on the oldest operation in flight, whose token is complete.
func (s *session) completeOldest() error {
	oldest := s.inFlight[0]
	if err := oldest.token.Error(); err != nil {
		return err
	}
	if s.inFlight, s.heard = s.inFlight[1:], true; oldest.answered != nil {
		return oldest.answered()
	}
	return nil
}

// close takes in the acknowledgements that have arrived, so that their messages are not sent again.
func (s *session) close() {
	s.publisher.connected.Store(false)
	s.Abort()
	for len(s.inFlight) > 0 && isDone(s.inFlight[0].token) && s.completeOldest() == nil {
	}
	s.publisher.previews.drop(s.previewSent, s.previewBytes)
}

func isDone(token token) bool {
	select {
	case <-token.Done():
		return true
	default:
		return false
	}
}
