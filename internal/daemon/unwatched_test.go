package daemon

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"isograin/internal/config"
	"isograin/internal/testkit"
)

const clearedFrozen = `"event":"cleared","kind":"frozen"`

// runBriefly returns the rig of a daemon that has delivered everything and been closed.
func runBriefly(t *testing.T, cfg config.Config, sources ...config.Source) *rig {
	cfg.Sources, cfg.MQTT.Listen = sources, testkit.FreeAddress(t)
	r := openRig(t, cfg)
	stop := testkit.Go(t, r.daemon.Run)
	r.messages.Await("box/status online", 1)
	stop()
	r.messages.Await("box/status stopped", 1)
	r.daemon.Close()
	return r
}

func TestARestartEndsTheAlertsThatNoRuleWillClear(t *testing.T) {
	cam := pathSource("cam", "folder", t.TempDir())
	silent := cam
	silent.Alerts.Enabled = false
	for name, c := range map[string]struct {
		sources  []config.Source
		retained string
	}{
		"turned off": {[]config.Source{silent}, `cam/alert/frozen {"schema":1,"kind":"frozen","active":false`},
		"removed":    {nil, "cam/alert/frozen \n"},
	} {
		t.Run(name, func(t *testing.T) {
			first := newRig(t, cam)
			first.freeze()
			first.order("shelve", `{"kind": "dark", "seconds": 3600}`)
			testkit.Must(t, first.daemon.workers[0].baselines.Flush())
			first.daemon.Close()
			// The retained state is set at every start, since the broker may have been out of reach at the last.
			for _, want := range []int{1, 0} {
				heard := runBriefly(t, first.daemon.config, c.sources...).messages
				if heard.Count(clearedFrozen) != want || heard.Count(c.retained) == 0 {
					t.Fatalf("want %d cleared events, and %q", want, c.retained)
				}
			}
			back := runBriefly(t, first.daemon.config, cam)
			if monitor := back.daemon.workers[0].monitor; slices.Contains(monitor.Active(), "frozen") || monitor.State("dark").ShelvedUntil.IsZero() {
				t.Error("the alert is back without being raised, or the shelving is lost")
			}
		})
	}
}

func TestAReloadClearsTheAlertOfARemovedSourceOnlyIfItSucceeds(t *testing.T) {
	r := newRig(t, NewSource("cam", "simulator"))
	r.freeze()
	raised := r.daemon.health().Backlog.Events
	r.refuseReload()
	if r.reload(r.daemon.config.Sources...); r.daemon.health().Backlog.Events != raised {
		t.Error("a refused reload has sent an event")
	}
	r.reload()
	r.daemon.Close()
	runBriefly(t, r.daemon.config).messages.Await(clearedFrozen, 1)
}

func TestAlertsOfANeighbourAndOfStrayFilesAreLeftAlone(t *testing.T) {
	owner := newRig(t, NewSource("cam", "simulator"))
	owner.freeze()
	cfg := owner.daemon.config
	if runBriefly(t, cfg).messages.Count("box/cam/") > 0 {
		t.Error("a daemon speaks for the one whose state_dir it shares")
	}
	owner.daemon.Close()
	dir := filepath.Join(cfg.StateDir, "baselines")
	testkit.Must(t, os.Rename(filepath.Join(dir, "cam.json"), filepath.Join(dir, "cam #2.json")))
	if r := runBriefly(t, cfg); r.messages.Count(clearedFrozen) > 0 || r.daemon.health().Backlog.Events > 0 {
		t.Error("a file's name that is no source's has become a topic")
	}
}
