package session

import (
	"fmt"
	"time"

	"golang.org/x/time/rate"

	"isograin/transport/internal/connection"
)

const (
	// harmlessBytes is a packet size that is never blamed for a hang-up. It is half of the lowest default limit known, that of Moquette.
	harmlessBytes = 4 << 10
	// hangUpsToRefuse tells a limit from a broker that happens to restart. For a picture one is enough.
	hangUpsToRefuse = 3
	// A limit that was learned is tested again after this time, in case it has been raised.
	learnedPeriod = 24 * time.Hour
	// Pictures leave this share of a stated limit free, since a broker may limit the payload to less, as AWS IoT does.
	pictureMarginDivisor = 8
	limitLogInterval     = 10 * time.Minute
)

// sizeLimit is what is known of the packets that the broker takes. Only Run's goroutine uses it.
type sizeLimit struct {
	// stated is the broker's own figure, or 0. settled says that it has none, and need not be asked again.
	stated  int
	settled bool
	// A broker that states none shows its limit by hanging up.
	learned, learnedForPictures learnedLimit
	// hangUps counts those since a packet of suspectBytes, the size at the latest, last went through.
	hangUps, suspectBytes int

	pictureLog rate.Sometimes
	// messageLog is keyed by what became of the message.
	messageLog map[string]*rate.Sometimes
}

type learnedLimit struct {
	bytes int
	until time.Time
}

func learn(bytes int) learnedLimit { return learnedLimit{bytes, time.Now().Add(learnedPeriod)} }

func (l learnedLimit) refuses(size int) bool { return size > l.bytes && time.Now().Before(l.until) }

// packetBytes is at least the size of a message's PUBLISH packet.
func packetBytes(m connection.Message) int {
	const maxOverhead = 9 // the type, the packet's length, the topic's, and an ID
	return maxOverhead + len(m.Topic) + len(m.Payload)
}

func (l *sizeLimit) refuses(size int) bool {
	return l.stated > 0 && size > l.stated || l.learned.refuses(size)
}

func (l *sizeLimit) refusesPicture(size int) bool {
	return l.refuses(size) || l.stated > 0 && size > l.stated-l.stated/pictureMarginDivisor || l.learnedForPictures.refuses(size)
}

// A trial is a packet under way that is larger than any that this connection has carried.
// Nothing is sent after it, so that a hang-up can be put down to it.
type trial struct {
	topic   string
	bytes   int
	picture bool
	sent    time.Time
}

// holdsBack is true during a trial, and after a hang-up until the broker has answered a first message.
func (s *session) holdsBack() bool {
	return s.trial != nil || s.publisher.limit.hangUps > 0 && !s.heard && len(s.inFlight) > 0
}

// watch makes m the trial if it is one, and returns what to do once it is answered.
func (s *session) watch(m connection.Message, picture bool, answered func() error) func() error {
	size := packetBytes(m)
	if size <= max(s.carriedBytes, harmlessBytes) || s.publisher.broker.Embedded {
		return answered
	}
	s.trial = &trial{m.Topic, size, picture, time.Now()}
	return func() error {
		if s.trial, s.carriedBytes = nil, size; size >= s.publisher.limit.suspectBytes {
			s.publisher.limit.hangUps = 0
		}
		if answered == nil {
			return nil
		}
		return answered()
	}
}

// blame learns from a connection that has ended with err, and adds the likely cause to that.
func (s *session) blame(err error) error {
	t, l := s.trial, &s.publisher.limit
	if err == nil || t == nil || time.Since(t.sent) >= connection.NetworkTimeout || l.hangUps > 0 && !s.heard {
		return err // a slow or dead link says nothing about sizes
	}
	l.settled = false
	if t.picture {
		// Pictures vary in size, so a limit just under this one would cost the connection again and again.
		l.learnedForPictures = learn(max(t.bytes/2, s.carriedBytes))
	} else if l.hangUps, l.suspectBytes = l.hangUps+1, t.bytes; l.hangUps >= hangUpsToRefuse {
		l.learned = learn(t.bytes - 1)
	}
	return fmt.Errorf("%w, right after a message of %d bytes on %s, which may be over the broker's size limit", err, t.bytes, t.topic)
}
