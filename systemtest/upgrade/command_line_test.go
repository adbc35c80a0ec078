//go:build system

package upgrade

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// helpCommands finds the list of subcommands in a help text.
	helpCommands = regexp.MustCompile(`Available Commands:\n((?:  .*\n)+)`)
	// helpFlag finds a flag's short name, its long name and the placeholder of its value.
	helpFlag = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S+)?   `)
)

func TestReleasedCommandsAndFlagsAreAccepted(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		commands, flags := checkCommand(t, release, nil, "")
		if commands < 2 || flags <= commands {
			t.Errorf("the release's help gave only %d commands and %d flags", commands, flags)
		}
		t.Logf("%d commands with %d flags", commands, flags)
	})
}

// checkCommand tries a command and those below it. It passes --help, so flags are parsed and nothing is run.
func checkCommand(t *testing.T, release *version, command []string, parentHelp string) (commands, flags int) {
	args := func(more ...string) []string { return slices.Concat(command, []string{"--help"}, more) }
	help, err := output("", today.binary, args()...)
	if err != nil || help == parentHelp {
		t.Errorf("the command %q is gone: %v", command, err)
		return 1, 0
	}
	releasedHelp := mustOutput(t, "", release.binary, args()...)
	for _, flag := range helpFlag.FindAllStringSubmatch(releasedHelp, -1) {
		flags++
		for name := range strings.FieldsSeq(flag[1] + " " + flag[2]) {
			_, err := output("", today.binary, args(name)...)
			asksForValue := err != nil && strings.Contains(err.Error(), "flag needs an argument")
			if err != nil && !asksForValue || asksForValue != (flag[3] != "") {
				t.Errorf("%q no longer takes %s%s: %v", command, name, flag[3], err)
			}
		}
	}
	if list := helpCommands.FindStringSubmatch(releasedHelp); list != nil {
		for line := range strings.Lines(list[1]) {
			c, f := checkCommand(t, release, append(slices.Clone(command), strings.Fields(line)[0]), help)
			commands, flags = commands+c, flags+f
		}
	}
	return commands + 1, flags
}
