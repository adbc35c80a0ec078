package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const manPageEnd = `.SH EXIT STATUS
0 when done, 1 if some input failed or the daemon could not start, and 2 for bad usage or configuration.
.SH SIGNALS
SIGHUP makes the daemon read its configuration again. SIGTERM and SIGINT stop it.
.SH FILES
.TP
.I /etc/isograin/isograin.toml
The service's configuration.
.TP
.I /var/lib/isograin
Its spool, baselines, saved frames and progress in folders.
.TP
.I /usr/share/doc/isograin
The manual, and examples of configurations.
.SH NOTES
isograin is not a medical device.
`

// newManPageCommand writes the page from the commands' help, so that the two cannot differ.
func newManPageCommand() *cobra.Command {
	return &cobra.Command{
		Use: "manpage", Short: "Print the manual page", Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			root := cmd.Root()
			var page strings.Builder
			fmt.Fprintf(&page, ".TH ISOGRAIN 1 \"\" \"isograin %s\"\n.SH NAME\nisograin \\- %s\n", version, roff(root.Short))
			page.WriteString(".SH SYNOPSIS\n.B isograin\n.I command\n[flags]\n.br\n.B isograin \\-\\-version\n.SH COMMANDS\n")
			for _, sub := range root.Commands() {
				if sub.IsAvailableCommand() {
					describeCommand(&page, sub)
				}
			}
			_, err := io.WriteString(cmd.OutOrStdout(), page.String()+manPageEnd)
			return err
		},
	}
}

func describeCommand(page io.Writer, cmd *cobra.Command) {
	fmt.Fprintf(page, ".SS %s\n%s\n", roff(cmd.Use), roff(cmp.Or(cmd.Long, cmd.Short+".")))
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		argument, usage := pflag.UnquoteUsage(flag)
		if !strings.Contains(" 0 0s false [] ", " "+flag.DefValue+" ") && flag.DefValue != "" {
			usage += " (default " + flag.DefValue + ")"
		}
		fmt.Fprintf(page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff("--"+flag.Name), roff(argument), roff(usage))
	})
	if cmd.Example != "" {
		fmt.Fprintf(page, ".PP\n.nf\n%s\n.fi\n", roff(cmd.Example))
	}
}

// roff keeps text from being read as requests.
func roff(text string) string {
	return `\&` + strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "\n.", "\n\\&.").Replace(text)
}
