package daemon

import (
	"context"
	"errors"
	"image"
	"io"
	"log/slog"
	"path/filepath"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/config"
	"isograin/internal/daemon/memory"
	"isograin/internal/framesource"
	"isograin/internal/history/framestore"
	"isograin/internal/interlock"
	"isograin/internal/message"
	"isograin/internal/message/result"
	"isograin/internal/monitor/alert"
	"isograin/internal/process"
	"isograin/internal/render/preview"
	"isograin/internal/retry"
)

// overloadLogInterval is how often a source that keeps dropping frames says so.
const overloadLogInterval = 10 * time.Minute

// worker runs one source. It is the sink of that source's frames, which it admits and gives to a processor,
// and of the processor's output, which it passes to the daemon's sinks. No lock is held while pixels are
// read, so a stuck source holds up neither commands nor timers.
type worker struct {
	daemon *Daemon
	source config.Source
	spec   framesource.Spec
	log    *slog.Logger
	lines  *interlock.Lines

	settings    process.Settings
	memory      *memory.Account
	processor   *process.Processor
	latestFrame *framestore.LatestFrame
	previewer   *preview.Previewer
	monitor     *alert.Monitor
	// alerts is nil if they are turned off, and baselines also if nothing is stored.
	alerts    *process.Alerts
	baselines *alert.Store

	// The current frame was taken at frameTime, and its processing began later.
	frameTime, began time.Time

	online     atomic.Bool
	loss       latestLoss
	troubled   atomic.Pointer[framesource.Troubled]
	pause      pause
	pace       pace
	stallTimer stallTimer
	// Each frame is counted in exactly one of these.
	results, dropped, damaged, skipped atomic.Uint64
	dropLog                            rate.Sometimes
}

func (d *Daemon) newWorker(source config.Source) *worker {
	w := &worker{
		daemon: d, source: source, spec: SpecOf(source), lines: d.lines.Of(source.Name),
		log: d.log.With("source", source.Name), dropLog: rate.Sometimes{Interval: overloadLogInterval},
		latestFrame: d.frames.LatestFrame(source.Name), previewer: preview.New(source.Segmentation.PreviewInterval, source.Segmentation.On),
	}
	w.openAlerts(d.config.StateDir)
	w.settings = processSettings(source)
	w.settings.Observers, w.settings.Alerts, w.settings.Sink = []process.Observer{w, w.previewer}, w.alerts, w
	w.processor = process.New(w.settings)
	w.memory = d.budget.Open(w.processor.Forget)
	return w
}

// paint publishes the previews until ctx ends. A fault in one must not stop the daemon.
func (w *worker) paint(ctx context.Context) {
	retry.Job{
		Attempt: func(func()) error {
			w.previewer.Run(ctx, func(pictures message.Pictures) { w.daemon.sinks.Pictures(w.source.Name, pictures) })
			return nil
		},
		Log: w.log, DownMessage: "cannot paint a preview",
	}.Run(ctx)
}

// run takes the source's frames until ctx ends or there are no more.
func (w *worker) run(ctx context.Context) {
	setup := framesource.Setup{Log: w.log, StateDir: w.daemon.config.StateDir, Spool: w.daemon.publisher}
	setup.Memory = func(bytes int64) error { return w.memory.Decode(ctx, bytes) }
	if setup.StateDir != "" {
		setup.ProgressDir = filepath.Join(setup.StateDir, "folders", w.source.Name)
	}
	runner := w.spec.Open(setup)
	if troubled, can := runner.(framesource.Troubled); can {
		w.troubled.Store(&troubled)
	}
	if framesource.Supervise(ctx, runner, w, w.log); ctx.Err() == nil {
		w.monitor.Finish(time.Now())
	}
}

// Resting implements framesource.GatedSink.
func (w *worker) Resting(since time.Time) bool { return w.lines.Resting(since) }

