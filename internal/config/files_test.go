package config_test

import (
	"strings"
	"testing"

	"isograin/acquire"
	"isograin/internal/daemon/kind/folder"
	"isograin/internal/testkit"
)

func TestFileKeysLoadAndPrint(t *testing.T) {
	dir := t.TempDir()
	for keys, want := range map[string]acquire.FileOptions{"": {}, "channel = 2\nhide_names = true\n": {Channel: 2, HideNames: true}, "mrc_rows = 'imod'\n": {MRCRows: "imod"}} {
		printed, err := mustLoad(t, dir, folderSource+keys).TOML()
		testkit.Must(t, err)
		if got := mustLoad(t, dir, string(printed)).Sources[0].Origin.(*folder.Settings).FileOptions; got != want {
			t.Errorf("%q: got %+v, want %+v", keys, got, want)
		}
	}
}

func TestFileKeyMistakes(t *testing.T) {
	for text, words := range map[string]string{
		folderSource + "channel = 0":          "5: channel: must be from 1",
		folderSource + "hide_names = 'yes'":   "5: hide_names: must be true or false",
		simulatorSource + "hide_names = true": "4: hide_names: does not apply",
	} {
		if _, err := load(t, t.TempDir(), text); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%q: got %v, want %q", text, err, words)
		}
	}
}
