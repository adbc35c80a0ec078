package config_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"isograin/analysis"
	. "isograin/internal/config"
	"isograin/internal/daemon"
	"isograin/internal/testkit"
)

func loadSourceWith(t *testing.T, keys string) (Config, error) {
	return daemon.LoadConfig(testkit.WriteFile(t, t.TempDir(), "box.toml", []byte("[[source]]\nname = 'a'\nkind = 'simulator'\n"+keys)))
}

func TestMethodsAndTheirSettingsLoadAndPrint(t *testing.T) {
	for _, method := range []string{`"Wavelet, fisher"`, `["wavelet", "FISHER"]`} {
		cfg, err := loadSourceWith(t, "method = "+method+"\nfisher_filter = '0,4'\nfisher_min_scale = 7\nfisher_max_scale = 20\n"+
			"wavelet_ratios = ['sw1.1', 'sw2.2']\nwavelet_equalise = true\n")
		testkit.Must(t, err)
		got := cfg.Sources[0].Analysis
		wantWavelet := analysis.WaveletOptions{Ratios: []string{"sw1.1", "sw2.2"}, Equalise: true, TilePx: DaemonWaveletTile}
		if !slices.Equal(got.Methods, []analysis.Method{analysis.Wavelet, analysis.Fisher}) || !reflect.DeepEqual(got.Wavelet, wantWavelet) ||
			got.Fisher != (analysis.FisherOptions{Filter: "0,4", MinScale: 7, MaxScale: 20}) {
			t.Errorf("%s: %+v", method, got)
		}
		printed, err := cfg.TOML()
		testkit.Must(t, err)
		again, err := daemon.LoadConfig(testkit.WriteFile(t, t.TempDir(), "printed.toml", printed))
		if err != nil || !reflect.DeepEqual(again.Sources[0].Analysis, got) {
			t.Errorf("%v from:\n%s", err, printed)
		}
	}
}

func TestMethodMistakesNameTheirLine(t *testing.T) {
	for keys, want := range map[string]string{
		"method = 'sobel'": `line 4: method: unknown method "sobel"`,
		"width = 64\nmethod = 'wavelet'\nwavelet_preset = 'ww'": "line 4: width: ",
		"method = []":         "line 4: method: no method",
		"method = [1]":        "line 4: method: must be",
		"fisher_filter = '1'": "line 4: fisher_filter: applies only to the method fisher",
		"method = 'fisher'\nfisher_max_scale = 8\nfisher_directions = 3": "line 6: fisher_directions: ",
		"method = 'hurst'\nhurst_subsampling = 'four'":                   "line 5: hurst_subsampling: must be a whole number",
	} {
		if _, err := loadSourceWith(t, keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", keys, err, want)
		}
	}
}
