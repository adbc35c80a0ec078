package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

// mayImport lists, for each folder, the others of the project that it and its subfolders may import.
// A folder comes after all that it imports, so there is no cycle among them.
var mayImport = []struct{ folder, imports string }{
	{"grey", ""},
	{"internal/retry", ""},
	{"internal/durable", ""},
	{"internal/codec", "grey"},
	{"internal/driver", "grey"},
	{"internal/framesource", "grey internal/codec internal/retry"},
	{"device", "grey internal/codec internal/driver internal/retry"},
	{"acquire", "grey device internal/codec internal/driver internal/durable internal/framesource internal/retry"},
	{"analysis", "grey"},
	{"internal/simulate", "grey internal/codec"},
	{"internal/validate", "grey analysis internal/simulate"},
	{"internal/message", "grey analysis"},
	{"internal/monitor", "grey analysis internal/durable internal/message"},
	{"internal/interlock", "internal/framesource internal/retry"},
	{"internal/process", "grey analysis internal/codec internal/framesource internal/message internal/monitor"},
	{"internal/render", "grey analysis internal/codec internal/durable internal/framesource internal/message internal/retry"},
	{"internal/history", "grey analysis internal/codec internal/durable internal/message"},
	{"transport", "internal/durable internal/message internal/retry"},
	{"transport/results", "acquire analysis internal/message"},
	{"internal/web", "analysis internal/history internal/message internal/monitor"},
	{"internal/config", "analysis internal/interlock internal/monitor"},
	{"internal/daemon", "grey device acquire analysis transport internal"},
	{"cmd/daemon", "grey device analysis transport internal"},
}

func within(path, folder string) bool { return strings.HasPrefix(path+"/", folder+"/") }

// goList returns a line for each of the packages and all that they depend on.
func goList(t *testing.T, format string, packages ...string) []string {
	t.Helper()
	if testing.Short() {
		t.Skip("the imports are the same under the race detector and in emulation")
	}
	cmd := exec.Command("go", slices.Concat([]string{"list", "-deps", "-f", format}, packages)...)
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	testkit.Must(t, err)
	return strings.Split(strings.TrimSpace(strings.ReplaceAll(string(output), "isograin/", "")), "\n")
}

func TestImportsGoOneWay(t *testing.T) {
	for _, line := range goList(t, `{{if and .Module .Module.Main}}{{.ImportPath}} {{join .Imports " "}}{{end}}`, ".", "isograin/transport/...") {
		path, imports, _ := strings.Cut(line, " ")
		row := -1
		for i, rule := range mayImport {
			if within(path, rule.folder) {
				row = i
			}
		}
		if row < 0 {
			t.Errorf("%s is in no folder of the table", path)
			continue
		}
		allowed := append(strings.Fields(mayImport[row].imports), mayImport[row].folder)
		for imported := range strings.FieldsSeq(imports) {
			target := slices.IndexFunc(mayImport, func(rule struct{ folder, imports string }) bool { return within(imported, rule.folder) })
			if target > row || target >= 0 && !slices.ContainsFunc(allowed, func(folder string) bool { return within(imported, folder) }) {
				t.Errorf("%s imports %s", path, imported)
			}
			if within(path, "analysis") && (within(imported, "os") || within(imported, "net")) {
				t.Errorf("%s imports %s, but the analysis does no I/O", path, imported)
			}
		}
	}
}

func TestTheBinaryIsMadeOfTheFourPartsAndPeriph(t *testing.T) {
	packages := goList(t, "{{.ImportPath}}", ".")
	for _, want := range []string{"device", "acquire", "analysis", "transport", "periph.io/x/conn/v3/gpio"} {
		if !slices.Contains(packages, want) {
			t.Errorf("it lacks %s", want)
		}
	}
}

func TestNeitherThePageNorTheConfigurationDependsOnADriver(t *testing.T) {
	for _, path := range goList(t, "{{.ImportPath}}", "isograin/internal/web", "isograin/internal/config") {
		if within(path, "device") || within(path, "acquire") || within(path, "transport") || within(path, "internal/driver") {
			t.Errorf("they depend on %s", path)
		}
	}
}

func TestTheArchitecturePageNamesEveryFolder(t *testing.T) {
	page, err := os.ReadFile("../../docs/architecture.md")
	testkit.Must(t, err)
	for _, rule := range mayImport {
		if !strings.Contains(string(page), "`"+rule.folder+"`") {
			t.Errorf("docs/architecture.md lacks %s", rule.folder)
		}
	}
}
