package config_test

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"periph.io/x/conn/v3/gpio"

	. "isograin/internal/config"
	"isograin/internal/interlock"
)

func TestLineKeys(t *testing.T) {
	const ms = time.Millisecond
	first := interlock.Address{Chip: "/dev/gpiochip0", Line: "0"}
	for keys, want := range map[string]interlock.Wiring{
		"":                         {},
		"gate = {line = 0}":        {Input: &interlock.InputLine{Address: first, Bias: gpio.PullNoChange, Debounce: 5 * ms}},
		"trigger = {line = '00'}":  {Input: &interlock.InputLine{Address: first, Bias: gpio.PullNoChange, Debounce: 5 * ms, Frames: 1, Timeout: 30 * time.Second}},
		"[source.alarm]\nline = 0": {Alarm: &interlock.AlarmLine{Address: first, Alerts: AlarmKinds}},
		"[source.gate]\nchip = 'pinctrl-bcm2711'\nline = 'GPIO17'\nactive = 'LOW'\nbias = 'Pull-Up'\ndebounce_ms = 0.5\ndelay_ms = 20\nhold_ms = 30\n" +
			"[source.alarm]\nchip = 'gpiochip1'\nline = 4\nactive = 'low'\nalerts = ['Dark']\nat_exit = 'on'": {
			Input: &interlock.InputLine{
				Address: interlock.Address{Chip: "pinctrl-bcm2711", Line: "GPIO17"}, ActiveLow: true, Bias: gpio.PullUp,
				Debounce: ms / 2, Delay: 20 * ms, Hold: 30 * ms,
			},
			Alarm: &interlock.AlarmLine{Address: interlock.Address{Chip: "/dev/gpiochip1", Line: "4"}, ActiveLow: true, Alerts: []string{"dark"}, OnAtExit: true},
		},
	} {
		if got := loadCameraTwice(t, keys).GPIO; !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v and %+v", keys, got.Input, got.Alarm)
		}
	}
}

func TestLineMistakes(t *testing.T) {
	checkCameraMistakes(t, map[string]string{
		"gate = 17":                                  "line 5: gate: must be a table, headed [source.gate]",
		"[source.gate]":                              "line 5: line: is missing",
		"[source.gate]\nline = -1":                   "line 6: line: must be the line's number",
		"[source.gate]\nline = 1\nchip = ''":         "line 7: chip: must be a path",
		"[source.gate]\nline = 1\ndebounce = 1":      `line 7: unknown key "debounce"; the nearest known key is "debounce_ms"`,
		"[source.gate]\nline = 1\nframes = 1":        `line 7: unknown key "frames"`,
		"[source.gate]\nline = 1\ndebounce_ms = 2e3": "line 7: debounce_ms: must be from 0 to 1000",
		"gate.line = 1\ntrigger.line = 2":            "line 6: trigger: a source has a gate or a trigger, not both",
		"gate.line = 1\nalarm.line = 1":              "line 6: line: line 1 of /dev/gpiochip0 is already this source's input",
		"alarm = {line = 1, alerts = ['blur']}":      `line 5: alerts: "blur" is not one of`,
		"alarm = {line = 1, alerts = []}":            "line 5: alerts: must name at least one",
	})
}

func TestSharedLinesMustAgree(t *testing.T) {
	for _, c := range [][3]string{
		{"gate.line = 1", "trigger = {line = 1, active = 'low'}", ""},
		{"alarm.line = 1", "alarm = {line = 1, alerts = ['dark']}", ""},
		{"alarm.line = 1", "alarm = {line = 2, active = 'low'}", ""},
		{"gate.line = 1", "trigger = {line = 1, bias = 'none'}", "bias must be the same"},
		{"alarm.line = 1", "alarm = {line = 1, active = 'low'}", "active and at_exit must be the same"},
		{"alarm.line = 1", "gate.line = 1", "is the alarm of"},
		{"gate.line = 1", "alarm.line = 1", "is the input of"},
	} {
		_, err := interlock.CheckShared([]interlock.Source{{Wiring: loadCameraTwice(t, c[0]).GPIO}}, interlock.Source{Wiring: loadCameraTwice(t, c[1]).GPIO})
		if (err == nil) != (c[2] == "") || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: %v", c, err)
		}
	}
}
