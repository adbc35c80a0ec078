//go:build system

package systemtest

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"isograin/internal/testkit"
)

// watchTerminal is watch in a terminal of 80×24.
type watchTerminal struct {
	*testkit.Output
	t             *testing.T
	cmd           *exec.Cmd
	keyboard, tty *os.File
	before        unix.Termios
}

func startWatchTerminal(t *testing.T, broker string) *watchTerminal {
	w := &watchTerminal{Output: testkit.NewOutput(t), t: t, cmd: exec.Command(binary, "watch", "--broker", broker)}
	var err error
	w.keyboard, w.tty, err = pty.Open()
	testkit.Must(t, err)
	testkit.Must(t, pty.Setsize(w.tty, &pty.Winsize{Rows: 24, Cols: 80}))
	w.before = w.settings()
	w.cmd.Stdin, w.cmd.Stdout, w.cmd.Stderr, w.cmd.Env = w.tty, w.tty, w.tty, []string{"TERM=xterm", "NO_COLOR=1"}
	testkit.Must(t, w.cmd.Start())
	go io.Copy(w, w.keyboard)
	t.Cleanup(func() {
		w.cmd.Process.Kill()
		w.cmd.Wait()
		w.tty.Close()
		w.keyboard.Close()
	})
	return w
}

func (w *watchTerminal) settings() unix.Termios {
	settings, err := unix.IoctlGetTermios(int(w.tty.Fd()), unix.TCGETS)
	testkit.Must(w.t, err)
	return *settings
}

var watchRow = regexp.MustCompile(`\x1b\[(\d+);1H\x1b\[2K([^\x1b]*)`)

func (w *watchTerminal) screen() string {
	rows := make([]string, 24)
	for _, match := range watchRow.FindAllStringSubmatch(w.String(), -1) {
		number, _ := strconv.Atoi(match[1])
		rows[number-1] = match[2]
	}
	return strings.Join(rows, "\n")
}

func (w *watchTerminal) awaitScreen(text string) {
	w.t.Helper()
	testkit.Eventually(w.t, "the screen to show "+text, func() bool { return strings.Contains(w.screen(), text) })
}

func TestWatchShowsAHundredDaemonsOnOneMosquitto(t *testing.T) {
	broker := newMosquitto(t)
	// This is Mosquitto's default, and the boxes retain more messages than that.
	broker.settings += "\nmax_queued_messages 1000"
	address := broker.start().address.String()
	piped := start(t, binary, "watch", "--broker", address)
	piped.Await("watching", 1)
	var boxes []*process
	for i := range 100 {
		config := fmt.Sprintf("device = 'box-%03d'\nstate_dir = 'state'\nweb.listen = ''\n%s"+
			"[[source]]\nname = 'cam'\nkind = 'simulator'\nwidth = 32\nheight = 32\nfps = 0.2\n", i, broker.setting())
		if i == 99 {
			config += folderSource("unplugged", "none")
		}
		boxes = append(boxes, start(t, binary, "run", "--config", testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(config))))
	}
	for i := range boxes {
		piped.Await(fmt.Sprintf(" box-%03d/cam #", i), 1)
	}
	piped.Await("box-099/unplugged: ALERT no_frames", 1)
	boxes[42].signal(syscall.SIGKILL)
	piped.Await("box-042: offline", 1)
	piped.stop(syscall.SIGINT)

	// This one starts late, so it depends on what is retained.
	terminal := startWatchTerminal(t, address)
	terminal.awaitScreen("100 boxes  1 alert  1 offline")
	terminal.awaitScreen("\n! box-099/unplugged ALERT no_frames: The source is offline.")
	terminal.awaitScreen("\n! box-099 x box-042 ")
	for i := range boxes {
		terminal.awaitScreen(fmt.Sprintf(" box-%03d ", i))
	}
}

