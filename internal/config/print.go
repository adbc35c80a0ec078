package config

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/pelletier/go-toml/v2"
)

// The configuration as a file spells it. A key that does not apply is left out.
type (
	printedConfig struct {
		Device        string        `toml:"device"`
		StateDir      string        `toml:"state_dir"`
		MemoryMB      int           `toml:"memory_mb,omitempty"`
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
		Device: c.Device, StateDir: c.StateDir, MemoryMB: c.MemoryMB, MQTT: c.MQTT.printed(), Web: c.Web.printed(),
		SavedFrames: c.SavedFrames, HomeAssistant: c.HomeAssistant,
	}
	for _, source := range c.Sources {
		printed.Sources = append(printed.Sources, tableOf(source.printed()))
	}
	return toml.Marshal(printed)
}

func (s Source) printed() []Key {
	before, after := s.Origin.Print()
	keys := append([]Key{{"name", s.Name}, {"kind", s.Kind}}, before...)
	keys = append(keys, Key{"alpha", s.Analysis.Alpha})
	if roi := s.Analysis.ROI; !roi.Empty() {
		keys = append(keys, Key{"roi", []int{roi.Min.X, roi.Min.Y, roi.Dx(), roi.Dy()}})
	}
	if s.MaskFile != "" {
		keys = append(keys, Key{"mask", s.MaskFile})
	}
	keys = slices.Concat(keys, []Key{{"threads", s.Analysis.Threads}}, printedMethods(s.Analysis), after)
	for _, p := range parts {
		keys = append(keys, p.printed(s)...)
	}
	return keys
}

// Key is a key with its value, which is a []Key for a table.
type Key struct {
	Name  string
	Value any
}

// KeyOf returns a Key.
func KeyOf(name string, value any) Key { return Key{name, value} }

// tableOf returns a struct that prints as the keys, since a map would lose their order.
func tableOf(keys []Key) any {
	fields, values := make([]reflect.StructField, len(keys)), make([]any, len(keys))
	for i, key := range keys {
		values[i] = key.Value
		if inner, isTable := key.Value.([]Key); isTable {
			values[i] = tableOf(inner)
		}
		tag := reflect.StructTag(fmt.Sprintf("toml:%q", key.Name))
		fields[i] = reflect.StructField{Name: fmt.Sprint("Key", i), Type: reflect.TypeOf(values[i]), Tag: tag}
	}
	table := reflect.New(reflect.StructOf(fields)).Elem()
	for i, value := range values {
		table.Field(i).Set(reflect.ValueOf(value))
	}
	return table.Interface()
}
