//go:build system

package systemtest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"isograin/internal/testkit"
)

func TestResultsOutlastABrokerThatIsDownAtTheStartAndRestarts(t *testing.T) {
	t.Parallel()
	// A persistent session makes the broker keep results until the subscriber is back.
	persistent := []string{"-c", "-i", "recorder"}
	b := startFolderRig(t, persistent...)
	b.finish()
	b.sub.stop(syscall.SIGTERM)
	b.broker.stop(syscall.SIGTERM)

	daemon := startDaemon(t, b.broker.setting()+folderSource("in", b.dir))
	for outage, name := range []string{"first.tif", "second.tif"} {
		daemon.Await("no connection to the broker", 1)
		testkit.WriteFile(t, b.dir, name, testkit.TIFF(1, 2, 3))
		daemon.Await("analysed a frame", 3*(outage+1))
		b.broker.start()
		sub := subscribe(t, b.broker.address, persistent...)
		var pages []int
		testkit.Eventually(t, "the results of "+name, func() bool {
			pages = nil
			for _, record := range sub.results("in", 0) {
				if record.File == name && *record.Seq == uint64(3*outage+*record.Page) {
					pages = append(pages, *record.Page)
				}
			}
			return len(pages) >= 3
		})
		if !slices.Equal(pages, []int{0, 1, 2}) {
			t.Errorf("%s: pages %v", name, pages)
		}
		sub.stop(syscall.SIGTERM)
		b.broker.stop(syscall.SIGTERM)
	}
	daemon.stop(syscall.SIGTERM)
}

func TestStatusesReturnToABrokerThatForgotThem(t *testing.T) {
	t.Parallel()
	b := startFolderRig(t)
	b.broker.kill()
	b.broker.start()
	sub := subscribe(t, b.broker.address)
	sub.awaitStatus("status", "online")
	sub.awaitStatus("in/status", "online")
}

func TestLoginWithAPasswordFile(t *testing.T) {
	t.Parallel()
	broker := newMosquitto(t)
	accounts := filepath.Join(broker.dir, "accounts")
	testkit.Must(t, exec.Command("mosquitto_passwd", "-b", "-c", accounts, "ann", "p@ss/word").Run())
	broker.settings = "password_file " + accounts
	broker.start()
	startWith := func(password string) *process {
		file := testkit.WriteFile(t, t.TempDir(), "password", []byte(password+"\n"))
		return startDaemon(t, fmt.Sprintf("%smqtt.username = 'ann'\nmqtt.password_file = '%s'\n%s", broker.setting(), file, folderSource("in", t.TempDir())))
	}
	refused := startWith("guess")
	refused.Await("the broker refused the login", 1)
	refused.stop(syscall.SIGTERM)
	startWith("p@ss/word")
	subscribe(t, broker.address, "-u", "ann", "-P", "p@ss/word").awaitStatus("status", "online")
}

func TestMosquittoSubAgainstTheEmbeddedBroker(t *testing.T) {
	t.Parallel()
	const source = "µ-scope.2"
	address, dir, temp := testkit.FreeAddress(t), t.TempDir(), t.TempDir()
	arguments := daemonArguments(t, fmt.Sprintf("mqtt.listen = '%v'\n%s", address, folderSource(source, dir)))
	daemon := start(t, "env", append([]string{"TMPDIR=" + temp, binary}, arguments...)...)
	daemon.Await("connected to the broker", 1)
	first := subscribe(t, address)
	first.awaitStatus(source+"/status", "online")
	testkit.WriteFile(t, dir, "a.pgm", testkit.PGM(1))
	if record := first.results(source, 1)[0]; record.Source != source || record.File != "a.pgm" {
		t.Errorf("got %+v", record)
	}
	late := subscribe(t, address)
	late.Await("isograin/box/status qos=1 retained=1 online", 1)
	late.Await("isograin/box/"+source+"/status qos=1 retained=1 online", 1)
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("a kill would leave %v behind", left)
	}
	daemon.stop(syscall.SIGINT)
	first.awaitStatus("status", "stopped")
}
