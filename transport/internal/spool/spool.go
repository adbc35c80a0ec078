// Package spool keeps messages on disk until a broker has acknowledged them.
// docs/reference/delivery.md describes its guarantees, and README.md its files.
package spool

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/durable"
)

// Queue is one of a spool's three queues. Each keeps its own order.
type Queue int

const (
	// Events have a limit of their own, so results never evict them.
	Events Queue = iota
	// Kept results are never evicted. They may fill half of the limit, and then Append waits.
	Kept
	// Live results have the rest of the limit, and the oldest make room.
	Live
	queueCount
)

var queueNames = [queueCount]string{"events", "kept", "live"}

const (
	// eventBytes holds tens of thousands of events of a few hundred bytes.
	eventBytes = 16_000_000
	// These limits hold instead while the disk fails. Together they are 10 MB, which a small board can spare.
	resultMemoryBytes = 8_000_000
	eventMemoryBytes  = 2_000_000

	// logInterval is how often a lasting or recurring fault is logged: 144 lines a day.
	logInterval = 10 * time.Minute
	// diskErrorBurst lets the log show that a disk comes and goes.
	diskErrorBurst = 3
)

var (
	errClosed     = errors.New("the spool is closed")
	errMemoryOnly = errors.New("there is no state_dir")
)

// Spool is safe for concurrent use, with one reader calling Take, Acknowledge and Rewind.
type Spool struct {
	limit, eventLimit     int64
	log                   *slog.Logger
	arrival, eventArrival chan struct{}
	stopMaintenance       func()
	// stats is kept apart from mu, which a slow disk can hold for long.
	stats atomic.Pointer[Stats]

	mu     sync.Mutex
	queues [queueCount]queue
	claim  durable.Claim
	// loaded says that the queues know the claimed folder's files.
	loaded bool
	// stranded says that files were deleted and could not be written again.
	stranded bool
	// problem is why messages go to memory, or nil if they go to the disk.
	problem error
	// room is closed when a message leaves; it is nil while nobody waits.
	room   chan struct{}
	closed bool

	// failedSyncBelow is the number below which kept results went through a failed sync.
	failedSyncBelow       uint64
	diskErrorLog          *rate.Limiter
	problemLogged         bool
	evictedLog            [queueCount]rate.Sometimes
	waitingLog, damageLog rate.Sometimes
}

// Stats are a spool's figures. The counts of losses are since it was opened.
type Stats struct {
	// Results, Events and Bytes are what has yet to be acknowledged.
	Results, Events, Bytes int64
	// LimitBytes is the limit on results that holds now.
	LimitBytes                             int64
	EvictedResults, EvictedEvents, Damaged uint64
	// Problem is why the spool is in memory, or nil if it is on disk.
	Problem error
}

// Open opens the spool in dir, with a limit in bytes on its results. While dir cannot be used,
// and if it is empty, the spool is in memory. It must be closed.
func Open(dir string, limit int64, log *slog.Logger) *Spool {
	s := newSpool(dir, limit, eventBytes, log)
	if dir != "" {
		s.retryDisk()
		ctx, cancel := context.WithCancel(context.Background())
		var maintenance sync.WaitGroup
		maintenance.Go(func() { s.maintain(ctx) })
		s.stopMaintenance = func() {
			cancel()
			maintenance.Wait()
		}
	}
	return s
}

func newSpool(dir string, limit, eventLimit int64, log *slog.Logger) *Spool {
	s := &Spool{
		limit: limit, eventLimit: eventLimit, log: log, claim: durable.Claim{Dir: dir}, problem: errMemoryOnly,
		arrival: make(chan struct{}, 1), eventArrival: make(chan struct{}, 1), stopMaintenance: func() {},
		diskErrorLog: rate.NewLimiter(rate.Every(logInterval), diskErrorBurst),
	}
	s.waitingLog.Interval, s.damageLog.Interval = logInterval, logInterval
	for q, name := range queueNames {
		s.queues[q].disk = segmentLog{dir: dir, name: name, segmentBytes: segmentBytesFor(limit)}
		s.evictedLog[q].Interval = logInterval
	}
	s.queues[Events].disk.segmentBytes = segmentBytesFor(eventLimit)
	s.mu.Lock()
	s.unlock()
	return s
}

