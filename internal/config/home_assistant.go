package config

import "strings"

// HomeAssistant says whether the sources are announced to Home Assistant.
type HomeAssistant struct {
	Discovery bool `toml:"discovery"`
	// Prefix is the start of the discovery topics.
	Prefix string `toml:"prefix"`
}

var homeAssistantKeys = []string{"discovery", "prefix"}

func defaultHomeAssistant() HomeAssistant { return HomeAssistant{Prefix: "homeassistant"} }

func readHomeAssistant(t Table, h *HomeAssistant) {
	t.rejectUnknown(homeAssistantKeys)
	t.Boolean("discovery", &h.Discovery)
	if !t.Text("prefix", &h.Prefix) {
		return
	}
	for level := range strings.SplitSeq(h.Prefix, "/") {
		if checkName(level) != nil {
			t.Fail("prefix", `must be a topic such as "homeassistant": words of letters, digits, '-', '_' and '.', with '/' between them`)
			return
		}
	}
}
