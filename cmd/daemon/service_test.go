package main

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestQuietCheckPrintsOnlyMistakesAndWarnings(t *testing.T) {
	for _, c := range []struct {
		source string
		status int
		says   string
	}{
		{smallSimulator, 0, ""},
		{"[[source]]\nname = 'a'\nkind = 'folder'\npath = 'later'", 0, "source a will be offline"},
		{smallSimulator + "fsp = 1", exitBadUsage, `unknown key "fsp"`},
	} {
		var stdout, stderr strings.Builder
		status := executeUntil(t.Context(), &stdout, &stderr, "check", "--quiet", "--config", writeConfig(t, "state_dir = 'state'\n"+c.source))
		if status != c.status || stdout.Len() > 0 || !strings.Contains(stderr.String(), c.says) || (stderr.Len() == 0) != (c.says == "") {
			t.Errorf("%s\ngives status %d, %q and %q", c.source, status, &stdout, &stderr)
		}
	}
}

func TestUseExistingRunsABrokerOnlyWhereThereIsNone(t *testing.T) {
	text := fmt.Sprintf("state_dir = 'state'\nweb.listen = ''\nmqtt = {listen = '%v', use_existing = true}\n", testkit.FreeAddress(t))
	for i, says := range []string{"embedded broker listening", "using the broker that is there already"} {
		log, file := testkit.NewOutput(t), writeConfig(t, fmt.Sprintf("device = 'box%d'\n%s%s", i, text, smallSimulator))
		testkit.Go(t, func(ctx context.Context) { executeUntil(ctx, log, log, "run", "--config", file) })
		log.Await(says, 1)
		log.Await("connected to the broker", 1)
	}

	var stderr strings.Builder
	both := writeConfig(t, "mqtt = {broker = '127.0.0.1', use_existing = true}\n"+smallSimulator)
	if executeUntil(t.Context(), &stderr, &stderr, "check", "--config", both) != exitBadUsage ||
		!strings.Contains(stderr.String(), "line 1: use_existing: is for the embedded broker") {
		t.Errorf("together with broker: %s", &stderr)
	}
}