// Take implements framesource.Sink.
func (w *worker) Take(ctx context.Context, frame framesource.Frame) error {
	// Files can wait, so a pause loses none.
	if !frame.Live && w.pause.isOn() {
		endWait := framesource.Waiting(ctx)
		err := w.pause.wait(ctx)
		if endWait(); err != nil {
			return err
		}
		frame.Time = time.Now()
	}
	counter := &w.damaged
	// Deferred, so that a frame which makes a decoder panic is counted too. A file's source counts its failures itself.
	defer func() {
		if counter != &w.damaged || frame.Live && ctx.Err() == nil {
			counter.Add(1)
		}
	}()
	if !w.lines.Admit(ctx, frame) || frame.Live && w.pause.isOn() {
		if _, err := io.Copy(io.Discard, frame.Pixels); err != nil {
			return err
		}
		counter = &w.skipped
		return nil
	}
	if err := w.claimMemory(ctx, frame); frame.Live && errors.Is(err, memory.ErrBusy) {
		counter = &w.dropped
		w.noteDrop(counter.Load()+1, err.Error())
		return nil
	} else if err != nil {
		return err
	}
	// A recording that loops is pictured like a camera.
	processed := frame
	processed.Live = !w.spec.Waits
	if err := w.processor.Process(ctx, processed); err != nil {
		return err
	}
	counter = &w.results
	w.loss.noteResult()
	return nil
}

// claimMemory takes what the frame's analysis needs, which End gives up.
func (w *worker) claimMemory(ctx context.Context, frame framesource.Frame) error {
	var patience time.Duration
	if frame.Live {
		patience = livePatience
	}
	return w.memory.Begin(ctx, patience, w.settings.Bytes(image.Pt(frame.Width, frame.Height)), standingBytes(&w.source, frame))
}

// Begin implements process.Observer: it copies the frame in case it is to be saved, and times its analysis.
func (w *worker) Begin(frame framesource.Frame) (grey.Frame, func(*analysis.MapRow), error) {
	w.began, w.frameTime = time.Now(), frame.Time
	watched := w.latestFrame.Copy(frame.Frame)
	watched.Pixels = w.stallTimer.begin(watched.Pixels)
	return watched, nil, nil
}

// End implements process.Observer.
func (w *worker) End(_ *analysis.Result, record *result.Record) error {
	defer w.memory.End()
	if w.stallTimer.end(); record == nil {
		w.latestFrame.Abandon()
	} else {
		w.latestFrame.Keep(*record.Seq, w.frameTime)
	}
	return nil
}

// Result implements process.ResultSink.
func (w *worker) Result(ctx context.Context, record result.Record) error {
	// The frame has its result, so a kill from here on is not its file's doing.
	framesource.Waiting(ctx)
	w.pace.note(w.began, time.Now())
	w.log.Debug("analysed a frame", "seq", *record.Seq, "file", record.File, "verdict", record.Verdict)
	record.Device, record.Source, record.Run = w.daemon.config.Device, w.source.Name, w.daemon.run
	return w.daemon.sinks.Result(ctx, record, w.spec.Waits)
}

func (w *worker) Dropped() { w.noteDrop(w.dropped.Add(1), "the analysis or the link cannot keep up") }

func (w *worker) noteDrop(total uint64, cause string) {
	if !w.pause.isOn() {
		w.monitor.Dropped()
	}
	w.dropLog.Do(func() {
		w.log.Warn("dropping frames; "+cause, "dropped_frames", total)
	})
}

func (w *worker) Damaged(loss framesource.Loss) {
	if loss.File != "" {
		w.loss.note(result.Printable(loss.File + " could not be analysed: " + loss.Cause.Error()))
	}
	w.damaged.Add(1)
}

func (w *worker) Missed(loss framesource.Loss) {
	w.loss.note(result.Printable(loss.File + " was not analysed: " + loss.Cause.Error()))
	w.dropped.Add(1)
}

func (w *worker) SetOnline(online bool) {
	w.online.Store(online)
	w.monitor.SetOnline(time.Now(), online)
	w.daemon.sinks.SourceStatus(w.source.Name, online)
}

func (w *worker) setPaused(paused bool) {
	w.pause.set(paused, func() { w.monitor.SetPaused(time.Now(), paused) })
}

// finish marks the source offline, even one that is stuck, and logs its totals.
func (w *worker) finish() {
	w.SetOnline(false)
	w.log.Info("source totals", "results", w.results.Load(),
		"dropped_frames", w.dropped.Load(), "damaged_frames", w.damaged.Load(), "skipped_frames", w.skipped.Load())
}
