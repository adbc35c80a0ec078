package main

import (
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestManPageHasEveryCommandAndFlag(t *testing.T) {
	var stdout strings.Builder
	executeUntil(t.Context(), &stdout, &stdout, "manpage")
	page := strings.NewReplacer(`\&`, "", `\-`, "-").Replace(stdout.String())
	for _, cmd := range newRootCommand().Commands() {
		_, rest, found := strings.Cut(page, ".SS "+cmd.Name())
		if found == cmd.Hidden {
			t.Errorf("%s: in the page is %v, and so is hidden", cmd.Name(), found)
		}
		section, _, _ := strings.Cut(rest, "\n.S")
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !strings.Contains(section, "--"+flag.Name+`\fR`) {
				t.Errorf("%s --%s is missing", cmd.Name(), flag.Name)
			}
		})
	}
}

func TestHelpCannotBecomeARoffRequest(t *testing.T) {
	if got, want := roff(".so a\n.so b\n'c \\d"), `\&.so a`+"\n"+`\&.so b`+"\n"+`\(aqc \ed`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
