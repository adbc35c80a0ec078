package interlock

import (
	"log/slog"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"

	"isograin/internal/retry"
)

// chipTimeout bounds the wait for a chip that is stuck, at the start and at the end.
const chipTimeout = 2 * time.Second

// Set holds the GPIO lines of all sources, each claimed once however many sources share it.
type Set struct {
	pinAt   func(Address) gpio.PinIO
	sources map[string]*Lines
	inputs  map[*inputPin][]*gateInput
	alarms  map[*alarmPin][]*Lines
}

// NewSet returns a set without lines, whose successors get their pins from pinAt. In or Out must claim
// a pin, and Halt release it. An input's pin should also be an EdgeRecorder.
func NewSet(pinAt func(Address) gpio.PinIO) *Set { return &Set{pinAt: pinAt} }

// Successor returns the lines of another configuration, which reuse those of l as far as
// they can. No line is claimed, released or changed until its TakeOver.
func (l *Set) Successor(sources []Source, log *slog.Logger) *Set {
	next := &Set{
		pinAt:   l.pinAt,
		sources: map[string]*Lines{}, inputs: map[*inputPin][]*gateInput{}, alarms: map[*alarmPin][]*Lines{},
	}
	for i, source := range sources {
		s := new(Lines)
		next.sources[source.Name] = s
		if _, s.conflict = CheckShared(sources[:i], source); s.conflict != nil {
			log.Error("not using the source's GPIO lines", "source", source.Name, "error", s.conflict.Error())
			continue
		}
		if settings := source.Input; settings != nil {
			s.input = inputFor(*settings, next, l)
			s.gated = s.input.gateFor(source)
			next.inputs[s.input] = append(next.inputs[s.input], s.gated)
		}
		if settings := source.Alarm; settings != nil {
			s.alarm, s.alarmSettings = alarmFor(settings.Address, next, l), *settings
			next.alarms[s.alarm] = append(next.alarms[s.alarm], s)
		}
	}
	return next
}

// inputFor returns the line that one of the sets has with this address and bias, or else a new one.
func inputFor(settings InputLine, sets ...*Set) *inputPin {
	for _, set := range sets {
		for in := range set.inputs {
			if in.address == settings.Address && in.bias == settings.Bias {
				return in
			}
		}
	}
	return &inputPin{address: settings.Address, bias: settings.Bias, pin: sets[0].pinAt(settings.Address)}
}

// alarmFor returns the line that one of the sets has with this address, or else a new one.
func alarmFor(address Address, sets ...*Set) *alarmPin {
	for _, set := range sets {
		for alarm := range set.alarms {
			if alarm.address == address {
				return alarm
			}
		}
	}
	return newAlarmPin(address, sets[0].pinAt(address))
}

// TakeOver releases the lines that only old has, and then claims the new ones.
// It keeps trying those that are missing or vanish until Close.
func (l *Set) TakeOver(old *Set, log *slog.Logger) {
	old.releaseAllBut(l)
	// Each line gets its first try before any frame comes.
	var tried sync.WaitGroup
	for in, gates := range l.inputs {
		if in.serve(gates); old.inputs[in] == nil {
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
	retry.WaitAtMost(chipTimeout, tried.Wait)
}

// Of returns the lines of the source with this name.
func (l *Set) Of(source string) *Lines { return l.sources[source] }

// Close puts each alarm line in its state for the exit, and releases all lines.
func (l *Set) Close() { l.releaseAllBut(new(Set)) }

func (l *Set) releaseAllBut(kept *Set) {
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
	retry.WaitAtMost(chipTimeout, released.Wait)
}
