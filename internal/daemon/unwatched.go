package daemon

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"isograin/internal/config"
	"isograin/internal/message/payload"
	"isograin/internal/monitor/alert"
	"isograin/transport"
)

// endUnwatchedAlerts ends the stored alerts that no rule will clear, since their source
// is gone or has its alerts turned off.
func (d *Daemon) endUnwatchedAlerts() {
	// The sources of another daemon are not gone.
	if d.config.StateDir == "" || errors.Is(d.publisher.Status().DiskError, transport.ErrStateDirBusy) {
		return
	}
	files, _ := os.ReadDir(filepath.Join(d.config.StateDir, baselineFolder))
	for _, file := range files {
		name, isBaseline := strings.CutSuffix(file.Name(), baselineSuffix)
		if !isBaseline || config.CheckSourceName(name) != nil {
			continue
		}
		why := "The source's alerts have been turned off."
		if i := slices.IndexFunc(d.config.Sources, func(s config.Source) bool { return s.Name == name }); i < 0 {
			why = "The source has been removed."
			// This is done at every start, since the broker may have been out of reach at the last.
			d.mqtt.forget(name)
		} else if d.config.Sources[i].Alerts.Enabled {
			continue
		}
		log := d.log.With("source", name)
		err := alert.EndStored(baselinePath(d.config.StateDir, name), why, time.Now(), func(event payload.Event) {
			d.publishEvent(name, event, log)
		})
		if err != nil {
			log.Warn("cannot end the stored alerts", "error", err.Error())
		}
	}
}
