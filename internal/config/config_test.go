package config_test

import (
	"image"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	. "isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/daemon/kind/file"
	"isograin/internal/daemon/kind/simulator"
	"isograin/internal/testkit"
)

const (
	simulatorSource = "[[source]]\nname = 'sim'\nkind = 'simulator'\n"
	folderSource    = "[[source]]\nname = 'in'\nkind = 'folder'\npath = 'in'\n"
	secret          = "hunter2"
)

const everyKey = `device = "bänch-3.lab"
state_dir = "state"

[mqtt]
broker = "MQTT://broker.example"
username = "ann"
password_file = "password"

[web]
listen = "127.0.0.1:8080"

[saved_frames]
disk_mb = 0
memory_mb = 5

[home_assistant]
discovery = true
prefix = "lab/ha"

[[source]]
name = "recording"
kind = "File"
path = "stacks/a.tif"
fps = 0
loop = true
alpha = 0.001
min_strength = 0
roi = [1, 2, 30, 40]
mask = "mask.pgm"
threads = 2

[[source]]
name = "sim"
kind = "SIMULATOR"
fps = 2.5
scene = "Fibres"
width = 64
height = 32
seed = 0
angle_deg = 0
`

// load reads text as a configuration in dir, beside a mask and a password file.
func load(t testing.TB, dir, text string) (Config, error) {
	testkit.WriteFile(t, dir, "mask.pgm", testkit.PGM(1))
	testkit.WriteFile(t, dir, "password", []byte(secret+"\r\n"))
	return daemon.LoadConfig(testkit.WriteFile(t, dir, "box.toml", []byte(text)))
}

func mustLoad(t *testing.T, dir, text string) Config {
	t.Helper()
	config, err := load(t, dir, text)
	testkit.Must(t, err)
	return config
}

