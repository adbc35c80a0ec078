//go:build system

package upgrade

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"isograin/internal/testkit"
)

// The examples name real devices and hosts, so they are only checked and never run.
func TestReleasedExamplesMeanTheSame(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		dir := filesOfExamples(t)
		top, _ := filepath.Glob(release.tree + "/configs/*.toml")
		below, _ := filepath.Glob(release.tree + "/configs/*/*.toml")
		if len(top) == 0 {
			t.Fatal("the release has no examples")
		}
		for _, example := range append(top, below...) {
			file := writeExample(t, dir, filepath.Base(example), readFile(t, example))
			expectSettings(t, filepath.Base(example), mustOutput(t, dir, release.binary, "check", "--config", file), file)
		}
	})
}

// commentedKey finds the keys that reference.toml shows but does not set.
var commentedKey = regexp.MustCompile(`(?m)^# (\w+ = .*)$`)

func TestReleasedKeysAreKnown(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		dir, reference := filesOfExamples(t), readFile(t, release.tree+"/configs/reference.toml")
		isUnknown := func(file string) bool {
			_, err := output(dir, today.binary, "check", "--config", file)
			return err != nil && strings.Contains(err.Error(), "unknown key")
		}
		keys := commentedKey.FindAllStringSubmatchIndex(reference, -1)
		if len(keys) == 0 || !isUnknown(writeExample(t, dir, "control.toml", "no_such_key = 1\n"+reference)) {
			t.Fatal("this test can no longer find the keys, or tell an unknown one")
		}
		for _, at := range keys {
			line := reference[at[2]:at[3]]
			file := writeExample(t, dir, "reference.toml", reference[:at[0]]+reference[at[2]:])
			// Some keys conflict with their neighbours in the reference, and can only be shown to be known.
			if settings, err := output(dir, release.binary, "check", "--config", file); err == nil {
				expectSettings(t, line, settings, file)
			} else if isUnknown(file) {
				t.Errorf("the key is gone: %s", line)
			}
		}
	})
}

// expectSettings compares what today's program makes of a file, defaults included, with what the release printed.
func expectSettings(t *testing.T, what, released, file string) {
	printed, err := output(filepath.Dir(file), today.binary, "check", "--config", file)
	if err != nil {
		t.Errorf("%s is refused: %v", what, err)
		return
	}
	settings := flattenTOML(t, printed)
	for key, was := range flattenTOML(t, released) {
		if is := settings[key]; is != was {
			t.Errorf("%s: %s was %v and is now %v", what, key, was, is)
		}
	}
}

func flattenTOML(t *testing.T, text string) map[string]any {
	var document any
	testkit.Must(t, toml.Unmarshal([]byte(text), &document))
	values := map[string]any{}
	walk(document, "", func(path string, value any) { values[path] = value })
	if len(values) == 0 {
		t.Fatal("check printed no settings")
	}
	return values
}

// walk visits the plain values of a decoded document, with paths such as .source[2].name.
func walk(node any, path string, visit func(path string, value any)) {
	switch node := node.(type) {
	case map[string]any:
		for key, child := range node {
			walk(child, path+"."+key, visit)
		}
	case []any:
		for i, child := range node {
			walk(child, fmt.Sprintf("%s[%d]", path, i), visit)
		}
	default:
		visit(path, node)
	}
}

// filesOfExamples returns a folder with the files that the examples expect beside them or in /etc/isograin.
func filesOfExamples(t *testing.T) string {
	dir, authority := t.TempDir(), testkit.NewAuthority(t)
	cert, key := authority.Issue("box-1")
	for name, file := range map[string]string{"ca.pem": authority.File, "box.pem": cert, "box.key": key} {
		testkit.WriteFile(t, dir, name, []byte(readFile(t, file)))
	}
	for _, name := range []string{"mqtt-password", "web-password"} {
		testkit.WriteFile(t, dir, name, []byte("secret"))
	}
	for _, name := range []string{"mask.png", "dark.tif", "flat.tif", "directions.png"} {
		mustOutput(t, dir, today.binary, "simulate", "fbf", "--size", "64", "--out", name)
	}
	return dir
}

func writeExample(t *testing.T, dir, name, text string) string {
	return testkit.WriteFile(t, dir, name, []byte(strings.ReplaceAll(text, "/etc/isograin", dir)))
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	testkit.Must(t, err)
	return string(content)
}
