package daemon

import (
	"errors"
	"log/slog"
	"math"
	"path/filepath"
	"time"

	"github.com/oklog/ulid/v2"

	"isograin/internal/config"
	"isograin/internal/history/framestore"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
	"isograin/internal/monitor/quality"
	"isograin/internal/process"
)

const baselineFolder, baselineSuffix = "baselines", ".json"

func baselinePath(stateDir, source string) string {
	return filepath.Join(stateDir, baselineFolder, source+baselineSuffix)
}

// NewAlerts returns a source's alert rules, without a baseline, and with no gate.
func NewAlerts(source config.Source, sink process.AlertSink, now func() time.Time) *process.Alerts {
	settings, spec := source.Alerts.Settings, SpecOf(source)
	settings.Steady = spec.Folder == ""
	if spec.FPS > 0 {
		settings.Period = time.Duration(math.Round(float64(time.Second) / spec.FPS))
	}
	return &process.Alerts{
		Monitor: alert.NewMonitor(settings, now()), Meter: quality.NewMeter(source.Analysis.ROI, source.Alerts.Mask),
		Sink: sink, Now: now, Exposing: func() bool { return true },
	}
}

// openAlerts restores what the last run left, and publishes every kind so that no stale state stays at the broker.
func (w *worker) openAlerts(stateDir string) {
	alerts := NewAlerts(w.source, w, time.Now)
	w.monitor, alerts.Exposing = alerts.Monitor, w.lines.Expected
	if w.source.Alerts.Enabled {
		w.alerts = alerts
	}
	if stateDir != "" && w.source.Alerts.Enabled {
		var err error
		if w.baselines, err = alert.OpenStore(baselinePath(stateDir, w.source.Name), w.source.BaselineKey(), w.monitor); err != nil {
			w.log.Warn("learning the baseline afresh", "error", err.Error())
		}
		w.alerts.Apply(w.baselines.Resume)
	}
	for _, kind := range alert.Kinds {
		w.State(w.monitor.State(kind))
	}
	w.setAlarm()
}

// Event implements process.AlertSink.
func (w *worker) Event(event payload.Event) {
	w.setAlarm()
	if event.Event == alert.Raised {
		event.FrameFile = w.saveFrame(alert.Kind(event.Kind))
	}
	w.daemon.publishEvent(w.source.Name, event, w.log)
}

// State implements process.AlertSink.
func (w *worker) State(state payload.Alert) { w.daemon.sinks.Alert(w.source.Name, state) }

func (d *Daemon) publishEvent(source string, event payload.Event, log *slog.Logger) {
	event.ID, event.Device, event.Source, event.Run = ulid.Make().String(), d.config.Device, source, d.run
	if err := d.sinks.Event(event); err != nil {
		log.Error("cannot spool an event", "error", err.Error())
	}
	log.Info("alert "+event.Event, "kind", event.Kind, "message", event.Message)
}

// saveFrame returns where the latest frame is about to be, or "" if there is no hope of that.
func (w *worker) saveFrame(kind alert.Kind) string {
	if !kind.AboutPicture() {
		return ""
	}
	path, _, err := w.latestFrame.Save(string(kind))
	if err != nil && !errors.Is(err, framestore.ErrOff) {
		w.log.Warn("not saving the frame that raised an alert", "kind", kind, "error", err.Error())
	}
	if w.latestFrame.DiskFault() != nil {
		return ""
	}
	return path
}

func (w *worker) setAlarm() {
	var sounding []string
	for _, kind := range alert.Kinds {
		if state := w.monitor.State(kind); state.Active && state.ShelvedUntil.IsZero() {
			sounding = append(sounding, state.Kind)
		}
	}
	w.lines.SetAlerts(sounding)
}
