//go:build system

package upgrade

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestReleasedGoAPIIsKept(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		apidiff := func(v *version, args ...string) string {
			tool := []string{"tool", "-modfile", filepath.Join(today.tree, "tools", "go.mod"), "apidiff"}
			return mustOutput(t, v.tree, "go", append(tool, args...)...)
		}
		for _, path := range exportedPackages(t, release) {
			released := filepath.Join(t.TempDir(), "api")
			apidiff(release, "-w", released, path)
			// Its exit status is 0 whatever it finds.
			if changes := apidiff(today, "-incompatible", released, path); changes != "" {
				t.Errorf("%s has incompatible changes:\n%s", path, changes)
			}
		}
	})
}

func exportedPackages(t *testing.T, v *version) []string {
	libraries := mustOutput(t, v.tree, "go", "list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")
	paths := slices.DeleteFunc(strings.Fields(libraries), func(path string) bool {
		return strings.Contains(path+"/", "/internal/") || strings.HasPrefix(path, "isograin/systemtest")
	})
	if len(paths) == 0 {
		t.Fatalf("found no exported package in %s", v.name)
	}
	return paths
}
