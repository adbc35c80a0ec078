package daemon

import (
	"context"
	"io"
	"log/slog"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"isograin/analysis"
	"isograin/internal/acquire"
	"isograin/internal/config"
	"isograin/internal/history/framestore"
	"isograin/internal/message/result"
	"isograin/internal/monitor/quality"
	"isograin/internal/render/preview"
	"isograin/internal/retry"
)

// overloadLogInterval is how often a source that keeps dropping frames says so.
const overloadLogInterval = 10 * time.Minute

// lane takes one source's frames through the analysis and the alerts to the outlet.
// It is that source's acquire.Sink. No lock is held while pixels are read, so a stuck
// source holds up neither commands nor timers.
type lane struct {
	source config.Source
	out    *outlet
	lines  *SourceLines
	keeper *framestore.Keeper
	alerts *alerts
	log    *slog.Logger

	meter   *quality.Meter
	studio  *preview.Studio
	outcome analysis.Result

	online atomic.Bool
	// failing says that a folder's latest file was bad. No alert would tell, as a folder may be quiet.
	failing    atomic.Bool
	folder     atomic.Pointer[acquire.Folder]
	pause      pause
	pace       pace
	stallTimer stallTimer
	// Each frame is counted in exactly one of these.
	results, dropped, damaged, skipped atomic.Uint64
	dropLog                            rate.Sometimes
}

func (d *Daemon) newLane(source config.Source) *lane {
	l := &lane{
		source: source, out: &d.out, lines: d.lines.Of(source.Name), keeper: d.frames.Keeper(source.Name),
		log: d.log.With("source", source.Name), dropLog: rate.Sometimes{Interval: overloadLogInterval},
		meter: source.NewMeter(), studio: newStudio(source),
	}
	l.alerts = newAlerts(l, d.config.StateDir)
	return l
}

func newStudio(source config.Source) *preview.Studio {
	settings := preview.Settings{Analysis: source.Analysis, Interval: source.Segmentation.PreviewInterval}
	if source.Segmentation.On {
		settings.Segmenting = &source.Segmentation.Options
	}
	return preview.NewStudio(settings)
}

// paint publishes the studio's pictures until ctx ends. A fault in one must not stop the daemon.
func (l *lane) paint(ctx context.Context) {
	retry.Job{
		Attempt: func(func()) error {
			l.studio.Run(ctx, func(pictures preview.Pictures) { l.out.pictures(l.source.Name, pictures) })
			return nil
		},
		Log: l.log, DownMessage: "cannot paint a preview",
	}.Run(ctx)
}

// run feeds the lane until ctx ends or the source has no more frames.
func (l *lane) run(ctx context.Context, source acquire.Source) {
	if folder, isFolder := source.(*acquire.Folder); isFolder {
		l.folder.Store(folder)
	}
	// A camera that waits for its next exposure has not stalled.
	if live, isLive := source.(*acquire.Live); isLive {
		source = acquire.Gated(live)
	}
	if acquire.Supervise(ctx, source, l, l.log); ctx.Err() == nil {
		l.alerts.monitor.Finish(time.Now())
	}
}

func (l *lane) Take(ctx context.Context, frame acquire.Frame) error {
	// Files can wait, so a pause loses none.
	if !frame.Live && l.pause.isOn() {
		if err := l.pause.wait(ctx); err != nil {
			return err
		}
		frame.Time = time.Now()
	}
	counter := &l.damaged
	// Deferred, so that a frame which makes a decoder panic is counted too. A file's source counts its failures itself.
	defer func() {
		if counter != &l.damaged || frame.Live && ctx.Err() == nil {
			counter.Add(1)
		}
	}()
	if !l.lines.Admit(ctx, frame) || frame.Live && l.pause.isOn() {
		if _, err := io.Copy(io.Discard, frame.Pixels); err != nil {
			return err
		}
		counter = &l.skipped
		return nil
	}
	if err := l.process(ctx, frame); err != nil {
		return err
	}
	counter = &l.results
	l.failing.Store(false)
	return nil
}

func (l *lane) process(ctx context.Context, frame acquire.Frame) error {
	began := time.Now()
	watched := l.keeper.Copy(frame.Frame)
	defer l.keeper.Abandon()
	watched.Pixels = l.stallTimer.begin(watched.Pixels)
	defer l.stallTimer.pause()
	if l.source.Alerts.Enabled {
		watched = l.meter.Watch(watched)
	}
	keep := keepsResults(l.source)
	segmentation, err := l.studio.Analyze(watched, frame.Seq, !keep, &l.outcome)
	if err != nil {
		return err
	}
	record := result.New(frame.Frame, &l.outcome)
	record.Seq, record.Segmentation = &frame.Seq, segmentation
	record.SetTime(frame.Time)
	if frame.File != "" {
		record.SetFile(frame.File, frame.Page)
	}
	record.Alerts = l.alerts.observe(frame, l.meter, &l.outcome)
	l.pace.note(began, time.Now())
	l.log.Debug("analysed a frame", "seq", frame.Seq, "file", frame.File, "verdict", record.Verdict)
	l.stallTimer.pause()
	return l.out.result(ctx, l.source.Name, record, keep)
}

func (l *lane) Dropped() {
	total := l.dropped.Add(1)
	if !l.pause.isOn() {
		l.alerts.monitor.Dropped()
	}
	l.dropLog.Do(func() {
		l.log.Warn("dropping frames; the analysis or the link cannot keep up", "dropped_frames", total)
	})
}

func (l *lane) Damaged() {
	l.failing.Store(l.source.Kind == config.Folder)
	l.damaged.Add(1)
}

func (l *lane) SetOnline(online bool) {
	l.online.Store(online)
	l.alerts.monitor.SetOnline(time.Now(), online)
	l.out.setSourceOnline(l.source.Name, online)
}

func (l *lane) setPaused(paused bool) {
	l.pause.set(paused, func() { l.alerts.monitor.SetPaused(time.Now(), paused) })
}

// finish marks the source offline, even one that is stuck, and logs its totals.
func (l *lane) finish() {
	l.SetOnline(false)
	l.log.Info("source totals", "results", l.results.Load(),
		"dropped_frames", l.dropped.Load(), "damaged_frames", l.damaged.Load(), "skipped_frames", l.skipped.Load())
}
