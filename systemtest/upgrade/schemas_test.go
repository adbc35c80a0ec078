//go:build system

package upgrade

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"isograin/internal/testkit"
)

// The tests of the folder schemas need no git history, since they use a copy.
func TestCopyOfReleasedSchemasIsExact(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		for _, file := range schemaFiles(t, release) {
			copied := filepath.Join(today.tree, "schemas", "released", release.name, filepath.Base(file))
			if readFile(t, copied) != readFile(t, file) {
				t.Errorf("%s is not what was released", copied)
			}
		}
	})
}

func TestResultsOnStdoutFitReleasedSchema(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		b, schema := newBox(t), compileSchemas(t, release)["result"]
		b.film(release, "cells.tif", 1)
		testkit.WriteFile(t, b.dir, "in/flat.pgm", append([]byte("P5 64 64 255\n"), make([]byte, 64*64)...))
		for _, args := range [][]string{
			{"analyze", "--json", "--method", "contrast,fisher,wavelet,hurst", "--pixel-um", "0.5", "in"},
			{"segment", "--json", "--out", "maps", "in"},
		} {
			lines := strings.Split(strings.TrimSpace(mustOutput(t, b.dir, today.binary, args...)), "\n")
			if len(lines) != 2 {
				t.Errorf("%s gave %d results for 2 frames", args[0], len(lines))
			}
			for _, line := range lines {
				validate(t, schema, args[0], line)
			}
		}
	})
}

func schemaFiles(t *testing.T, release *version) []string {
	files, _ := filepath.Glob(release.tree + "/schemas/*.schema.json")
	if len(files) == 0 {
		t.Fatal("the release has no schemas")
	}
	return files
}

func compileSchemas(t *testing.T, release *version) map[string]*jsonschema.Schema {
	schemas, compiler := map[string]*jsonschema.Schema{}, jsonschema.NewCompiler()
	compiler.AssertFormat()
	for _, file := range schemaFiles(t, release) {
		schema, err := compiler.Compile(file)
		testkit.Must(t, err)
		schemas[strings.TrimSuffix(filepath.Base(file), ".schema.json")] = schema
	}
	return schemas
}

// schemaTopic finds the level of a topic that names its payload.
var schemaTopic = regexp.MustCompile(`^` + topicPrefix + `(?:\w+/(result|event)|\w+/(alert)/.+|(health)|(reply|cmd)/.+)$`)

// expectValid checks messages against a release's schemas.
func expectValid(t *testing.T, release *version, messages []message) {
	schemas := compileSchemas(t, release)
	schemas["cmd"] = schemas["command"]
	for _, m := range messages {
		if match := schemaTopic.FindStringSubmatch(m.topic); match != nil {
			validate(t, schemas[strings.Join(match[1:], "")], m.topic, m.payload)
		}
	}
}

func validate(t *testing.T, schema *jsonschema.Schema, what, text string) {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err == nil {
		err = schema.Validate(value)
	}
	if err != nil {
		t.Fatalf("%s: %s\n%v", what, text, err)
	}
}
