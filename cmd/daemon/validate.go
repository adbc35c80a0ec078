package main

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"isograin/internal/validate"
)

func newValidateCommand() *cobra.Command {
	var runner validate.Runner
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "validate [flags] [SUITE...]",
		Short: "Recompute the papers' tables and this manual's error rates",
		Long: "Recompute the papers' tables and this manual's error rates on simulated images.\n" +
			"The suites are " + strings.Join(suiteNames(), ", ") + "; the default is all.\n" +
			"A full run takes about half an hour on two cores, and --quick under a minute.",
		Example: "  isograin validate --quick\n  isograin validate camera",
		RunE: func(cmd *cobra.Command, names []string) error {
			suites, err := chooseSuites(names)
			if err != nil {
				return err
			}
			if err := runSuites(suites, &runner, asJSON, cmd.OutOrStdout(), cmd.ErrOrStderr()); err != nil {
				return failure{err}
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&runner.Quick, "quick", false, "use few trials, with larger sampling errors")
	flags.Uint64Var(&runner.Seed, "seed", 1, "draw the images from seed `S`")
	flags.BoolVar(&asJSON, "json", false, "print one JSON object a table")
	return cmd
}

func suiteNames() (names []string) {
	for _, suite := range validate.Suites {
		names = append(names, suite.Name)
	}
	return names
}

func chooseSuites(names []string) (suites []validate.Suite, err error) {
	if len(names) == 0 {
		return validate.Suites, nil
	}
	for _, name := range names {
		i := slices.Index(suiteNames(), strings.ToLower(name))
		if i < 0 {
			return nil, fmt.Errorf("unknown suite %q; the suites are %s", name, strings.Join(suiteNames(), ", "))
		}
		suites = append(suites, validate.Suites[i])
	}
	return suites, nil
}

func runSuites(suites []validate.Suite, runner *validate.Runner, asJSON bool, stdout, stderr io.Writer) error {
	bar := newProgressBar(stderr)
	defer bar.clear()
	var compared, differing int
	for i, suite := range suites {
		done, work := 0, suite.Work(runner.Quick)
		runner.Advance = func() {
			if done++; bar.due() {
				bar.show(done, work, fmt.Sprintf("%s (suite %d of %d), %d/%d trials", suite.Name, i+1, len(suites), done, work))
			}
		}
		tables, err := suite.Run(runner)
		bar.clear()
		if err != nil {
			return fmt.Errorf("%s: %w", suite.Name, err)
		}
		for _, table := range tables {
			if asJSON {
				err = json.NewEncoder(stdout).Encode(table)
			} else {
				err = printTable(stdout, table)
			}
			if err != nil {
				return err
			}
			for _, row := range table.Rows {
				if row.Paper != nil {
					compared++
				}
				if row.Differs() {
					differing++
				}
			}
		}
	}
	if compared > 0 {
		fmt.Fprintf(stderr, "%d of %d figures (marked *) are more than three standard errors from the paper's; the manual's page on validation says why.\n",
			differing, compared)
	}
	return nil
}

func printTable(w io.Writer, table validate.Table) error {
	title, decimals := table.Title, 3
	if table.Unit == "%" {
		title, decimals = title+" (%)", 1
	}
	fmt.Fprintln(w, strings.TrimSpace(title+"\n"+table.Note))
	labelWidth := 0
	for _, row := range table.Rows {
		labelWidth = max(labelWidth, len([]rune(row.Label)))
	}
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintf(columns, "%*s\tpaper\tours\t± s.e.\ttrials\t\n", labelWidth, "")
	for _, row := range table.Rows {
		paper, standardError, mark := "-", "-", ""
		if row.Paper != nil {
			paper = fmt.Sprintf("%.*f", decimals, *row.Paper)
		}
		if row.Error > 0 {
			standardError = fmt.Sprintf("%.*f", decimals, row.Error)
		}
		if row.Differs() {
			mark = " *"
		}
		fmt.Fprintf(columns, "%-*s\t%s\t%.*f\t%s\t%d\t%s\n", labelWidth, row.Label, paper, decimals, row.Ours, standardError, row.Trials, mark)
	}
	fmt.Fprintln(columns)
	return columns.Flush()
}
