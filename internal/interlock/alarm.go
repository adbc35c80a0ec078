package interlock

import (
	"context"
	"slices"
	"sync"
	"time"

	"periph.io/x/conn/v3/gpio"
)

// alarmRefreshInterval is how often the line is driven anew, which shows that its chip is still there.
const alarmRefreshInterval = time.Second

// alarmPin is an output that is on while any of its sources wants it on.
type alarmPin struct {
	address Address
	pin     gpio.PinOut
	claim   claim
	changed chan struct{}

	mu sync.Mutex
	// sources agree on the line's active level and its state at the exit.
	sources []*Lines
}

func newAlarmPin(address Address, pin gpio.PinOut) *alarmPin {
	return &alarmPin{address: address, pin: pin, changed: make(chan struct{}, 1)}
}

// serve replaces all of the line's sources in one step, so that no level in between is driven. There must be one.
func (a *alarmPin) serve(sources []*Lines) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.sources = sources
	a.wake()
}

func (a *alarmPin) wake() {
	select {
	case a.changed <- struct{}{}:
	default:
	}
}

func (a *alarmPin) level() gpio.Level {
	a.mu.Lock()
	defer a.mu.Unlock()
	on := slices.ContainsFunc(a.sources, func(s *Lines) bool { return s.wantsAlarm.Load() })
	return on != a.sources[0].alarmSettings.ActiveLow
}

func (a *alarmPin) levelAtExit() gpio.Level {
	a.mu.Lock()
	defer a.mu.Unlock()
	settings := a.sources[0].alarmSettings
	return settings.OnAtExit != settings.ActiveLow
}

// run drives the pin until ctx ends or the chip fails.
func (a *alarmPin) run(ctx context.Context, up func()) error {
	if err := a.pin.Out(a.level()); err != nil {
		return err
	}
	defer a.pin.Halt()
	up()
	refresh := time.NewTicker(alarmRefreshInterval)
	defer refresh.Stop()
	for {
		select {
		case <-ctx.Done():
			return a.pin.Out(a.levelAtExit())
		case <-a.changed:
		case <-refresh.C:
		}
		if err := a.pin.Out(a.level()); err != nil {
			return err
		}
	}
}
