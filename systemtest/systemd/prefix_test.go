//go:build system

package systemd

import (
	"testing"

	"isograin/internal/testkit"
)

func TestTheServiceOfAPrivatePrefixKeepsItsDataThere(t *testing.T) {
	prepare(t)
	const unit, state = "/etc/systemd/system/isograin.service", privatePrefix + stateDir
	t.Cleanup(func() { sh(t, "systemctl stop isograin; rm -r /home/ann "+unit+"; systemctl daemon-reload") })
	sh(t, "mkdir -p "+privatePrefix+"; cd /work"+privatePrefix+"; cp -r bin etc var "+privatePrefix+"; cp lib/systemd/system/isograin.service "+unit)
	sh(t, "rm -rf "+stateDir+"; systemctl daemon-reload; systemctl start isograin")
	sub := subscribe(t)
	testkit.WriteFile(t, state, "incoming/a.pgm", testkit.PGM(1))
	sub.Await(`"file":"a.pgm"`, 1)
	expect(t, journal+" | grep -E 'level=(WARN|ERROR)'", "")
	sh(t, "systemctl stop isograin; test -d "+state+"/spool; test -d "+state+"/folders")
	expect(t, "find "+stateDir+" -type f", "")
}
