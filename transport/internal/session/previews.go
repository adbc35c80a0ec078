package session

import (
	"slices"
	"sync"
	"time"

	"isograin/transport/internal/connection"
)

const (
	// MaxPreviewBytes is the largest payload that SetLatest sends: half of the embedded broker's limit.
	MaxPreviewBytes = 512 << 10
	// After a preview the next waits this many times as long as that took to arrive, so previews use at most a fifth of the link.
	previewPauseFactor = 4
	// maxPreviewPause is for a delay that came from a stalled broker, and not from a slow link.
	maxPreviewPause = 30 * time.Second
	// After a large preview has made the connection time out, only small ones are sent for a while.
	// A small one arrives within the network timeout on a link of 56 kbit/s.
	smallPreviewBytes = 64 << 10
	smallOnlyPeriod   = 5 * time.Minute
)

// previews holds the newest unsent payload of each latest-only topic.
type previews struct {
	mu                          sync.Mutex
	unsent                      []connection.Message
	pausedUntil, smallOnlyUntil time.Time
}

func (p *previews) set(m connection.Message) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(m.Payload) > smallPreviewBytes && time.Now().Before(p.smallOnlyUntil) {
		return
	}
	if i := slices.IndexFunc(p.unsent, func(old connection.Message) bool { return old.Topic == m.Topic }); i >= 0 {
		p.unsent[i] = m
	} else {
		p.unsent = append(p.unsent, m)
	}
}

func (p *previews) take() (connection.Message, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.unsent) == 0 || time.Now().Before(p.pausedUntil) {
		return connection.Message{}, false
	}
	m := p.unsent[0]
	p.unsent = slices.Delete(p.unsent, 0, 1)
	return m, true
}

// pause holds previews back after one that took transit to arrive, and then notifies change.
func (p *previews) pause(transit time.Duration, change signal) {
	d := min(previewPauseFactor*transit, maxPreviewPause)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pausedUntil = time.Now().Add(d)
	time.AfterFunc(d, change.notify)
}

// drop is for the end of a connection. sent and size are those of the preview under way, if any.
func (p *previews) drop(sent time.Time, size int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.unsent = nil; !sent.IsZero() && size > smallPreviewBytes && time.Since(sent) >= connection.NetworkTimeout {
		p.smallOnlyUntil = time.Now().Add(smallOnlyPeriod)
	}
}

// sendPreview sends one preview at a time, and none during a backlog. It uses QoS 0, so that
// brokers do not store previews for absent subscribers at the cost of their results.
func (s *session) sendPreview() error {
	p := s.publisher
	if !s.previewSent.IsZero() || len(s.inFlight) >= min(resultWindow, urgentWindow) {
		return nil
	}
	m, due := p.previews.take()
	for ; due && p.limit.refusesPicture(packetBytes(m)); m, due = p.previews.take() {
		p.limit.pictureLog.Do(func() {
			p.log.Warn("leaving out pictures that are too large for the broker's size limit", "topic", m.Topic, "bytes", packetBytes(m))
		})
	}
	if !due {
		return nil
	}
	s.previewSent, s.previewBytes = time.Now(), len(m.Payload)
	answered := s.watch(m, true, func() error {
		p.previews.pause(time.Since(s.previewSent), p.change)
		s.previewSent = time.Time{}
		return nil
	})
	token, err := s.PublishOnce(m)
	if err != nil {
		return err
	}
	s.inFlight = append(s.inFlight, operation{token, answered})
	return nil
}
