package main

import (
	"strings"
	"testing"

	"isograin/analysis"
)

func TestVersionNamesTheCommitAndTheKernel(t *testing.T) {
	version, commit = "1.2.3", "0123456789ab"
	t.Cleanup(func() { version, commit = "", "" })
	var stdout strings.Builder
	want := "isograin 1.2.3 (commit 0123456789ab, kernel " + analysis.Kernel() + ", go"
	if status := executeUntil(t.Context(), &stdout, &stdout, "--version"); status != 0 || !strings.HasPrefix(stdout.String(), want) {
		t.Errorf("status %d and %q, want %q", status, &stdout, want)
	}
}
