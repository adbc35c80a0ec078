//go:build system

package systemtest

import (
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

// binary is the program under test.
var binary string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) error {
	// Debian keeps the broker outside an ordinary user's path.
	os.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin")
	for _, tool := range []string{"mosquitto", "mosquitto_sub", "mosquitto_pub", "mosquitto_passwd"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("%w; install mosquitto and mosquitto-clients", err)
		}
	}
	dir, err := os.MkdirTemp("", "isograin-systemtest-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary = filepath.Join(dir, "isograin")
	if output, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", binary, "isograin/cmd/daemon").CombinedOutput(); err != nil {
		return fmt.Errorf("building: %w\n%s", err, output)
	}
	m.Run()
	return nil
}

// process is a running program and all that it has printed.
type process struct {
	*testkit.Output
	t      *testing.T
	cmd    *exec.Cmd
	exited chan struct{}
}

func start(t *testing.T, name string, args ...string) *process {
	p := &process{testkit.NewOutput(t), t, exec.Command(name, args...), make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = p.Output, p.Output
	testkit.Must(t, p.cmd.Start())
	go func() {
		defer close(p.exited)
		p.cmd.Wait()
	}()
	t.Cleanup(func() {
		p.cmd.Process.Kill()
		<-p.exited
	})
	return p
}

func (p *process) signal(signal syscall.Signal) {
	p.t.Helper()
	testkit.Must(p.t, p.cmd.Process.Signal(signal))
}

// kill ends the process with SIGKILL.
func (p *process) kill() {
	p.t.Helper()
	p.signal(syscall.SIGKILL)
	<-p.exited
}

// stop sends a signal, after which the process must exit with status 0.
func (p *process) stop(signal syscall.Signal) {
	p.t.Helper()
	p.signal(signal)
	testkit.Eventually(p.t, "the process to exit", func() bool {
		select {
		case <-p.exited:
			return true
		default:
			return false
		}
	})
	if !p.cmd.ProcessState.Success() {
		p.t.Fatalf("%s ended with %v", p.cmd.Path, p.cmd.ProcessState)
	}
}

// mosquitto is a broker that keeps its sessions from one start to the next.
type mosquitto struct {
	*process
	t       *testing.T
	address netip.AddrPort
	dir     string
	// settings are further lines of its configuration.
	settings string
}

func newMosquitto(t *testing.T) *mosquitto {
	return &mosquitto{t: t, address: testkit.FreeAddress(t), dir: t.TempDir(), settings: "allow_anonymous true"}
}

func (m *mosquitto) start() *mosquitto {
	// Started by root it would switch to a user who cannot write to dir; others ignore the line.
	text := fmt.Sprintf("listener %d %v\nuser root\npersistence true\npersistence_location %s/\nmax_queued_messages 0\n%s\n",
		m.address.Port(), m.address.Addr(), m.dir, m.settings)
	m.process = start(m.t, "mosquitto", "-c", testkit.WriteFile(m.t, m.dir, "mosquitto.conf", []byte(text)))
	awaitListener(m.t, m.address)
	return m
}

// setting is the line of the daemon's configuration that points to this broker.
func (m *mosquitto) setting() string { return fmt.Sprintf("mqtt.broker = 'tcp://%v'\n", m.address) }

func awaitListener(t *testing.T, address netip.AddrPort) {
	testkit.Eventually(t, "a listener on "+address.String(), func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	})
}

// startDaemon runs the device "box" with the rest of a configuration. Unless that says
// otherwise, it has no web page, and a state_dir that only this test's daemons share.
func startDaemon(t *testing.T, configuration string) *process {
	return start(t, binary, daemonArguments(t, configuration)...)
}

func daemonArguments(t *testing.T, configuration string) []string {
	var settings map[string]any
	toml.Unmarshal([]byte(configuration), &settings) // the daemon reports any mistake
	header := "device = 'box'\n"
	if settings["state_dir"] == nil {
		header += fmt.Sprintf("state_dir = '%s'\n", defaultStateDir(t))
	}
	if settings["web"] == nil {
		header += "web.listen = ''\n"
	}
	path := testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(header+configuration))
	return []string{"run", "--config", path, "--log-level", "debug"}
}

var defaultStateDirs sync.Map

// defaultStateDir returns the state_dir that startDaemon gives a test's daemons.
func defaultStateDir(t *testing.T) string {
	dir, _ := defaultStateDirs.LoadOrStore(t, t.TempDir())
	return dir.(string)
}

func folderSource(name, dir string) string {
	return fmt.Sprintf("[[source]]\nname = '%s'\nkind = 'folder'\npath = '%s'\n", name, dir)
}

// subscriber is mosquitto_sub on all of the device's topics.
type subscriber struct{ *process }

func subscribe(t *testing.T, broker netip.AddrPort, options ...string) subscriber {
	args := []string{"-h", broker.Addr().String(), "-p", strconv.Itoa(int(broker.Port())),
		"-t", "isograin/+/#", "-q", "1", "-F", "%t qos=%q retained=%r %p"}
	return subscriber{start(t, "mosquitto_sub", append(args, options...)...)}
}

// awaitStatus waits until the latest payload on a status topic is the given one.
func (s subscriber) awaitStatus(subtopic, want string) {
	s.t.Helper()
	testkit.Eventually(s.t, subtopic+" to be "+want, func() bool {
		payloads := s.payloads(subtopic)
		return len(payloads) > 0 && payloads[len(payloads)-1] == want
	})
}

func (s subscriber) payloads(subtopic string) (payloads []string) {
	for line := range strings.Lines(s.String()) {
		if rest, found := strings.CutPrefix(line, "isograin/box/"+subtopic+" qos=1 retained="); found && strings.HasSuffix(rest, "\n") {
			payloads = append(payloads, strings.TrimSpace(rest[1:]))
		}
	}
	return payloads
}

// results waits for at least n of a source's results and returns them all.
func (s subscriber) results(source string, n int) []result.Record {
	s.t.Helper()
	var payloads []string
	testkit.Eventually(s.t, fmt.Sprintf("%d results of %s", n, source), func() bool {
		payloads = s.payloads(source + "/result")
		return len(payloads) >= n
	})
	records := make([]result.Record, len(payloads))
	for i, payload := range payloads {
		testkit.Must(s.t, json.Unmarshal([]byte(payload), &records[i]))
	}
	return records
}

// folderRig is a daemon that watches dir as the source "in", with Mosquitto and a subscriber.
type folderRig struct {
	dir    string
	broker *mosquitto
	daemon *process
	sub    subscriber
}

func startFolderRig(t *testing.T, subscriberOptions ...string) folderRig {
	b := folderRig{dir: t.TempDir(), broker: newMosquitto(t).start()}
	b.daemon = startDaemon(t, b.broker.setting()+folderSource("in", b.dir))
	b.sub = subscribe(t, b.broker.address, subscriberOptions...)
	b.sub.awaitStatus("status", "online")
	b.sub.awaitStatus("in/status", "online")
	return b
}

// finish stops the daemon and returns every result that it published.
func (b folderRig) finish() []result.Record {
	b.daemon.stop(syscall.SIGTERM)
	b.sub.awaitStatus("status", "stopped")
	return b.sub.results("in", 0)
}
