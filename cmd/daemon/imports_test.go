package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestImportsGoOneWay(t *testing.T) {
	const root = "../.."
	// What the packages in and under a folder must not import.
	forbidden := map[string][]string{
		"analysis":         {"isograin/internal", "os", "net"},
		"internal/device":  {"isograin/analysis", "isograin/internal/acquire", "isograin/transport", "isograin/internal/config"},
		"internal/codec":   {"isograin/analysis", "isograin/internal/acquire", "isograin/internal/device"},
		"internal/acquire": {"isograin/analysis", "isograin/transport", "isograin/internal/config"},
		"internal/monitor": {"isograin/internal/acquire", "isograin/transport", "isograin/internal/config"},
		"internal/config":  {"isograin/transport"},
		"internal/message": {"isograin/transport"},
		"transport":        {"isograin/analysis", "isograin/grey", "isograin/internal/acquire", "isograin/internal/config"},
	}
	for folder, banned := range forbidden {
		testkit.Must(t, filepath.WalkDir(filepath.Join(root, folder), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			for _, spec := range file.Imports {
				for _, name := range banned {
					if strings.HasPrefix(strings.Trim(spec.Path.Value, `"`)+"/", name+"/") {
						t.Errorf("%s imports %s", path, spec.Path.Value)
					}
				}
			}
			return nil
		}))
	}
}
