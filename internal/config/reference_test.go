package config_test

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/grey"
	. "isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/testkit"
)

var (
	referenceHeading = regexp.MustCompile(`^\[+([\w.]+)\]`)
	referenceKey     = regexp.MustCompile(`^(# )?(\w+) = "?(\w*)`)
	referenceChoice  = regexp.MustCompile(`# (required|chosen)`)
)

func readReference(t *testing.T) string {
	text, err := os.ReadFile("../../configs/reference.toml")
	testkit.Must(t, err)
	return string(text)
}

func TestReferenceShowsTheDefaults(t *testing.T) {
	lines, dir := strings.Split(readReference(t), "\n"), t.TempDir()
	want := inEffect(t, mustLoad(t, dir, strings.Join(lines, "\n")))
	// Each key is left out in turn, since some defaults follow another key.
	for i, line := range lines {
		if key := referenceKey.FindStringSubmatch(line); key == nil || key[1] != "" || referenceChoice.MatchString(line) {
			continue
		}
		without := strings.Join(slices.Concat(lines[:i], lines[i+1:]), "\n")
		if !inEffect(t, mustLoad(t, dir, without)).equals(want) {
			t.Errorf("configs/reference.toml, line %d, is not the default: %s", i+1, line)
		}
	}
}

// effect is a configuration with the methods' results in place of their options, in which zero stands for the default.
type effect struct {
	printed []byte
	results []analysis.Result
}

func (e effect) equals(other effect) bool { return reflect.DeepEqual(e, other) }

var referenceResults = map[string]analysis.Result{}

func inEffect(t *testing.T, cfg Config) (e effect) {
	for i := range cfg.Sources {
		options := &cfg.Sources[i].Analysis
		key := fmt.Sprint(*options)
		result, known := referenceResults[key]
		if !known {
			analyzer, err := analysis.New(*options)
			testkit.Must(t, err)
			frame := grey.Frame{Width: testkit.Side, Height: testkit.Side, Format: grey.Uint8, Pixels: bytes.NewReader(testkit.Pixels(1))}
			testkit.Must(t, analyzer.Analyze(frame, &result))
			referenceResults[key] = result
		}
		e.results = append(e.results, result)
		defaults := analysis.DefaultOptions()
		options.Fisher, options.Hurst, options.Wavelet.Filter = defaults.Fisher, defaults.Hurst, defaults.Wavelet.Filter
	}
	var err error
	e.printed, err = cfg.TOML()
	testkit.Must(t, err)
	return e
}

func TestReferenceHasEveryKey(t *testing.T) {
	tables := map[string][]string{
		"": TopKeys, "mqtt": MqttKeys, "web": WebKeys, "saved_frames": SavedFramesKeys, "home_assistant": HomeAssistantKeys,
		"source": SourceKeys(daemon.Kinds...), "source.alerts": AlertKeys(), "source.gate": GateKeys, "source.trigger": TriggerKeys, "source.alarm": AlarmKeys,
	}
	shown := map[string][]string{}
	var table, kind string
	show := func(table, key string) {
		if !slices.Contains(tables[table], key) {
			t.Errorf("configs/reference.toml has %s under [%s], which is no key", key, table)
		}
		shown[table] = append(shown[table], key)
		shown[table+" of kind "+kind] = append(shown[table+" of kind "+kind], key)
	}
	for line := range strings.Lines(readReference(t)) {
		if heading := referenceHeading.FindStringSubmatch(line); heading != nil {
			table = heading[1]
			dot := strings.LastIndex(table, ".")
			show(table[:max(dot, 0)], table[dot+1:])
		} else if key := referenceKey.FindStringSubmatch(line); key != nil {
			if key[2] == "kind" {
				kind = key[3]
			}
			show(table, key[2])
		}
	}

	// Kinds share the names of some keys, but not their meanings.
	for _, kind := range daemon.Kinds {
		tables["source of kind "+kind.Name] = kind.Keys
	}
	for _, table := range slices.Sorted(maps.Keys(tables)) {
		for _, key := range tables[table] {
			if !slices.Contains(shown[table], key) {
				t.Errorf("configs/reference.toml lacks the key %s under [%s]", key, table)
			}
		}
	}
}
