package schemas_test

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/internal/monitor/alert"
	"isograin/internal/testkit"
)

func property(t *testing.T, name, field string) object {
	return load(t, name+".schema.json")["properties"].(object)[field].(object)
}

func TestSchemasListEveryKindOfAlert(t *testing.T) {
	for _, schema := range []any{property(t, "alert", "kind"), property(t, "event", "kind"), property(t, "result", "alerts")["items"]} {
		if kinds := schema.(object)["enum"]; fmt.Sprint(kinds) != fmt.Sprint(alert.Kinds) {
			t.Errorf("the schema's kinds are %v, and the code's %v", kinds, alert.Kinds)
		}
	}
}

// A new value may be too rare for any test's daemon to publish it, so this test reads the declarations.
func TestSchemasListEveryDeclaredValue(t *testing.T) {
	for _, list := range []struct{ schema, field, sourceDir, value string }{
		{"result", "verdict", "../analysis", "undecided"},
		{"result", "method", "../analysis", "hurst"},
		{"event", "event", "../internal", "unshelved"},
	} {
		listed := property(t, list.schema, list.field)["enum"].([]any)
		blocks := constantsBeside(t, list.sourceDir, list.value)
		if len(blocks) == 0 {
			t.Errorf("no constant in %s is %q", list.sourceDir, list.value)
		}
		for file, values := range blocks {
			for _, value := range values {
				if !slices.Contains(listed, any(value)) {
					t.Errorf("%s declares the %s %q, which is not in the closed list %v", file, list.field, value, listed)
				}
			}
		}
	}
}

// constantsBeside returns, by file, the strings of each const block under dir that declares the given one.
func constantsBeside(t *testing.T, dir, value string) map[string][]string {
	blocks := map[string][]string{}
	testkit.Must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil || !bytes.Contains(source, []byte(strconv.Quote(value))) {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.SkipObjectResolution)
		for _, declaration := range file.Decls {
			if values := stringConstants(declaration); slices.Contains(values, value) {
				blocks[path] = append(blocks[path], values...)
			}
		}
		return err
	}))
	return blocks
}

func stringConstants(declaration ast.Decl) (values []string) {
	if block, _ := declaration.(*ast.GenDecl); block == nil || block.Tok != token.CONST {
		return nil
	}
	for node := range ast.Preorder(declaration) {
		if literal, _ := node.(*ast.BasicLit); literal != nil && literal.Kind == token.STRING {
			value, _ := strconv.Unquote(literal.Value)
			values = append(values, value)
		}
	}
	return values
}
