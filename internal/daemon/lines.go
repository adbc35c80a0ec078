package daemon

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"isograin/internal/config"
	"isograin/internal/device/gpio"
	"isograin/internal/retry"
)

// linesTimeout bounds the wait for a chip that is stuck, at the start and at the end.
const linesTimeout = 2 * time.Second

// lineSet holds the GPIO lines of all sources, each claimed once however many sources share it.
// The zero value has none.
type lineSet struct {
	sources map[string]*SourceLines
	inputs  map[*inputLine][]*inputTap
	alarms  map[*alarmLine][]*SourceLines
}

// successor returns the lines of another configuration, which reuse those of l as far as
// they can. No line is claimed, released or changed until its takeOver.
func (l *lineSet) successor(sources []config.Source, log *slog.Logger) *lineSet {
	next := &lineSet{
		sources: map[string]*SourceLines{}, inputs: map[*inputLine][]*inputTap{}, alarms: map[*alarmLine][]*SourceLines{},
	}
	for i, source := range sources {
		s := new(SourceLines)
		next.sources[source.Name] = s
		if _, s.conflict = config.CheckSharedLines(sources[:i], source); s.conflict != nil {
			log.Error("not using the source's GPIO lines", "source", source.Name, "error", s.conflict.Error())
			continue
		}
		if settings := source.Lines.Input; settings != nil {
			s.input = inputFor(*settings, next, l)
			s.tap = s.input.tapFor(source)
			next.inputs[s.input] = append(next.inputs[s.input], s.tap)
		}
		if settings := source.Lines.Alarm; settings != nil {
			s.alarm, s.alarmSettings = alarmFor(settings.Address, next, l), *settings
			next.alarms[s.alarm] = append(next.alarms[s.alarm], s)
		}
	}
	return next
}

// inputFor returns the line that one of the sets has with this address and bias, or else a new one.
func inputFor(settings config.InputLine, sets ...*lineSet) *inputLine {
	for _, set := range sets {
		for in := range set.inputs {
			if in.address == settings.Address && in.bias == settings.Bias {
				return in
			}
		}
	}
	return &inputLine{address: settings.Address, bias: settings.Bias}
}

// alarmFor returns the line that one of the sets has with this address, or else a new one.
func alarmFor(address gpio.Address, sets ...*lineSet) *alarmLine {
	for _, set := range sets {
		for alarm := range set.alarms {
			if alarm.address == address {
				return alarm
			}
		}
	}
	return newAlarmLine(address)
}

// takeOver releases the lines that only old has, and then claims the new ones.
// It keeps trying those that are missing or vanish until close.
func (l *lineSet) takeOver(old *lineSet, log *slog.Logger) {
	old.releaseAllBut(l)
	// Each line gets its first try before any frame comes.
	var tried sync.WaitGroup
	for in, taps := range l.inputs {
		if in.serve(taps); old.inputs[in] == nil {
			in.claim.keep(&tried, in.run, retry.Job{
				Log: log.With("gpio", in.address.String()), UpMessage: "input line online",
				DownMessage: "input line offline; analysing every frame, and retrying",
			})
		}
	}
	for alarm, sources := range l.alarms {
		if alarm.serve(sources); old.alarms[alarm] == nil {
			alarm.claim.keep(&tried, alarm.run, retry.Job{
				Log: log.With("gpio", alarm.address.String()), UpMessage: "alarm line online", DownMessage: "alarm line offline; retrying",
			})
		}
	}
	retry.WaitAtMost(linesTimeout, tried.Wait)
}

// Of returns the lines of the source with this name.
func (l *lineSet) Of(source string) *SourceLines { return l.sources[source] }

// close puts each alarm line in its state for the exit, and releases all lines.
func (l *lineSet) close() { l.releaseAllBut(new(lineSet)) }

func (l *lineSet) releaseAllBut(kept *lineSet) {
	var released sync.WaitGroup
	for in := range l.inputs {
		if kept.inputs[in] == nil {
			released.Go(in.claim.release)
		}
	}
	for alarm := range l.alarms {
		if kept.alarms[alarm] == nil {
			released.Go(alarm.claim.release)
		}
	}
	retry.WaitAtMost(linesTimeout, released.Wait)
}

// lineClaim is the goroutine that holds one line, and that line's current fault.
type lineClaim struct {
	stop    context.CancelFunc
	running sync.WaitGroup

	mu  sync.Mutex
	err error
}

// keep repeats run until release. It counts in tried until the first attempt has worked or failed.
func (c *lineClaim) keep(tried *sync.WaitGroup, run func(ctx context.Context, up func()) error, job retry.Job) {
	var ctx context.Context
	ctx, c.stop = context.WithCancel(context.Background())
	tried.Add(1)
	done := sync.OnceFunc(tried.Done)
	job.Attempt = func(up func()) error {
		defer done()
		err := run(ctx, func() { c.setFault(nil); up(); done() })
		c.setFault(err)
		return err
	}
	c.running.Go(func() { job.Run(ctx) })
}

func (c *lineClaim) release() {
	c.stop()
	c.running.Wait()
}

func (c *lineClaim) setFault(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.err = err
}

func (c *lineClaim) fault() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.err
}
