//go:build system

package systemtest

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"isograin/internal/testkit"
)

func TestTLSWithClientCertificates(t *testing.T) {
	t.Parallel()
	authority, stranger := testkit.NewAuthority(t), testkit.NewAuthority(t)
	broker := newMosquitto(t)
	cert, key := authority.Issue("127.0.0.1")
	broker.settings = fmt.Sprintf("cafile %s\ncertfile %s\nkeyfile %s\nrequire_certificate true\nuse_identity_as_username true", authority.File, cert, key)
	broker.start()
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	identity := func(a *testkit.Authority) string {
		cert, key := a.Issue("box")
		return fmt.Sprintf("mqtt.cert_file = '%s'\nmqtt.key_file = '%s'\n", cert, key)
	}
	secure := fmt.Sprintf("mqtt.broker = 'mqtts://%v'\n", broker.address)
	trusting := fmt.Sprintf("mqtt.ca_file = '%s'\n", authority.File)
	byName := fmt.Sprintf("mqtt.broker = 'mqtts://localhost:%d'\n", broker.address.Port())
	for settings, advice := range map[string]string{
		broker.setting():                        "must start with mqtts://",
		secure + identity(authority):            "set ca_file",
		secure + trusting:                       "cert_file",
		secure + trusting + identity(stranger):  "cert_file",
		byName + trusting + identity(authority): "wanted to match localhost",
	} {
		daemon := startDaemon(t, settings+folderSource("in", dir))
		daemon.Await(advice, 1)
		daemon.Await("source online", 1)
		if daemon.stop(syscall.SIGTERM); daemon.Count("connected to the broker") > 0 {
			t.Errorf("connected with\n%s", settings)
		}
	}

	cert, key = authority.Issue("reader")
	reader := []string{"--cafile", authority.File, "--cert", cert, "--key", key, "-c", "-i", "reader"}
	first := subscribe(t, broker.address, append(reader, "-E")...)
	<-first.exited
	startDaemon(t, secure+trusting+identity(authority)+folderSource("in", dir))
	if record := subscribe(t, broker.address, reader...).results("in", 1)[0]; record.File != "a.pgm" {
		t.Errorf("got %+v", record)
	}
}

func TestPasswordFromASystemdCredentialStaysSecret(t *testing.T) {
	t.Parallel()
	const password = "correct-horse"
	broker, credentials := newMosquitto(t), t.TempDir()
	accounts := filepath.Join(broker.dir, "accounts")
	testkit.Must(t, exec.Command("mosquitto_passwd", "-b", "-c", accounts, "ann", password).Run())
	broker.settings = "password_file " + accounts
	testkit.WriteFile(t, credentials, "mqtt", []byte(password))
	withCredentials := []string{"CREDENTIALS_DIRECTORY=" + credentials, binary}
	configuration := broker.setting() + "mqtt.username = 'ann'\nmqtt.password_credential = 'mqtt'\n" + folderSource("in", t.TempDir())
	arguments := daemonArguments(t, configuration)
	daemon := start(t, "env", append(withCredentials, arguments...)...)
	daemon.Await("no connection to the broker", 1)
	broker.start()
	sub := subscribe(t, broker.address, "-u", "ann", "-P", password)
	sub.awaitStatus("status", "online")
	sub.Await("isograin/box/health", 1)
	daemon.stop(syscall.SIGTERM)

	check := start(t, "env", append(withCredentials, "check", "--config", arguments[2])...)
	check.Await("password_credential", 1)
	if <-check.exited; daemon.Count(password)+sub.Count(password)+check.Count(password) > 0 {
		t.Error("the password got out")
	}
}

func TestTheEmbeddedBrokersLogin(t *testing.T) {
	t.Parallel()
	address := testkit.FreeAddress(t)
	file := testkit.WriteFile(t, t.TempDir(), "password", []byte("correct-horse\n"))
	daemon := startDaemon(t, fmt.Sprintf("[mqtt]\nlisten = '%v'\nusername = 'ann'\npassword_file = '%s'\n%s", address, file, folderSource("in", t.TempDir())))
	daemon.Await("connected to the broker", 1)
	for _, login := range [][]string{nil, {"-u", "ann", "-P", "wrong-horse"}} {
		subscribe(t, address, login...).Await("not authorised", 1)
	}
	subscribe(t, address, "-u", "ann", "-P", "correct-horse").awaitStatus("status", "online")
	if daemon.Count("horse") > 0 {
		t.Error("a password is in the log")
	}
}

func TestCommandsReturnAfterARestartDespiteAHugeRetainedOne(t *testing.T) {
	t.Parallel()
	b := startFolderRig(t)
	publish := func(args ...string) {
		target := []string{"-h", "127.0.0.1", "-p", strconv.Itoa(int(b.broker.address.Port())), "-q", "1"}
		testkit.Must(t, exec.Command("mosquitto_pub", append(target, args...)...).Run())
	}
	b.sub.stop(syscall.SIGTERM)
	publish("-r", "-t", "isograin/box/cmd/pause", "-f", testkit.WriteFile(t, t.TempDir(), "huge", make([]byte, 5<<20)))
	b.daemon.Await("refusing a command", 1)
	b.broker.stop(syscall.SIGTERM)
	b.broker.start()
	b.daemon.Await("ignoring a retained command", 1)
	sub := subscribe(t, b.broker.address, "-T", "isograin/box/cmd/#")
	sub.awaitStatus("status", "online")
	publish("-t", "isograin/box/cmd/resume", "-m", `{"id":"again"}`)
	if sub.Await(`"id":"again","ok":true`, 1); b.daemon.Count("connected to the broker") != 2 {
		t.Error("the connection did not hold")
	}
}
