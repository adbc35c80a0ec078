package config_test

import (
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"isograin/grey"
	. "isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/daemon/kind/simulator"
	"isograin/internal/monitor/alert"
	"isograin/internal/testkit"
)

const simulatedCells = "[[source]]\nname = 'a'\nkind = 'simulator'\nscene = 'cells'\n"

func TestAlertKeysAreReadAndPrinted(t *testing.T) {
	dir := t.TempDir()
	config := mustLoad(t, dir, simulatedCells+`faults = ["Dark", "none"]
fault_every = 9
fault_frames = 4
[source.alerts]
enabled = false
ignore = ["FROZEN", "no_frames"]
learn_frames = 10
drift_frames = 0
raise_frames = 2
clear_frames = 4
added_blur_px = 2
strength_change = 0.4
stripe_ratio = 1.5
clipped_share = 0.3
light_share = 0.5
dropped_share = 0.25
no_frames_s = 90
min_strength = 0.1
max_strength = 0.6
max_hurst = 1.5
min_mean = -900
`)
	want := Alerts{Settings: alert.Settings{
		Ignore: []alert.Kind{alert.Frozen, alert.NoFrames}, LearnFrames: 10, RaiseAfter: 2, ClearAfter: 4,
		AddedBlurPx: 2, StrengthChange: 0.4, StripeRatio: 1.5, ClippedShare: 0.3, LightShare: 0.5, DroppedShare: 0.25,
		NoFramesS: 90, MinStrength: 0.1, MaxStrength: 0.6, MaxHurst: 1.5, MinMean: new(-900.0),
	}}
	printed, err := config.TOML()
	testkit.Must(t, err)
	for _, got := range []Source{config.Sources[0], mustLoad(t, dir, string(printed)).Sources[0]} {
		if !reflect.DeepEqual(got.Alerts, want) || fmt.Sprint(got.Origin.(*simulator.Settings).Microscope.Faults) != "{[dark none] 9 4}" {
			t.Errorf("got %+v and %v", got.Alerts, got.Origin.(*simulator.Settings).Microscope.Faults)
		}
	}
}

func TestAlertMistakesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"alerts = true":                                           "line 5: alerts: must be a table, headed [source.alerts]",
		"[source.alerts]\nmax_strenght = 0.1":                     `line 6: unknown key "max_strenght"; the nearest known key is "max_strength"`,
		"[source.alerts]\nignore = ['blur']":                      `line 6: ignore: unknown kind of alert "blur"`,
		"[source.alerts]\nclipped_share = 5":                      "line 6: clipped_share: must be from 0.001 to 1, not 5",
		"[source.alerts]\nraise_frames = 0":                       "line 6: raise_frames: must be from 1 to",
		"[source.alerts]\nmin_strength = 0.5\nmax_strength = 0.2": "line 6: min_strength: must be below max_strength",
		"method = 'fisher'\n[source.alerts]\nmax_strength = 0.2":  "line 7: max_strength: needs the method contrast",
		"faults = ['smoke']":                                      `line 5: faults: "smoke" is not one of`,
		"fault_every = 9":                                         "line 5: fault_every: has no effect without faults",
		"faults = 'all'\nfault_frames = 41":                       "line 6: fault_frames: must be from 1 to fault_every",
		"faults = 'all'\ncamera = false":                          "line 5: faults: has no effect while camera is false",
	} {
		if _, err := load(t, t.TempDir(), simulatedCells+text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func TestBaselineKeyChangesWithWhatShapesTheFrames(t *testing.T) {
	dir := t.TempDir()
	key := func(text string) string { return mustLoad(t, dir, simulatedCells+text).Sources[0].BaselineKey() }
	for text, changes := range map[string]bool{
		"photons = 500": true, "roi = [0, 0, 64, 64]": true, "fps = 3": true,
		"threads = 1": false, "preview_s = 9": false, "[source.alerts]\nadded_blur_px = 2": false,
	} {
		if (key(text) != key("")) != changes {
			t.Errorf("%q: want a new key to be %v", text, changes)
		}
	}
}

func TestASourcesMeterHonoursItsMask(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "half.pgm", []byte("P5\n2 1\n255\n\x00\xff"))
	meter := daemon.NewAlerts(mustLoad(t, dir, "[[source]]\nname = 'a'\nkind = 'folder'\npath = '.'\nmask = 'half.pgm'").Sources[0], nil, time.Now).Meter
	_, err := io.ReadAll(meter.Watch(grey.Frame{Width: 2, Height: 1, Format: grey.Uint8, Pixels: strings.NewReader("\x10\x20")}).Pixels)
	if mean := meter.Measures().Mean; err != nil || mean != 0x20 {
		t.Errorf("the mean is %v, with the error %v", mean, err)
	}
}

func TestDiagnosisKeysAreReadAndPrintedAndKeepTheBaseline(t *testing.T) {
	dir := t.TempDir()
	sharp, err := filepath.Abs("../../analysis/testdata/golden/camera_fibres_75deg.tif")
	testkit.Must(t, err)
	plain := mustLoad(t, dir, folderSource+"mask = 'mask.pgm'\n").Sources[0]
	source := loadStreamSource(t, dir, folderSource+"mask = 'mask.pgm'\nprofile = 'Survey'\nline_time_ms = 2.5\n[source.alerts]\nmax_blur_px = 3\nreference = '"+sharp+"'")
	if s := source.Alerts.Settings; s.Profile != alert.Survey || s.MaxBlurPx != 3 || s.Reference == nil || source.Analysis.LineTimeS != 0.0025 {
		t.Errorf("got %+v", source)
	}
	if !plain.Analysis.Diagnose || plain.Alerts.Profile() != alert.Material || plain.BaselineKey() != source.BaselineKey() {
		t.Errorf("the defaults are %+v, or these keys discard the baseline", plain)
	}
}

func TestDiagnosisMistakesNameTheirLine(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "flat.pgm", append([]byte("P5 256 256 255\n"), make([]byte, 256*256)...))
	for text, want := range map[string]string{
		"profile = 'sem'":                                    `line 5: profile: "sem" is not one of`,
		"line_time_ms = 0":                                   "line 5: line_time_ms: must be from",
		"diagnose = false\nprofile = 'exposure'":             "line 6: profile: needs the diagnosis",
		"diagnose = false\n[source.alerts]\nmax_blur_px = 2": "line 7: max_blur_px: needs the diagnosis",
		"[source.alerts]\nreference = 'none.tif'":            "line 6: reference: ",
		"[source.alerts]\nreference = 'flat.pgm'":            "too little structure",
	} {
		if _, err := load(t, dir, folderSource+text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
