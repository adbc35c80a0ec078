package config_test

import (
	"reflect"
	"strings"
	"testing"

	"isograin/internal/simulate"
	"isograin/internal/testkit"
)

func TestEverySceneIsPrintedWithItsParametersAndLoadsAgain(t *testing.T) {
	texts := map[string]string{
		"scene = 'afbf'\nhurst_by_angle = '0:0.3,90:0.6'\ntrend = 'x^2'":  "hurst_by_angle = '0:0.3,90:0.6'",
		"scene = 'lafbf'\norientation_image = 'mask.pgm'\ncamera = false": "camera = false",
		"scene = 'lafbf'\nvector_field = 'V3'":                            "hurst = 0.2\n",
		"scene = 'spherical'\nrange_px = 5\nphotons = 300":                "photons = 300",
	}
	for _, scene := range simulate.SceneNames() {
		texts["scene = '"+scene+"'"] = "camera = true"
	}
	dir := t.TempDir()
	for text, want := range texts {
		first := mustLoad(t, dir, simulatorSource+text)
		printed, err := first.TOML()
		testkit.Must(t, err)
		if again := mustLoad(t, dir, string(printed)); !reflect.DeepEqual(first, again) || !strings.Contains(string(printed), want) {
			t.Errorf("%q is printed as\n%s", text, printed)
		}
	}
}

func TestSimulatorMistakesNameTheirLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"scene = 'fbm'\nhurst = 0.3":                        `line 4: scene: "fbm" is not one of fbf, `,
		"scene = 'fbf'\nhurst = 1":                          "line 5: hurst: must be from 0.01 to 0.99, not 1",
		"scene = 'fbf'\nhurst = '0.3'":                      "line 5: hurst: must be a number",
		"scene = 'fbf'\nphi = 0.3":                          "line 5: phi: does not apply to fbf, which takes hurst",
		"hurst = 0.3":                                       "line 4: hurst: does not apply to tour",
		"camera = false\nphotons = 9":                       "line 5: photons: has no effect while camera is false",
		"scene = 'lafbf'\norientation_image = 'absent.png'": "line 5: orientation_image: ",
		"trend = 'z'":                                       `line 4: trend: "z" is not a polynomial`,
	} {
		_, err := load(t, t.TempDir(), simulatorSource+text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%q gives: %v\nwant only: %s", text, err, want)
		}
	}
}
