//go:build system

package systemtest

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"isograin/analysis"
	"isograin/internal/testkit"
)

// The commands and the program are those of the manual, run outside the checkout.
func TestAnotherModuleAnalysesAFileAndPublishes(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile("../docs/go-api.md")
	testkit.Must(t, err)
	block := func(language string) []byte {
		return regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(page)[1]
	}
	checkout, err := filepath.Abs("..")
	testkit.Must(t, err)
	parent := t.TempDir()
	testkit.Must(t, os.Symlink(checkout, filepath.Join(parent, "isograin")))
	dir := filepath.Dir(testkit.WriteFile(t, parent, "example/main.go", block("go")))

	// The modules come from this machine's cache, which lacks those that only other modules' tests need.
	cache, err := exec.Command("go", "env", "GOMODCACHE").Output()
	testkit.Must(t, err)
	build := exec.Command("sh", "-ec", strings.Replace(string(block("sh")), "tidy", "tidy -e", 1))
	build.Dir = dir
	build.Env = append(os.Environ(), "GOPROXY=file://"+strings.TrimSpace(string(cache))+"/cache/download", "GOSUMDB=off", "GOFLAGS=-trimpath", "CGO_ENABLED=0")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}

	broker := newMosquitto(t).start()
	subscriber := subscribe(t, broker.address)
	testkit.Must(t, exec.Command("mosquitto_pub", "-L", "mqtt://"+broker.address.String()+"/isograin/box/subscribed", "-q", "1", "-r", "-m", "yes").Run())
	subscriber.awaitStatus("subscribed", "yes")
	image := filepath.Join(checkout, "analysis/testdata/golden/camera_fibres_75deg.tif")
	if output, err := exec.Command(filepath.Join(dir, "example"), broker.address.String(), image).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if got := subscriber.results("slides", 1)[0]; got.Verdict != analysis.Anisotropic || *got.AngleDeg < 70 || *got.AngleDeg > 80 || got.File != filepath.Base(image) {
		t.Errorf("got %+v", got)
	}
}
