package daemon

import (
	"slices"

	"isograin/internal/config"
)

// Successor prepares a daemon to follow d, whose Run has returned, and leaves nothing of d to
// close. It takes over the pauses, the GPIO lines that it still needs and, if its settings are the same,
// the embedded broker with its subscribers. After an error it may be called again, or else d must be closed.
func (d *Daemon) Successor(cfg config.Config) (*Daemon, error) {
	d.release()
	if !keepsEmbeddedBroker(d.config.MQTT, cfg.MQTT) {
		d.closeBroker()
	}
	next, err := open(cfg, d.log, d.embedded, d.lines)
	if err != nil {
		return nil, err
	}
	d.embedded, d.lines = nil, noGPIOLines()
	for _, old := range d.workers {
		i := slices.IndexFunc(next.workers, func(w *worker) bool { return w.source.Name == old.source.Name })
		if i >= 0 {
			next.workers[i].setPaused(old.pause.isOn())
		} else if cfg.Device == d.config.Device {
			next.mqtt.forget(old.source.Name)
		}
	}
	return next, nil
}
