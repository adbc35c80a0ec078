package config

import (
	"fmt"
	"reflect"

	"github.com/pelletier/go-toml/v2"
)

// The configuration as a file spells it. A key that does not apply is left out.
type (
	printedConfig struct {
		Device        string        `toml:"device"`
		StateDir      string        `toml:"state_dir"`
		MQTT          printedMQTT   `toml:"mqtt"`
		Web           printedWeb    `toml:"web"`
		SavedFrames   SavedFrames   `toml:"saved_frames"`
		HomeAssistant HomeAssistant `toml:"home_assistant"`
		Sources       []any         `toml:"source"`
	}
)

// TOML returns the configuration as a file that loads again, with the password hidden.
func (c Config) TOML() ([]byte, error) {
	printed := printedConfig{
		Device: c.Device, StateDir: c.StateDir, MQTT: c.MQTT.printed(), Web: c.Web.printed(),
		SavedFrames: c.SavedFrames, HomeAssistant: c.HomeAssistant,
	}
	for _, source := range c.Sources {
		printed.Sources = append(printed.Sources, tableOf(source.printed()))
	}
	return toml.Marshal(printed)
}

func (s Source) printed() []printedKey {
	keys := []printedKey{{"name", s.Name}, {"kind", s.Kind}}
	if s.Path != "" {
		keys = append(keys, printedKey{"path", s.Path})
	}
	switch m := s.Microscope; s.Kind {
	case File:
		keys = append(keys, printedKey{"fps", s.FPS}, printedKey{"loop", s.Loop})
	case Simulator:
		keys = append(keys, []printedKey{{"fps", s.FPS}, {"scene", m.Scene}, {"width", m.Width}, {"height", m.Height}, {"seed", m.Seed}}...)
	}
	keys = append(keys, printedKey{"alpha", s.Analysis.Alpha})
	if roi := s.Analysis.ROI; !roi.Empty() {
		keys = append(keys, printedKey{"roi", []int{roi.Min.X, roi.Min.Y, roi.Dx(), roi.Dy()}})
	}
	if s.MaskFile != "" {
		keys = append(keys, printedKey{"mask", s.MaskFile})
	}
	keys = append(append(keys, printedKey{"threads", s.Analysis.Threads}), printedMethods(s.Analysis)...)
	if s.Kind == Simulator {
		keys = append(keys, printedParameters(s.Microscope)...)
	}
	for _, p := range partsOf(s.Kind) {
		if p.printed != nil {
			keys = append(keys, p.printed(s)...)
		}
	}
	return keys
}

// printedKey is a key with its value, which is a []printedKey for a table.
type printedKey struct {
	name  string
	value any
}

// tableOf returns a struct that prints as the keys, since a map would lose their order.
func tableOf(keys []printedKey) any {
	fields, values := make([]reflect.StructField, len(keys)), make([]any, len(keys))
	for i, key := range keys {
		values[i] = key.value
		if inner, isTable := key.value.([]printedKey); isTable {
			values[i] = tableOf(inner)
		}
		tag := reflect.StructTag(fmt.Sprintf("toml:%q", key.name))
		fields[i] = reflect.StructField{Name: fmt.Sprint("Key", i), Type: reflect.TypeOf(values[i]), Tag: tag}
	}
	table := reflect.New(reflect.StructOf(fields)).Elem()
	for i, value := range values {
		table.Field(i).Set(reflect.ValueOf(value))
	}
	return table.Interface()
}