func TestWatchOutlastsTheBrokerAndRestoresTheTerminal(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*watchTerminal){
		"q":       func(w *watchTerminal) { w.keyboard.WriteString("q") },
		"Ctrl-C":  func(w *watchTerminal) { w.keyboard.WriteString("\x03") },
		"SIGTERM": func(w *watchTerminal) { w.cmd.Process.Signal(syscall.SIGTERM) },
		"SIGHUP":  func(w *watchTerminal) { w.cmd.Process.Signal(syscall.SIGHUP) },
	} {
		t.Run(name, func(t *testing.T) {
			broker := newMosquitto(t)
			terminal := startWatchTerminal(t, broker.address.String())
			terminal.awaitScreen("not connected to")
			broker.start()
			terminal.awaitScreen("No box has published")
			broker.stop(syscall.SIGTERM)
			terminal.awaitScreen("not connected to")
			if terminal.settings() == terminal.before {
				t.Error("the terminal is not raw")
			}
			end(terminal)
			terminal.Await("\x1b[?25h\x1b[?1049l", 1)
			testkit.Must(t, terminal.cmd.Wait())
			if terminal.settings() != terminal.before {
				t.Error("the terminal's settings were not restored")
			}
		})
	}
}

func TestWatchSeesTheEmbeddedBrokerThroughItsLogin(t *testing.T) {
	t.Parallel()
	password := testkit.WriteFile(t, t.TempDir(), "password", []byte("hunter2\n"))
	box := startPageDaemon(t, fmt.Sprintf("mqtt.username = 'ann'\nmqtt.password_file = '%s'\n%s", password, folderSource("in", "none")))
	start(t, binary, "watch", "--broker", box.broker.String()).Await("refused the login", 1)
	for range 2 {
		// The second one learns of the alert from its retained topic.
		piped := start(t, binary, "watch", "--broker", box.broker.String(), "--username", "ann", "--password-file", password)
		piped.Await("box: online", 1)
		piped.Await("box/in: ALERT no_frames", 1)
	}
}

func TestWatchPassesOverGarbageAndEndsWithItsReader(t *testing.T) {
	t.Parallel()
	broker := newMosquitto(t).start()
	retain := func(topic, body string) {
		publish := exec.Command("mosquitto_pub", "-h", "127.0.0.1", "-p", fmt.Sprint(broker.address.Port()), "-q", "1", "-r", "-s", "-t", "isograin/"+topic)
		publish.Stdin = strings.NewReader(body)
		testkit.Must(t, publish.Run())
	}
	retain("huge/status", strings.Repeat("x", 3<<20))
	retain("deep/health", strings.Repeat("[", 100_000))
	retain("box/cam/alert/dark", `{"active":true,"message":"\u001b[2J\u001b]0;title\u0007\nforged"}`)
	piped := start(t, binary, "watch", "--broker", broker.address.String())
	piped.Await(`box/cam: ALERT dark: "\x1b[2J\x1b]0;title\a\nforged"`, 1)
	retain("last/status", "online")
	piped.Await("last: online", 1)
	piped.stop(syscall.SIGTERM)
	if piped.Count("\x1b") > 0 || piped.Count("beyond the limits: 2") != 1 || piped.Count("no broker") > 0 {
		t.Error("the garbage got through, was not counted, or cost the connection")
	}

	reader, writer, err := os.Pipe()
	testkit.Must(t, err)
	defer writer.Close()
	reader.Close()
	patient, giveUp := context.WithTimeout(t.Context(), time.Minute)
	defer giveUp()
	unread := exec.CommandContext(patient, binary, "watch", "--broker", broker.address.String())
	unread.Stdout = writer
	testkit.Must(t, unread.Run())
}

func TestWatchShowsItsCertificate(t *testing.T) {
	t.Parallel()
	authority, broker := testkit.NewAuthority(t), newMosquitto(t)
	cert, key := authority.Issue("127.0.0.1")
	broker.settings += fmt.Sprintf("\ncafile %s\ncertfile %s\nkeyfile %s\nrequire_certificate true", authority.File, cert, key)
	args := []string{"watch", "--broker", "mqtts://" + broker.start().address.String(), "--ca-file", authority.File}
	start(t, binary, args...).Await("not connected to", 1)
	cert, key = authority.Issue("wall")
	start(t, binary, append(args, "--cert-file", cert, "--key-file", key)...).Await("watching", 1)
}