func TestEveryKeyIsRead(t *testing.T) {
	dir := t.TempDir()
	got := mustLoad(t, dir, everyKey)

	recording, sim := daemon.NewSource("recording", "file"), daemon.NewSource("sim", "simulator")
	played := recording.Origin.(*file.Settings)
	played.Path, played.FPS, played.Loop = filepath.Join(dir, "stacks/a.tif"), 0, true
	recording.MaskFile, recording.Alerts.Mask = filepath.Join(dir, "mask.pgm"), got.Sources[0].Alerts.Mask
	a := &recording.Analysis
	a.Alpha, a.MinStrength, a.ROI, a.Threads, a.Mask = 0.001, 0, image.Rect(1, 2, 31, 42), 2, got.Sources[0].Analysis.Mask
	simulated := sim.Origin.(*simulator.Settings)
	m := &simulated.Microscope
	simulated.FPS, m.Scene, m.Width, m.Height, m.Seed, m.AngleDeg = 2.5, "fibres", 64, 32, 0, 0
	mqtt := Default().MQTT
	mqtt.Broker, mqtt.Username, mqtt.Password, mqtt.PasswordFile = "broker.example:1883", "ann", secret, filepath.Join(dir, "password")
	want := Config{
		Device: "bänch-3.lab", StateDir: filepath.Join(dir, "state"), Web: got.Web,
		MQTT:    mqtt,
		Sources: []Source{recording, sim},

		SavedFrames: SavedFrames{MemoryMB: 5}, HomeAssistant: HomeAssistant{Discovery: true, Prefix: "lab/ha"},
	}
	if !reflect.DeepEqual(got, want) || a.Mask == nil || got.Web.Listen != "127.0.0.1:8080" {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestPrintedConfigurationLoadsAgainUnchanged(t *testing.T) {
	dir := t.TempDir()
	for _, text := range []string{everyKey, folderSource, "mqtt.listen = '[::1]:1999'\nweb.listen = ''\n" + simulatorSource} {
		first := mustLoad(t, dir, text)
		printed, err := first.TOML()
		testkit.Must(t, err)
		if again := mustLoad(t, t.TempDir(), string(printed)); !reflect.DeepEqual(first, again) || strings.Contains(string(printed), secret) {
			t.Errorf("printed:\n%s\ngives %+v\nwant  %+v", printed, again, first)
		}
	}
}

func TestPasswordInTheURLIsUsedButNeverShown(t *testing.T) {
	dir := t.TempDir()
	withBroker := func(value string) string { return "[mqtt]\nbroker = " + value + "\n" + simulatorSource }
	config := mustLoad(t, dir, withBroker("'tcp://ann:hunter2@[::1]:1884'"))
	printed, err := config.TOML()
	testkit.Must(t, err)
	if m := config.MQTT; m.Broker != "[::1]:1884" || m.Username != "ann" || m.Password != secret ||
		strings.Contains(string(printed), secret) || mustLoad(t, dir, string(printed)).MQTT.Username != "ann" {
		t.Errorf("%+v is printed as\n%s", m, printed)
	}
	for _, value := range []string{
		"'tcp://ann:hunter2/x@host'", "'tcp://ann:1/hunter2@host'", "'tcp://ann:hunter2#@host'", "'tcp://ann:hunter2%@host'",
		"'ann:hunter2://x@host'", "'tcp://ann:hunter2'", "'tcp://ann:hunter2:1883'", "'ftp://ann:hunter2@host'",
		"'tcp://ann:hunter2@host:99999'", "'tcp://ann:hunter2@host", "['tcp://ann:hunter2@host']", "tcp://ann:hunter2@host",
	} {
		if _, err := load(t, dir, withBroker(value)); err == nil || !strings.Contains(err.Error(), "line 2") || strings.Contains(err.Error(), secret) {
			t.Errorf("%s: %v", value, err)
		}
	}
}

func TestMistakesNameTheirLineAndCause(t *testing.T) {
	named := func(name string) string { return "[[source]]\nname = '" + name + "'\nkind = 'simulator'" }
	for text, want := range map[string]string{
		"":                                    "there is no source",
		"\ndevice = ":                         "line 2: not valid TOML",
		"device = 'a'\ndevice = 'b'":          "line 2: not valid TOML",
		"\ndevice = 'b\xe4nch'":               "line 2: not UTF-8",
		"devcie = 'a'":                        `line 1: unknown key "devcie"; the nearest known key is "device"`,
		"device = 'a/b'":                      `line 1: device: "a/b" becomes part of MQTT topics`,
		`state_dir = "C:\Users"`:              "use 'single quotes'",
		`state_dir = "D:\new"`:                "line 1: state_dir: \"D:\\new\" has a control character",
		"device = bench":                      "put text in quotes",
		folderSource + "segment = True":       "in lower case",
		folderSource + "alpha = 0,05":         "a decimal point",
		"\n\ufeffdevice = 'a'":                "(not ASCII); the line has an invisible byte order mark",
		"device = “a”":                        "the line has a curly quote",
		"device = 3":                          "line 1: device: must be text",
		"broker = 'tcp://a'":                  `"broker" belongs under [mqtt]`,
		"[mqtt]\npassword = 'x'":              `line 2: unknown key "password"; the nearest known key is "password_file"`,
		"[mqtt]\nlisten = '0.0.0.0:1883'":     "line 2: listen: the embedded broker has no login",
		"[mqtt]\nlisten = '127.0.0.1:0'":      "line 2: listen: the port must be",
		"[mqtt]\nusername = 'ann'":            "line 2: username: needs broker",
		"[mqtt]\nbroker='a'\nlisten=':1'":     "line 3: listen: is for the embedded broker",
		"\n[web]\nlisten = '8080'":            "line 3: listen: must be HOST:PORT",
		"[saved_frames]\ndisk_mb = -1":        "line 2: disk_mb: must be from 0",
		"[home_assistant]\nprefix = 'a/#'":    "line 2: prefix: must be a topic",
		"disk_mb = 1":                         `"disk_mb" belongs under [saved_frames]`,
		"\n[[sources]]":                       `line 2: unknown key "sources"; the nearest known key is "source"`,
		"\n[source]":                          "line 2: source: must be a list of tables",
		"\n[[source]]\nname = 'a'":            "line 2: kind: is missing",
		"[[source]]\nname='a'\nkind='file'":   "line 1: path: is missing",
		"[[source]]\nname='a'\nkind='v4l2'":   "line 1: path: is missing",
		"[[source]]\nname='a'\nkind='dir'":    `line 3: kind: "dir" is not one of folder, file, simulator`,
		named("cmd"):                          `line 2: name: "cmd" is reserved`,
		named("my cam"):                       "' ' is not safe",
		named("+"):                            "'+' is not safe",
		named(".."):                           "must not start or end with a dot",
		named(""):                             "line 2: name: must not be empty",
		simulatorSource + simulatorSource:     `line 5: name: "sim" is already the name of the source on line 2`,
		simulatorSource + "fps = 0":           "line 4: fps: must be from",
		simulatorSource + "fps = nan":         "line 4: fps: must be a finite number",
		simulatorSource + "fps = '5'":         "line 4: fps: must be a number",
		simulatorSource + "width = 8":         "line 4: width: must be from 16 to 4096",
		simulatorSource + "roi=[0,0,9,513]":   "line 4: roi: does not fit",
		simulatorSource + "[source.extra]":    `line 4: unknown key "extra"`,
		folderSource + "roi = [0, 0, 0, 9]":   "line 5: roi: must be [x, y, width, height]",
		folderSource + "alpha = 5":            "line 5: alpha: ",
		folderSource + "min_strength = -1":    "line 5: min_strength: ",
		folderSource + "mask = 'none.png'":    "line 5: mask: ",
		folderSource + "learn_frames = 9":     `"learn_frames" belongs under [source.alerts]`,
		folderSource + "loop = true":          "line 5: loop: does not apply to a folder source",
		folderSource + "device = 'a'":         `"device" belongs at the top`,
		folderSource + named("b") + "\nfsp=1": `line 8: unknown key "fsp"; the nearest known key is "fps"`,

		"source = [\n{name='a', kind='simulator'},\n{name='b'}]":  "line 3: kind: is missing",
		"[mqtt]\nbroker='a'\npassword_file='password'":            "line 3: password_file: needs username",
		"[mqtt]\nbroker='ann@a'\npassword_file='missing-file'":    "line 3: password_file: open ",
		strings.Repeat("# a very long file\n", 1+MaxTextBytes/19): "is larger than",
	} {
		if _, err := load(t, t.TempDir(), text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q gives: %v\nwant: %s", text, err, want)
		}
	}
}

func TestEncodingsAndLineEndingsMakeNoDifference(t *testing.T) {
	dir := t.TempDir()
	want := mustLoad(t, dir, everyKey)
	windows := strings.ReplaceAll(everyKey, "\n", "\r\n")
	texts := []string{windows, "\ufeff" + windows, strings.ReplaceAll(everyKey, "\n", "\r")}
	for _, order := range []unicode.Endianness{unicode.LittleEndian, unicode.BigEndian} {
		for _, mark := range []unicode.BOMPolicy{unicode.UseBOM, unicode.IgnoreBOM} {
			text, err := unicode.UTF16(order, mark).NewEncoder().String(windows)
			testkit.Must(t, err)
			texts = append(texts, text)
		}
	}
	for _, text := range texts {
		if got := mustLoad(t, dir, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%.12q gives %+v", text, got)
		}
	}
}

func TestHostNameBecomesASafeDeviceName(t *testing.T) {
	for host, want := range map[string]string{
		"pi-4.lab.": "pi-4.lab", "Ann's Mac/#2": "Ann-s-Mac--2", "(none)": "none", "": "isograin",
		strings.Repeat("a", 99): strings.Repeat("a", MaxNameLength),
	} {
		if got := DeviceNameFor(host); got != want || CheckName(got) != nil {
			t.Errorf("%q gives %q, want %q", host, got, want)
		}
	}
}

func TestShippedConfigurationsLoad(t *testing.T) {
	paths, _ := filepath.Glob("../../configs/*.toml")
	if len(paths) == 0 {
		t.Fatal("found none")
	}
	for _, path := range paths {
		if _, err := daemon.LoadConfig(path); err != nil {
			t.Error(err)
		}
	}
}

func TestManualNamesEveryKey(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	reference, _ := filepath.Glob("../../docs/reference/*.md")
	var manual string
	for _, page := range slices.Concat(pages, reference) {
		text, err := os.ReadFile(page)
		testkit.Must(t, err)
		manual += string(text)
	}
	keys := slices.Concat(TopKeys, MqttKeys, WebKeys, SavedFramesKeys, HomeAssistantKeys, SourceKeys(daemon.Kinds...))
	keys = slices.Concat(keys, GateKeys, TriggerKeys, AlarmKeys, AlertKeys())
	for _, key := range keys {
		if !strings.Contains(manual, "`"+key+"`") && !strings.Contains(manual, key+"]") {
			t.Errorf("%s is not in the manual", key)
		}
	}
}

func FuzzWhatLoadsIsPrintedAndLoadsAgain(f *testing.F) {
	f.Add(everyKey)
	f.Add("source = [{name = 'a', kind = 'folder', path = '.'}]\nmqtt = {broker = 'a:b@c'}")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		if config, err := load(t, dir, text); err == nil {
			printed, err := config.TOML()
			testkit.Must(t, err)
			mustLoad(t, dir, string(printed))
		}
	})
}
