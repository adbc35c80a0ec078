//go:build system

package systemd

import (
	"context"
	"testing"
	"time"

	"isograin/internal/driver/devicetest"
	"isograin/internal/retry"
	"isograin/internal/testkit"
)

func TestACameraAndGPIOLinesWorkWithoutRoot(t *testing.T) {
	prepare(t)
	const gpio = "/sys/devices/platform/gpio-sim.0/gpiochip0/sim_gpio"
	serve(t, camera+"gate.line = 0\nalarm = {line = 1, active = 'low', alerts = ['overload']}\nalerts.ignore = ['overload']")
	sub := subscribe(t)
	await(t, "cat "+gpio+"1/value", "1")
	await(t, "curl -s http://127.0.0.1:8080/metrics | grep '^isograin_skipped_frames_total.* [1-9]'", "cam")
	if n := sub.Count("cam/result"); n > 0 {
		t.Errorf("%d results passed the closed gate", n)
	}
	sh(t, "echo pull-up >"+gpio+"0/pull")
	sub.awaitResults("cam")
	sub.Await(`"width":320,"height":180`, 1)
	expect(t, "ps -o user= -p "+property(t, "MainPID"), "isograin")
}

func TestDevicesThatComeLaterWork(t *testing.T) {
	prepare(t)
	// Without videodev the kernel does not even know the cameras' class of device.
	const load = "modprobe vivid node_types=0x1; udevadm settle"
	t.Cleanup(func() { sh(t, load) })
	await(t, `lsmod | awk '/^(vivid|videobuf2|v4l2|videodev)/ && $3 == 0 { print $1 }' | xargs -r rmmod
		grep -q video4linux /proc/devices && lsmod || echo unloaded`, "unloaded")
	serve(t, camera+"[[source]]\nname = 'link'\nkind = 'serial'\npath = '/dev/ttyLATER'\n")
	sub := subscribe(t)
	sub.Await("cam/status offline", 1)
	sh(t, load)
	sub.awaitResults("cam")

	// The terminal gets the owner and mode that udev gives to a serial port.
	cable := devicetest.NewCable(t).Plug()
	sh(t, "ln -sf "+cable.Near.Name()+" /dev/ttyLATER; chown --reference=/dev/ttyS0 /dev/ttyLATER; chmod --reference=/dev/ttyS0 /dev/ttyLATER")
	testkit.Go(t, func(ctx context.Context) {
		for n := uint32(0); retry.Sleep(ctx, time.Second) == nil; n++ {
			cable.Far.SetWriteDeadline(time.Now().Add(5 * time.Second))
			cable.Far.Write(devicetest.ISG1(n, testkit.Side, testkit.Pixels(byte(n)))) // fails while nobody reads
		}
	})
	sub.awaitResults("link")
}

func TestAProgramAndAFolderElsewhereWork(t *testing.T) {
	prepare(t)
	testkit.WriteFile(t, "/srv/frames", "a.pgm", testkit.PGM(1))
	// Only the sandbox keeps the service from writing there.
	sh(t, "chmod 777 /srv/frames")
	put(t, "/etc/isograin/grab", `env >"$XDG_CACHE_HOME/environment"
touch /srv/frames/written
while cat /srv/frames/a.pgm; do sleep 1; done`)
	t.Cleanup(func() { sh(t, "rm -r /etc/isograin/grab /srv/frames") })
	serve(t, "[[source]]\nname = 'grab'\nkind = 'command'\ncommand = ['sh', 'grab']\n"+
		"[[source]]\nname = 'in'\nkind = 'folder'\npath = '/srv/frames'\n")
	sub := subscribe(t)
	sub.awaitResults("grab")
	testkit.WriteFile(t, "/srv/frames", "b.pgm", testkit.PGM(2))
	sub.Await(`"file":"b.pgm"`, 1)
	expect(t, "ls /srv/frames", "a.pgm\nb.pgm")
	expect(t, "grep -E '^(USER|NOTIFY_SOCKET|WATCHDOG_.*)=' /var/cache/isograin/environment", "USER=isograin")
	expect(t, "systemctl stop isograin; systemctl show -P Result isograin; pgrep -u isograin", "success")
}

func TestAPasswordComesFromACredentialAlsoOnReload(t *testing.T) {
	prepare(t)
	put(t, "/etc/credstore/mqtt", "correct-horse\n")
	put(t, dropIns+"/password.conf", "[Service]\nLoadCredential=mqtt:/etc/credstore/mqtt\n")
	sh(t, "chmod -R go= /etc/credstore; systemctl daemon-reload")
	t.Cleanup(func() { sh(t, "rm -r /etc/credstore "+dropIns+"; systemctl daemon-reload") })
	const login = "mqtt = {username = 'box', password_credential = 'mqtt'}\n"
	serve(t, login+simulated("first"))
	sub := subscribe(t, "-u", "box", "-P", "correct-horse")
	await(t, "mosquitto_sub -h 127.0.0.1 -t '#' -E", "not authorised")
	put(t, configFile, login+simulated("second"))
	sh(t, "systemctl reload isograin")
	sub.awaitResults("second")
}
