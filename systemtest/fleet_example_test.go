//go:build system

package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

// fleetExample returns a file of configs/fleet with each text replaced by the next.
func fleetExample(t *testing.T, name string, replacements ...string) string {
	text, err := os.ReadFile("../configs/fleet/" + name)
	testkit.Must(t, err)
	return strings.NewReplacer(replacements...).Replace(string(text))
}

func TestInTheFleetExampleABoxHasOnlyItsOwnTopics(t *testing.T) {
	t.Parallel()
	authority, broker := testkit.NewAuthority(t), newMosquitto(t)
	cert, key := authority.Issue("127.0.0.1")
	broker.settings = fleetExample(t, "mosquitto.conf", "listener 8883", "",
		"/etc/mosquitto/certs/ca.pem", authority.File, "/etc/mosquitto/certs/broker.pem", cert, "/etc/mosquitto/certs/broker.key", key,
		"/etc/mosquitto/acl", testkit.WriteFile(t, broker.dir, "acl", []byte(fleetExample(t, "acl"))))
	broker.start()
	as := func(name string, args ...string) []string {
		cert, key := authority.Issue(name)
		return append(args, "-h", "127.0.0.1", "-p", strconv.Itoa(int(broker.address.Port())), "-q", "1",
			"--cafile", authority.File, "--cert", cert, "--key", key)
	}
	publish := func(name, topic, text string, options ...string) {
		testkit.Must(t, exec.Command("mosquitto_pub", as(name, append(options, "-t", topic, "-m", text)...)...).Run())
	}

	incoming := t.TempDir()
	cert, key = authority.Issue("box-1")
	box := fmt.Sprintf("state_dir = '%s'\nweb.listen = ''\n", t.TempDir()) + fleetExample(t, "box.toml",
		"broker.example:8883", broker.address.String(), "/var/lib/isograin/incoming", incoming,
		"/etc/isograin/ca.pem", authority.File, "/etc/isograin/box.pem", cert, "/etc/isograin/box.key", key)
	daemon := start(t, binary, "run", "--config", testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(box)))
	daemon.Await("connected to the broker", 1)
	// A name has one connection, so the operator commands first and then reads.
	publish("operator", "isograin/box-1/cmd/pause", "{}")
	operator := start(t, "mosquitto_sub", as("operator", "-v", "-t", "#")...)
	operator.Await(`"paused":true`, 1)
	publish("box-2", "isograin/box-1/cmd/resume", `{"id":"forged"}`)
	publish("box-2", "isograin/box-1/incoming/result", "forged", "-i", "isograin-box-1")
	publish("box-2", "isograin/box-1/status", "forged", "-r")
	publish("box-2", "isograin/box-2/cmd/last", "genuine", "-r")
	if operator.Await("genuine", 1); operator.Count("forged") > 0 {
		t.Error("a box wrote another's topics")
	}
	// The broker sends what is retained in the order of the filters.
	reader := start(t, "mosquitto_sub", as("box-2", "-v", "-t", "isograin/box-1/#", "-t", "isograin/box-2/cmd/+")...)
	if reader.Await("genuine", 1); reader.Count("box-1") > 0 {
		t.Error("a box read another's topics")
	}

	operator.kill()
	publish("operator", "isograin/box-1/cmd/resume", "{}")
	operator = start(t, "mosquitto_sub", as("operator", "-v", "-t", "#")...)
	operator.Await("isograin/box-1/status online", 1)
	testkit.WriteFile(t, incoming, "a.pgm", testkit.PGM(1))
	if operator.Await("isograin/box-1/incoming/result {", 1); daemon.Count("connected to the broker") != 1 {
		t.Error("the box lost its connection")
	}
}
