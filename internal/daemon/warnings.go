package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"isograin/internal/config"
)

const homeAssistantWarning = "a new Home Assistant cannot connect"

// errHomeAssistant: the version is that in Home Assistant's own notice of the deprecation.
var errHomeAssistant = errors.New("from 2027.1 it needs MQTT 5, which the embedded broker lacks; " +
	"install Mosquitto and set broker under [mqtt]")

// MachineWarnings lists what this machine and user lack for a configuration. They are no
// errors, since a disk may be mounted or a camera plugged in later. Nothing is written or run,
// and no camera or port is opened: opening a serial port can reset the board behind it.
func MachineWarnings(cfg config.Config) (warnings []string) {
	warn := func(err error, format string, args ...any) {
		if err != nil {
			warnings = append(warnings, fmt.Sprintf(format, args...)+": "+err.Error())
		}
	}
	warn(checkWritable(cfg.StateDir), "nothing will survive a restart, since state_dir is unusable")
	if cfg.HomeAssistant.Discovery && cfg.MQTT.Broker == "" {
		if cfg.MQTT.UseExisting {
			warn(errHomeAssistant, "%s, unless another broker has the port", homeAssistantWarning)
		} else {
			warn(errHomeAssistant, homeAssistantWarning)
		}
	}
	for _, source := range cfg.Sources {
		if probe := SpecOf(source).Probe; probe != nil {
			warn(probe(), "source %s will be offline", source.Name)
		}
		if input := source.GPIO.Input; input != nil {
			warn(probePin(input.Address), "source %s will analyse every frame, without its gate or trigger", source.Name)
		}
		if alarm := source.GPIO.Alarm; alarm != nil {
			warn(probePin(alarm.Address), "source %s will have no alarm line", source.Name)
		}
	}
	return warnings
}

// checkWritable allows for a folder that has yet to be made.
func checkWritable(dir string) error {
	info, err := os.Stat(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist) && dir != filepath.Dir(dir):
		return checkWritable(filepath.Dir(dir))
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is not a folder", dir)
	}
	if err := unix.Access(dir, unix.W_OK|unix.X_OK); err != nil {
		return fmt.Errorf("cannot write to %s: %w", dir, err)
	}
	return nil
}
