package config_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/internal/daemon"
	"isograin/internal/testkit"
)

func TestRepairsLoadAndPrint(t *testing.T) {
	dir := t.TempDir()
	// They have the size of the simulator's frames.
	filled := func(pair string) []byte { return []byte("P5 512 512 255\n" + strings.Repeat(pair, 512*256)) }
	dark, flat := testkit.WriteFile(t, dir, "dark.pgm", filled("\x03\x04")), testkit.WriteFile(t, dir, "flat.pgm", filled("\x5a\x50"))
	for keys, holds := range map[string]func(analysis.Options) bool{
		"":                  func(o analysis.Options) bool { return o.Repair == analysis.RepairContrast && o.Calibration == nil },
		"repair = 'ALL'":    func(o analysis.Options) bool { return o.Repair == analysis.RepairAll },
		"repair = false":    func(o analysis.Options) bool { return o.Repair == analysis.RepairOff },
		"pixel_um = 0.65":   func(o analysis.Options) bool { return o.PixelWidthUM == 0.65 && o.PixelAspect == 0 },
		"pixel_um = [3, 2]": func(o analysis.Options) bool { return o.PixelWidthUM == 3 && o.PixelAspect == 1.5 },

		fmt.Sprintf("dark = %q\nflat = %q", dark, flat): func(o analysis.Options) bool { return o.Calibration != nil },
	} {
		cfg, err := loadSourceWith(t, keys)
		testkit.Must(t, err)
		printed, err := cfg.TOML()
		testkit.Must(t, err)
		again, err := daemon.LoadConfig(testkit.WriteFile(t, dir, "printed.toml", printed))
		if got := cfg.Sources[0].Analysis; err != nil || !holds(got) || !reflect.DeepEqual(again.Sources[0].Analysis, got) {
			t.Errorf("%q: %+v, and %v from:\n%s", keys, got, err, printed)
		}
	}
	for keys, want := range map[string]string{
		"repair = 'some'":   `line 4: repair: "some" is not one of`,
		"repair = [1]":      "line 4: repair: must be",
		"pixel_um = 0":      "line 4: pixel_um: must be",
		"pixel_um = [1, 0]": "line 4: pixel_um: must be",
		"pixel_um = '1'":    "line 4: pixel_um: must be",
		"pixel_um = nan":    "line 4: pixel_um: must be",

		fmt.Sprintf("flat = %q\ndark = 'gone.tif'", flat): "line 5: dark: ",
		fmt.Sprintf("dark = %q\nflat = %q", flat, dark):   "line 5: flat: the flat field: it is not brighter",
	} {
		if _, err := loadSourceWith(t, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", keys, err, want)
		}
	}
}
