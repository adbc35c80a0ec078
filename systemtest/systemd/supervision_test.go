//go:build system

package systemd

import (
	"strings"
	"testing"
	"time"
)

func TestReloadTakesAGoodFileAndRefusesABadOne(t *testing.T) {
	prepare(t)
	serve(t, camera)
	sub, pid := subscribe(t), property(t, "MainPID")
	for source, reload := range map[string]string{"asked": "systemctl reload isograin", "signalled": "kill -HUP " + pid} {
		put(t, configFile, camera+simulated(source))
		sh(t, reload)
		sub.awaitResults(source)
		sub.awaitResults("cam")
	}

	put(t, configFile, camera+"fsp = 1")
	const cause = "line 9: unknown key"
	if _, err := try("systemctl reload isograin"); err == nil {
		t.Error("systemctl reload succeeds with a bad file")
	}
	await(t, "journalctl -u isograin", cause)
	await(t, "systemctl show -P StatusText isograin", cause)
	put(t, configFile, camera+"[")
	sh(t, "kill -HUP "+pid)
	await(t, "systemctl show -P StatusText isograin", "not valid TOML")
	sub.awaitResults("cam")

	put(t, configFile, "web.listen = '127.0.0.1:1883'\n"+simulated("never"))
	if _, err := try("systemctl reload isograin"); err == nil {
		t.Error("systemctl reload succeeds with a busy port")
	}
	sub.awaitResults("cam")
	put(t, configFile, camera)
	sh(t, "systemctl reload isograin")
	expect(t, "systemctl show -P StatusText isograin", "sources: cam")
	expect(t, "systemctl is-active isograin; systemctl show -P MainPID isograin", "active\n"+pid)
}

func TestTheWatchdogReplacesAStoppedDaemon(t *testing.T) {
	prepare(t)
	serve(t, camera)
	sh(t, "kill -STOP "+property(t, "MainPID"))
	await(t, "systemctl show -p NRestarts -p SubState isograin | sort", "NRestarts=1\nSubState=running")
	await(t, "journalctl -u isograin", "Failed with result 'watchdog'")
	subscribe(t).awaitResults("cam")
}

// setStallLimit replaces the two minutes of silence that the daemon takes for a hang, from its next start.
func setStallLimit(t *testing.T, limit time.Duration) {
	sh(t, "systemctl set-environment ISOGRAIN_TEST_STALL_LIMIT="+limit.String())
	t.Cleanup(func() { sh(t, "systemctl unset-environment ISOGRAIN_TEST_STALL_LIMIT") })
}

func TestAnAbsentCameraAndBrokerAreNoHang(t *testing.T) {
	prepare(t)
	absent := external + strings.Replace(camera, "video0", "video9", 1)
	// No daemon can meet this limit, which shows that the setting takes effect.
	setStallLimit(t, time.Nanosecond)
	serve(t, absent)
	await(t, "curl -s http://127.0.0.1:8080/healthz", "the alerts' timers have not run")
	sh(t, "systemctl stop isograin")

	// It is longer than the longest pause between two tries of a camera or a broker.
	const limit = 15 * time.Second
	setStallLimit(t, limit)
	serve(t, absent)
	pid := property(t, "MainPID")
	// A daemon that took the wait for a hang would by then have stopped feeding.
	time.Sleep(limit + 5*time.Second)
	fed := property(t, "WatchdogTimestampMonotonic")
	await(t, "test $(systemctl show -P WatchdogTimestampMonotonic isograin) -gt "+fed+"; echo fed again", "fed again")
	expect(t, "systemctl show -P MainPID isograin", pid)
	await(t, journal, "no connection to the broker")
}
