package config

import (
	"reflect"
	"slices"
	"strings"

	"isograin/analysis"
	"isograin/internal/config/methods"
)

// daemonWaveletTile keeps the wavelet test's memory from growing with a frame's height.
const daemonWaveletTile = 512

func methodKeys() []string {
	keys := []string{"method"}
	for _, setting := range methods.Settings(new(analysis.Options)) {
		keys = append(keys, setting.Key)
	}
	return keys
}

// readMethods reads which tests to run and their settings.
func readMethods(t Table, options *analysis.Options) {
	var names []string
	if t.List("method", &names) {
		options.Methods = methods.Parse(names)
	}
	if slices.Contains(options.Methods, analysis.Wavelet) {
		options.Wavelet.TilePx = daemonWaveletTile
	}
	plain := *options
	if err := plain.Validate(); err != nil {
		t.Check("method", err)
		return
	}
	for _, setting := range methods.Settings(options) {
		if t.Has(setting.Key) && !slices.Contains(options.Methods, setting.Method) {
			t.Fail(setting.Key, "applies only to the method %s; add that to method", setting.Method)
			continue
		}
		t.Into(setting.Key, setting.Value)
	}
	if err := options.Validate(); err != nil {
		t.Check(keyToBlame(*options, plain, err), err)
	}
}

// keyToBlame returns the first setting without which the mistake would be gone, or another.
func keyToBlame(options, plain analysis.Options, mistake error) string {
	for i, unset := range methods.Settings(&plain) {
		trial := options
		reflect.ValueOf(methods.Settings(&trial)[i].Value).Elem().Set(reflect.ValueOf(unset.Value).Elem())
		if err := trial.Validate(); err == nil || err.Error() != mistake.Error() {
			return unset.Key
		}
	}
	return "method"
}

// printedMethods returns the methods and those of their settings that are not left to the paper.
func printedMethods(options analysis.Options) []Key {
	var names []string
	for _, method := range options.Methods {
		names = append(names, string(method))
	}
	keys := []Key{{"method", strings.Join(names, ",")}}
	for _, setting := range methods.Settings(&options) {
		value := reflect.ValueOf(setting.Value).Elem()
		// Zero is not the default of these two.
		always := setting.Value == &options.MinStrength || setting.Value == &options.Wavelet.TilePx
		if slices.Contains(options.Methods, setting.Method) && (always || !value.IsZero()) {
			keys = append(keys, Key{setting.Key, value.Interface()})
		}
	}
	return keys
}
