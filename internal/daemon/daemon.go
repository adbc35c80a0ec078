// Package daemon joins the four parts: the sources of acquire take frames from files and from device,
// process takes them through analysis, and the results and alerts go to transport and to the page.
package daemon

import (
	"context"
	"log/slog"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oklog/ulid/v2"

	"isograin/internal/config"
	"isograin/internal/daemon/memory"
	"isograin/internal/history/framestore"
	"isograin/internal/history/latest"
	"isograin/internal/interlock"
	"isograin/internal/message"
	"isograin/internal/message/homeassistant"
	"isograin/internal/monitor/alert"
	"isograin/internal/retry"
	"isograin/internal/web"
	"isograin/transport"
)

// stopTimeout bounds each wait for what may be stuck: a source on a dead network share, or the disk.
const stopTimeout = time.Second

// Daemon is a configuration ready to run, with its embedded broker and its page, if any, listening.
type Daemon struct {
	config  config.Config
	log     *slog.Logger
	started time.Time
	// run tells this daemon's messages from those of earlier ones.
	run string

	broker    transport.Endpoint
	embedded  *transport.Broker
	publisher *transport.Publisher
	mqtt      mqttSink
	latest    *latest.Store
	// sinks has the page's store beside the broker, so that the page works while that is down.
	sinks    message.Sinks
	page     *web.Server
	frames   *framestore.Store
	budget   *memory.Budget
	lines    *interlock.Set
	workers  []*worker
	released sync.Once

	// lastTick is the time from started to the latest round of the timers.
	lastTick atomic.Int64
}

// New prepares a daemon, which must be closed. Without a StateDir it keeps nothing on disk.
func New(cfg config.Config, log *slog.Logger) (*Daemon, error) {
	return open(cfg, log, nil, noGPIOLines())
}

// open takes over the given lines and embedded broker, if any. The ports and the publisher come first, since nothing
// else can fail: after an error both are still the caller's, and no alert or line has been touched.
func open(cfg config.Config, log *slog.Logger, embedded *transport.Broker, lines *interlock.Set) (_ *Daemon, err error) {
	d := &Daemon{embedded: embedded, config: cfg, log: log, started: time.Now(), broker: externalBroker(cfg.MQTT)}
	if embedded != nil {
		d.broker = embedded.Endpoint()
	} else if cfg.MQTT.Broker == "" {
		if err := d.openBroker(); err != nil {
			return nil, err
		}
	}
	if cfg.HomeAssistant.Discovery && d.embedded != nil {
		log.Warn(homeAssistantWarning, "error", errHomeAssistant.Error())
	}
	d.run, d.latest = ulid.Make().String(), latest.New()
	page := web.Settings{Listen: cfg.Web.Listen, Optional: cfg.Web.Optional, Username: cfg.Web.Username, Password: cfg.Web.Password}
	if d.page, err = web.Listen(page, log); err == nil {
		if d.publisher, err = d.openPublisher(); err != nil {
			d.page.Close()
		}
	}
	if err != nil {
		if embedded == nil {
			d.closeBroker()
		}
		return nil, err
	}
	d.mqtt = mqttSink{cfg.Device, d.publisher}
	d.sinks = message.Sinks{d.mqtt, d.latest.Sink(cfg.Device)}
	d.endUnwatchedAlerts()
	d.frames, d.budget = newFrameStore(cfg, log), newBudget(cfg)
	d.lines = lines.Successor(wiredSources(cfg.Sources), log)
	for _, source := range cfg.Sources {
		d.workers = append(d.workers, d.newWorker(source))
		if cfg.HomeAssistant.Discovery {
			d.mqtt.setState(homeassistant.Discovery(cfg.HomeAssistant.Prefix, cfg.Device, source.Name, alert.KindNames()))
		}
	}
	// Only now are the restored alerts known, which set the alarms' levels.
	d.lines.TakeOver(lines, log)
	d.page.Serve(web.Daemon{Device: cfg.Device, Latest: d.latest, Health: d.health, Command: d.command, Stalled: d.Stalled})
	return d, nil
}

func framesDir(stateDir string) string { return filepath.Join(stateDir, "frames") }

func newFrameStore(cfg config.Config, log *slog.Logger) *framestore.Store {
	diskBytes, _ := cfg.SavedFrames.Bytes()
	if cfg.StateDir == "" {
		diskBytes = 0
	}
	return framestore.New(framesDir(cfg.StateDir), diskBytes, savedFrameBytes(cfg), log)
}

// Broker returns the broker that the daemon publishes to.
func (d *Daemon) Broker() transport.Endpoint { return d.broker }

// PageURL returns the page's address, or "" if there is no page.
func (d *Daemon) PageURL() string { return d.page.URL() }

// Close releases the ports, the GPIO lines and the spool.
func (d *Daemon) Close() {
	d.lines.Close()
	d.release()
	d.closeBroker()
}

// release closes all that a successor cannot take over.
func (d *Daemon) release() {
	d.released.Do(func() {
		d.page.Close()
		d.publisher.Close()
	})
}

// Run analyses and publishes until ctx ends, whatever fails, and then stops in a bounded time.
func (d *Daemon) Run(ctx context.Context) {
	d.log.Info("starting", "device", d.config.Device, "run", d.run, "sources", len(d.workers), "memory_mb", memory.Megabytes(MemoryLimit(d.config).Bytes))

	// Delivery and storage outlive the sources, to take their last results, frames and statuses.
	finishing, finish := context.WithCancel(context.WithoutCancel(ctx))
	var delivery, storage, sources sync.WaitGroup
	delivery.Go(func() { d.publisher.Run(finishing) })
	storage.Go(func() { d.frames.Run(finishing) })
	storage.Go(func() { d.keepBaselines(finishing) })
	sources.Go(func() { d.runTimers(ctx) })
	for _, w := range d.workers {
		sources.Go(func() { w.run(ctx) })
		sources.Go(func() { w.paint(ctx) })
	}

	<-ctx.Done()
	d.log.Info("stopping")
	if !retry.WaitAtMost(stopTimeout, sources.Wait) {
		d.log.Warn("not waiting any longer for a source that is busy or stuck")
	}
	for _, w := range d.workers {
		w.finish()
	}
	d.sinks.Health(d.health())
	finish()
	if !retry.WaitAtMost(2*stopTimeout, storage.Wait) {
		d.log.Warn("not waiting any longer for the disk")
	}
	delivery.Wait()
	d.log.Info("stopped")
}
