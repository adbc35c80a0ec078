// Package config reads, checks and prints the daemon's TOML configuration. It builds
// nothing, and knows no kind of source: a Loader is given those.
package config

import (
	"os"
	"path/filepath"
)

const (
	minMemoryMB, maxMemoryMB = 128, 10_000_000
	mqttPort                 = 1883
	systemStateDir           = "/var/lib/isograin"
)

// Config is a checked configuration with every default filled in and every path absolute.
type Config struct {
	Device   string
	StateDir string
	// MemoryMB is 0 for what the system allows.
	MemoryMB int
	MQTT     MQTT
	Web      Web
	Sources  []Source

	SavedFrames   SavedFrames
	HomeAssistant HomeAssistant
}

// Default returns the configuration of an empty file.
func Default() Config {
	host, _ := os.Hostname() // without one, the device gets a fixed name
	return Config{
		Device:   deviceNameFor(host),
		StateDir: defaultStateDir(),
		MQTT:     defaultMQTT(),
		Web:      defaultWeb(),

		SavedFrames:   defaultSavedFrames(),
		HomeAssistant: defaultHomeAssistant(),
	}
}

// defaultStateDir is a folder that the user who runs the daemon can create.
func defaultStateDir() string {
	if dirs := filepath.SplitList(os.Getenv("STATE_DIRECTORY")); len(dirs) > 0 && filepath.IsAbs(dirs[0]) {
		return dirs[0]
	}
	if os.Geteuid() == 0 {
		return systemStateDir
	}
	if dir := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "isograin")
	}
	if home, err := os.UserHomeDir(); err == nil && filepath.IsAbs(home) {
		return filepath.Join(home, ".local", "state", "isograin")
	}
	return systemStateDir
}
