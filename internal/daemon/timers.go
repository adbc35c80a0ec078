package daemon

import (
	"context"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"isograin/internal/message/payload"
	"isograin/internal/retry"
)

const (
	// tickInterval is short, since it is also how finely a gate's open time is measured.
	tickInterval   = 250 * time.Millisecond
	healthInterval = 5 * time.Second
)

// runTimers judges what frames cannot, and reports the health at intervals and when a state changes.
func (d *Daemon) runTimers(ctx context.Context) {
	var reported payload.Health
	var due time.Time
	for {
		for _, w := range d.workers {
			w.alerts.Tick()
		}
		d.budget.Trim(time.Now())
		if health := d.health(); time.Now().After(due) || !sameStates(health, reported) {
			d.sinks.Health(health)
			reported, due = health, time.Now().Add(healthInterval)
		}
		d.lastTick.Store(int64(time.Since(d.started)))
		if retry.Sleep(ctx, tickInterval) != nil {
			return
		}
	}
}

func sameStates(a, b payload.Health) bool {
	return a.Connected == b.Connected && a.Backlog.OnDisk == b.Backlog.OnDisk &&
		slices.EqualFunc(a.Sources, b.Sources, func(a, b payload.SourceHealth) bool {
			return a.Online == b.Online && a.Finished == b.Finished && a.Paused == b.Paused && a.Learning == b.Learning &&
				(a.Problem == "") == (b.Problem == "") && (a.Notice == "") == (b.Notice == "")
		})
}

// keepBaselines has a goroutine of its own, so that a slow disk delays no alert.
func (d *Daemon) keepBaselines(ctx context.Context) {
	complaints := rate.Sometimes{Interval: time.Hour}
	for stopping := false; !stopping; {
		stopping = retry.Sleep(ctx, time.Second) != nil
		for _, w := range d.workers {
			var err error
			if store := w.baselines; store != nil && stopping {
				err = store.Flush()
			} else if store != nil {
				err = store.Save(time.Now())
			}
			if err != nil {
				complaints.Do(func() { w.log.Warn("the baseline will not survive a restart", "error", err.Error()) })
			}
		}
	}
}
