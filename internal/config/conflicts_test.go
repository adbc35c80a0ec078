package config_test

import (
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestKeysThatCannotWorkTogetherAreRefusedAtTheirLine(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "small.pgm", testkit.PGM(1))
	const simulator, folder = "[[source]]\nname = 'a'\nkind = 'simulator'\n", "[[source]]\nname = 'a'\nkind = 'folder'\n"
	for text, want := range map[string]string{
		simulator + "mask = 'small.pgm'":                            "line 4: mask:",
		simulator + "dark = 'small.pgm'":                            "line 4: dark:",
		simulator + "flat = 'small.pgm'":                            "line 4: flat:",
		"web.listen = '127.0.0.1:1883'\n" + simulator:               "line 1: listen: the embedded broker has port 1883",
		"web.listen = '127.0.0.2:1883'\n" + simulator:               "",
		"state_dir = 'state'\n" + folder + "path = 'state/'":        "line 5: path: the daemon would analyse its own",
		"state_dir = 'state'\n" + folder + "path = 'state/frames'":  "line 5: path: the daemon would analyse its own",
		"state_dir = 'state'\n" + folder + "path = 'state/pending'": "",
	} {
		if _, err := load(t, dir, text); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", text, err, want)
		}
	}
}
