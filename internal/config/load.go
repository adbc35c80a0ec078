package config

import (
	"fmt"
	"path/filepath"

	"isograin/internal/interlock"

	"github.com/pelletier/go-toml/v2"
)

const maxSources = 64

var topKeys = []string{"device", "state_dir", "memory_mb", "mqtt", "web", "saved_frames", "home_assistant", "source"}

// Loader reads configuration files.
type Loader struct {
	Kinds []Kind
	// Prepare is called for each source once its keys are read, to load the images that
	// they name. It reports mistakes to the source's table, so that they get their lines.
	Prepare func(t Table, source *Source, stateDir string)
}

// Load reads a configuration file. The error lists the mistakes, each with its line, and never holds a password.
func (l Loader) Load(path string) (Config, error) {
	text, err := readText(path)
	if err != nil {
		return Config{}, fmt.Errorf("reading the configuration: %w", err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return Config{}, err
	}
	doc := &document{file: path, dir: dir, loader: l, homes: keyHomes(l.Kinds)}
	var values map[string]any
	if err := toml.Unmarshal(text, &values); err != nil {
		doc.report(describeSyntaxError(text, err))
		return Config{}, doc.err()
	}
	doc.lines = indexLines(text)
	config := readTop(Table{doc: doc, values: values})
	if err := doc.err(); err != nil {
		return Config{}, err
	}
	return config, nil
}

func readTop(top Table) Config {
	config := Default()
	top.rejectUnknown(topKeys)
	if top.Text("device", &config.Device) {
		top.Check("device", checkName(config.Device))
	}
	top.Path("state_dir", &config.StateDir)
	Integer(top, "memory_mb", minMemoryMB, maxMemoryMB, &config.MemoryMB)
	readMQTT(top.Child("mqtt"), &config.MQTT)
	readWeb(top.Child("web"), &config.Web, config.MQTT)
	readSavedFrames(top.Child("saved_frames"), &config.SavedFrames)
	readHomeAssistant(top.Child("home_assistant"), &config.HomeAssistant)
	config.Sources = readSources(top, config.StateDir)
	return config
}

func readSources(top Table, stateDir string) []Source {
	tables := top.children("source")
	if len(tables) > maxSources {
		top.Fail("source", "there are %d sources, and the most is %d", len(tables), maxSources)
		return nil
	}
	// Another mistake, such as a misspelt heading, may be why there is none.
	if len(tables) == 0 && len(top.doc.problems) == 0 {
		top.doc.report(0, "there is no source; add a [[source]] with a name and a kind")
	}
	var sources []Source
	var wiredSources []interlock.Source
	nameLines := map[string]int{}
	for _, t := range tables {
		source := readSource(t, top.doc.loader.Kinds)
		if line, taken := nameLines[source.Name]; taken && source.Name != "" {
			t.Fail("name", "%q is already the name of the source on line %d", source.Name, line)
		}
		nameLines[source.Name] = t.line("name")
		if source.Origin != nil {
			top.doc.loader.Prepare(t, &source, stateDir)
		}
		wired := interlock.Source{Name: source.Name, Wiring: source.GPIO}
		t.Check(interlock.CheckShared(wiredSources, wired))
		wiredSources = append(wiredSources, wired)
		sources = append(sources, source)
	}
	return sources
}
