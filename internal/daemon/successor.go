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
	d.embedded, d.lines = nil, new(lineSet)
	for _, old := range d.lanes {
		i := slices.IndexFunc(next.lanes, func(l *lane) bool { return l.source.Name == old.source.Name })
		if i >= 0 {
			next.lanes[i].setPaused(old.pause.isOn())
		} else if cfg.Device == d.config.Device {
			next.out.forget(old.source.Name)
		}
	}
	return next, nil
}
