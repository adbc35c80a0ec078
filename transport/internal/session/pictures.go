package session

import (
	"slices"
	"sync"
	"time"

	"isograin/transport/internal/connection"
)

const (
	// MaxPictureBytes is the largest payload that SetLatest sends: half of the embedded broker's limit.
	MaxPictureBytes = 512 << 10
	// After a picture the link rests for this many times as long as that took to arrive.
	pictureRestFactor = 4
	// maxPictureRest is for a delay that came from a stalled broker, and not from a slow link.
	maxPictureRest = 30 * time.Second
	// A large picture that broke the link, by taking too long, bans its like for a while.
	smallPictureBytes = 64 << 10
	largePictureBan   = 5 * time.Minute
)

// pictures holds the newest unsent payload of each latest-only topic.
type pictures struct {
	mu                        sync.Mutex
	unsent                    []connection.Message
	restUntil, smallOnlyUntil time.Time
}

func (p *pictures) set(m connection.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(m.Payload) > smallPictureBytes && time.Now().Before(p.smallOnlyUntil) {
		return
	}
	if i := slices.IndexFunc(p.unsent, func(old connection.Message) bool { return old.Topic == m.Topic }); i >= 0 {
		p.unsent[i] = m
	} else {
		p.unsent = append(p.unsent, m)
	}
}

func (p *pictures) take() (connection.Message, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.unsent) == 0 || time.Now().Before(p.restUntil) {
		return connection.Message{}, false
	}
	m := p.unsent[0]
	p.unsent = slices.Delete(p.unsent, 0, 1)
	return m, true
}

// rest holds pictures back after one that took transit to arrive, and then raises change.
func (p *pictures) rest(transit time.Duration, change signal) {
	d := min(pictureRestFactor*transit, maxPictureRest)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.restUntil = time.Now().Add(d)
	time.AfterFunc(d, change.raise)
}

// drop is for the end of a connection. sent and size are those of the picture under way, if any.
func (p *pictures) drop(sent time.Time, size int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.unsent = nil; !sent.IsZero() && size > smallPictureBytes && time.Since(sent) >= connection.NetworkTimeout {
		p.smallOnlyUntil = time.Now().Add(largePictureBan)
	}
}

// sendPicture sends one picture at a time, and none during a backlog. It uses QoS 0, so that
// brokers do not store pictures for absent subscribers at the cost of their results.
func (s *session) sendPicture() error {
	p := s.publisher
	if !s.pictureSent.IsZero() || len(s.inFlight) >= min(window, urgentWindow) {
		return nil
	}
	m, due := p.pictures.take()
	if !due {
		return nil
	}
	s.pictureSent, s.pictureBytes = time.Now(), len(m.Payload)
	token, err := s.PublishOnce(m)
	if err != nil {
		return err
	}
	s.inFlight = append(s.inFlight, flight{token, func() error {
		p.pictures.rest(time.Since(s.pictureSent), p.change)
		s.pictureSent = time.Time{}
		return nil
	}})
	return nil
}
