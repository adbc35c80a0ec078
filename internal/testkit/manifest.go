package testkit

import (
	"os"
	"strings"
	"testing"
)

// ReadManifest returns the rows of a tab-separated file, each by the names in its first line.
func ReadManifest(t testing.TB, path string) (rows []map[string]string) {
	t.Helper()
	content, err := os.ReadFile(path)
	lines := strings.Split(strings.TrimSpace(string(content)), "\n")
	if err != nil || len(lines) < 2 {
		t.Fatalf("%s lists no files: %v", path, err)
	}
	columns := strings.Split(lines[0], "\t")
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, field := range strings.Split(line, "\t") {
			row[columns[i]] = field
		}
		rows = append(rows, row)
	}
	return rows
}