// Append adds a message, which from then on outlives the process unless the disk fails.
// Only a Kept one waits for room, until ctx ends.
func (s *Spool) Append(ctx context.Context, q Queue, m Message) error {
	if err := m.CheckSize(); err != nil {
		return err
	}
	for {
		room, err := s.tryAppend(q, m)
		if room == nil {
			return err
		}
		s.waitingLog.Do(func() { s.log.Warn("the spool is full; folder and file sources wait for the broker") })
		select {
		case <-room:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// tryAppend returns a channel that says when to try again, unless it is done.
func (s *Spool) tryAppend(q Queue, m Message) (room <-chan struct{}, err error) {
	s.mu.Lock()
	defer s.unlock()
	if s.closed {
		return nil, errClosed
	}
	if q == Kept && s.keptIsFull(m) {
		if s.room == nil {
			s.room = make(chan struct{})
		}
		return s.room, nil
	}
	s.makeRoom(q, m.size())
	if s.problem == nil {
		s.fallBackToMemory(s.queues[q].disk.append(m))
	}
	if s.problem != nil {
		s.queues[q].pushMemory(m)
	}
	if notify(s.arrival); q == Events {
		notify(s.eventArrival)
	}
	return nil, nil
}

// Take returns the oldest message of a queue that it has not returned since the last Rewind.
func (s *Spool) Take(q Queue) (Message, bool) {
	s.mu.Lock()
	defer s.unlock()
	if s.closed {
		return Message{}, false
	}
	return s.queues[q].take()
}

// Acknowledge removes the oldest message that was taken from a queue.
func (s *Spool) Acknowledge(q Queue) {
	s.mu.Lock()
	defer s.unlock()
	if !s.closed {
		s.queues[q].acknowledge()
	}
	if q == Kept {
		s.wakeWaiters()
	}
}

// Rewind makes Take start again from the messages that were not acknowledged.
func (s *Spool) Rewind() {
	s.mu.Lock()
	defer s.unlock()
	for q := range s.queues {
		s.queues[q].resent = 0
	}
}

// Arrival has a value when Take may have something new.
func (s *Spool) Arrival() <-chan struct{} { return s.arrival }

// Stats never waits for the disk.
func (s *Spool) Stats() Stats { return *s.stats.Load() }

// unlock brings the figures up to date, logs any new loss, and releases mu.
func (s *Spool) unlock() {
	events, kept, live := &s.queues[Events], &s.queues[Kept], &s.queues[Live]
	now := Stats{
		Results: kept.len() + live.len(), Events: events.len(), Bytes: events.bytes() + kept.bytes() + live.bytes(),
		LimitBytes: s.limit, EvictedResults: live.evicted, EvictedEvents: events.evicted,
		Damaged: events.disk.damaged + kept.disk.damaged + live.disk.damaged, Problem: s.problem,
	}
	if s.problem != nil {
		now.LimitBytes = min(s.limit, resultMemoryBytes)
	}
	before := s.stats.Load()
	if before == nil || *before != now {
		changed := now
		s.stats.Store(&changed)
	}
	s.mu.Unlock()
	if before != nil {
		s.logLosses(*before, now)
	}
}

func (s *Spool) logLosses(before, now Stats) {
	if now.EvictedResults > before.EvictedResults {
		s.evictedLog[Live].Do(func() {
			s.log.Warn("the spool is full; dropping the oldest results", "evicted_results", now.EvictedResults)
		})
	}
	if now.EvictedEvents > before.EvictedEvents {
		s.evictedLog[Events].Do(func() {
			s.log.Warn("the spool is full of events; dropping the oldest", "evicted_events", now.EvictedEvents)
		})
	}
	if now.Damaged > before.Damaged {
		s.damageLog.Do(func() {
			s.log.Warn("repaired the spool; passing over what was torn or corrupt", "damaged_records", now.Damaged)
		})
	}
}

func (s *Spool) wakeWaiters() {
	if s.room != nil {
		close(s.room)
		s.room = nil
	}
}

func notify(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}
