package main

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"

	"isograin/internal/validate"
)

func TestValidateSetsThePaperBesideOursAndMarksDifferences(t *testing.T) {
	table := validate.Table{Title: "Power", Unit: "%", Rows: []validate.Row{
		validate.Rate("near", 52, 100, 50, 1000), validate.Rate("far", 90, 100, 50, 1000), validate.OwnRate("own", 1, 100),
	}}
	suite := validate.Suite{Name: "made-up", Work: func(bool) int { return 1 }, Run: func(*validate.Runner) ([]validate.Table, error) {
		return []validate.Table{table}, nil
	}}
	var stdout, stderr strings.Builder
	err := runSuites([]validate.Suite{suite}, &validate.Runner{}, false, &stdout, &stderr)
	want := regexp.MustCompile(`near +50.0 +52.0 +4.9 +100\n +far +50.0 +90.0 +3.1 +100 \*\n +own +- +1.0 `)
	if err != nil || !want.MatchString(stdout.String()) || !strings.HasPrefix(stderr.String(), "1 of 2 figures") {
		t.Errorf("%v\n%s%s", err, &stdout, &stderr)
	}

	suite.Run = func(*validate.Runner) ([]validate.Table, error) { return nil, errors.New("broken") }
	if err := runSuites([]validate.Suite{suite}, &validate.Runner{}, false, io.Discard, io.Discard); err == nil || err.Error() != "made-up: broken" {
		t.Errorf("got %v", err)
	}
}

func TestValidateRepeatsForASeed(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates hundreds of images")
	}
	first, again := runCommand(t, "validate", "--quick", "--json", "angles"), runCommand(t, "validate", "--quick", "--json", "angles")
	other := runCommand(t, "validate", "--quick", "--json", "--seed", "2", "angles")
	if first.status != 0 || first != again || first == other {
		t.Errorf("first %+v\nagain %+v\nother %+v", first, again, other)
	}
}
