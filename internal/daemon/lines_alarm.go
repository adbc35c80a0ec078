package daemon

import (
	"context"
	"slices"
	"sync"
	"time"

	"isograin/internal/device/gpio"
)

// alarmRefreshInterval is how often the line is driven anew, which shows that its chip is still there.
const alarmRefreshInterval = time.Second

// levelWriter is the part of gpio.Output that an alarm line uses.
type levelWriter interface {
	Set(high bool) error
	Close()
}

// openOutput is replaced by tests, which have no chip.
var openOutput = func(address gpio.Address, high bool) (levelWriter, error) { return gpio.OpenOutput(address, high) }

// alarmLine is an output that is on while any of its sources wants it on.
type alarmLine struct {
	address gpio.Address
	claim   lineClaim
	changed chan struct{}

	mu sync.Mutex
	// sources agree on the line's active level and its state at the exit.
	sources []*SourceLines
}

func newAlarmLine(address gpio.Address) *alarmLine {
	return &alarmLine{address: address, changed: make(chan struct{}, 1)}
}

// serve replaces all of the line's sources in one step, so that no level in between is driven. There must be one.
func (a *alarmLine) serve(sources []*SourceLines) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.sources = sources
	a.wake()
}

func (a *alarmLine) wake() {
	select {
	case a.changed <- struct{}{}:
	default:
	}
}

func (a *alarmLine) high() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	on := slices.ContainsFunc(a.sources, func(s *SourceLines) bool { return s.wantsAlarm.Load() })
	return on != a.sources[0].alarmSettings.ActiveLow
}

func (a *alarmLine) highAtExit() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	settings := a.sources[0].alarmSettings
	return settings.OnAtExit != settings.ActiveLow
}

func (a *alarmLine) run(ctx context.Context, up func()) error {
	output, err := openOutput(a.address, a.high())
	if err != nil {
		return err
	}
	defer output.Close()
	up()
	return a.drive(ctx, output.Set)
}

func (a *alarmLine) drive(ctx context.Context, set func(high bool) error) error {
	refresh := time.NewTicker(alarmRefreshInterval)
	defer refresh.Stop()
	for {
		select {
		case <-ctx.Done():
			return set(a.highAtExit())
		case <-a.changed:
		case <-refresh.C:
		}
		if err := set(a.high()); err != nil {
			return err
		}
	}
}
