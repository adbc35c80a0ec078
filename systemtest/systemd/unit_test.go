//go:build system

package systemd

import (
	"os"
	"os/exec"
	"testing"

	"isograin/internal/testkit"
)

const (
	configFile = "/etc/isograin/isograin.toml"
	stateDir   = "/var/lib/isograin"
	dropIns    = "/etc/systemd/system/isograin.service.d"
	// journal prints the log of the service's current process.
	journal = "journalctl -o cat _SYSTEMD_INVOCATION_ID=$(systemctl show -P InvocationID isograin)"

	external = "mqtt.broker = 'tcp://127.0.0.1:1883'\n"
	// Both keep the emulated processor's load low.
	camera    = "[[source]]\nname = 'cam'\nkind = 'v4l2'\npath = '/dev/video0'\nformat = 'GREY'\nwidth = 320\nheight = 180\nfps = 2\n"
	simulator = "kind = 'simulator'\nscene = 'rough'\nwidth = 128\nheight = 128\nfps = 2\n"
)

func simulated(name string) string { return "[[source]]\nname = '" + name + "'\n" + simulator }

func install(t *testing.T, version string) {
	t.Helper()
	sh(t, "dpkg -i /work/isograin_"+version+"_amd64.deb")
}

// tidyAfter shows the journal if the test fails, and leaves no service running and no state.
func tidyAfter(t *testing.T) {
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(try("journalctl -n 60 -o short-monotonic -u isograin"))
		}
		try("systemctl stop isograin mosquitto")
		sh(t, "rm -rf "+stateDir+" /var/lib/mosquitto/*")
	})
}

// prepare leaves the package installed and the service stopped.
func prepare(t *testing.T) {
	tidyAfter(t)
	if _, err := os.Stat("/usr/bin/isograin"); err != nil {
		install(t, oldVersion)
	}
	sh(t, "systemctl stop isograin")
}

// serve returns once the service has said that it is ready.
func serve(t *testing.T, configuration string) {
	t.Helper()
	put(t, configFile, configuration)
	sh(t, "systemctl start isograin")
}

func property(t *testing.T, name string) string {
	t.Helper()
	return sh(t, "systemctl show -P "+name+" isograin")
}

// expect checks a command by its output alone.
func expect(t *testing.T, command, want string) {
	t.Helper()
	if got, _ := try("set +e; " + command); got != want {
		t.Errorf("%s prints %q, want %q", command, got, want)
	}
}

// subscriber holds the topic and payload of each message on port 1883.
type subscriber struct{ *testkit.Output }

// subscribe returns once the daemon is online.
func subscribe(t *testing.T, options ...string) subscriber {
	t.Helper()
	s := subscriber{testkit.NewOutput(t)}
	cmd := exec.Command("mosquitto_sub", append(options, "-h", "127.0.0.1", "-v", "-q", "1", "-t", "isograin/#", "-T", "isograin/+/+/preview")...)
	cmd.Stdout, cmd.Stderr = s, s
	testkit.Must(t, cmd.Start())
	t.Cleanup(func() {
		cmd.Process.Kill()
		cmd.Wait()
	})
	s.Await("isograin/vmrun/status online", 1)
	return s
}

// awaitResults waits for two more, since one may have been under way.
func (s subscriber) awaitResults(source string) {
	topic := "isograin/vmrun/" + source + "/result "
	s.Await(topic, s.Count(topic)+2)
}
