package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"isograin/analysis"
)

// The Makefile sets these.
var version, commit string

func versionText() string {
	stamped := "unknown"
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				stamped = fmt.Sprintf("%.12s", setting.Value)
			}
		}
	}
	return fmt.Sprintf("%s (commit %s, kernel %s, %s, %s/%s)",
		cmp.Or(version, "unnumbered"), cmp.Or(commit, stamped), analysis.Kernel(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
