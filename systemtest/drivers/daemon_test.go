//go:build system

package drivers

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

// runningDaemon is the program under test, with its log and all that it has published.
type runningDaemon struct {
	*testkit.Output
	t      *testing.T
	prefix string
	daemon *exec.Cmd
	client mqtt.Client

	mu       sync.Mutex
	messages map[string][]string
}

var daemonsStarted int

// startDaemon runs the sources as root, or as the user that adjust sets.
func startDaemon(t *testing.T, program, sources string, adjust ...func(*exec.Cmd)) *runningDaemon {
	daemonsStarted++
	device := fmt.Sprint("box", daemonsStarted)
	b := &runningDaemon{Output: testkit.NewOutput(t), t: t, prefix: "isograin/" + device + "/", messages: map[string][]string{}}
	b.client = mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://127.0.0.1:1883"))
	testkit.Eventually(t, "the broker", func() bool { return succeeds(b.client.Connect()) })
	t.Cleanup(func() { b.client.Disconnect(0) })
	if !succeeds(b.client.Subscribe(b.prefix+"#", 1, b.record)) {
		t.Fatal("cannot subscribe")
	}
	text := fmt.Sprintf("device = %q\nstate_dir = '%[1]s'\nmqtt.broker = 'tcp://127.0.0.1:1883'\nweb.listen = ''\n%s", device, sources)
	b.daemon = exec.Command(program, "run", "--config", testkit.WriteFile(t, os.TempDir(), device+".toml", []byte(text)))
	b.daemon.Stderr = b.Output
	for _, f := range adjust {
		f(b.daemon)
	}
	testkit.Must(t, b.daemon.Start())
	t.Cleanup(func() {
		b.daemon.Process.Kill()
		b.daemon.Wait()
	})
	b.awaitLatest("status", "online")
	return b
}

func succeeds(token mqtt.Token) bool { return token.Wait() && token.Error() == nil }

func (b *runningDaemon) record(_ mqtt.Client, message mqtt.Message) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.messages[message.Topic()] = append(b.messages[message.Topic()], string(message.Payload()))
}

func (b *runningDaemon) stop() {
	testkit.Must(b.t, b.daemon.Process.Signal(syscall.SIGTERM))
	testkit.Must(b.t, b.daemon.Wait())
}

func (b *runningDaemon) on(subtopic string) []string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.messages[b.prefix+subtopic])
}

func (b *runningDaemon) await(what string, condition func() bool) {
	b.t.Helper()
	// Each check is costly on an emulated processor.
	testkit.Eventually(b.t, what, func() bool {
		time.Sleep(50 * time.Millisecond)
		return condition()
	})
}

func (b *runningDaemon) awaitLatest(subtopic, want string) {
	b.t.Helper()
	b.await(subtopic+" to be "+want, func() bool {
		all := b.on(subtopic)
		return len(all) > 0 && all[len(all)-1] == want
	})
}

func decode[T any](t *testing.T, texts ...string) []T {
	values := make([]T, len(texts))
	for i, text := range texts {
		testkit.Must(t, json.Unmarshal([]byte(text), &values[i]))
	}
	return values
}

// latest returns the zero T if nothing has come.
func latest[T any](b *runningDaemon, subtopic string) (value T) {
	if all := b.on(subtopic); len(all) > 0 {
		value = decode[T](b.t, all[len(all)-1])[0]
	}
	return value
}

// results waits until there are at least n, and returns them all.
func (b *runningDaemon) results(source string, n int) []result.Record {
	b.t.Helper()
	b.await(fmt.Sprintf("%d results of %s", n, source), func() bool { return len(b.on(source+"/result")) >= n })
	return decode[result.Record](b.t, b.on(source+"/result")...)
}

func (b *runningDaemon) awaitMore(source string, n int) []result.Record {
	b.t.Helper()
	return b.results(source, len(b.on(source+"/result"))+n)
}

func (b *runningDaemon) awaitNoFrames(source string, active bool) {
	b.t.Helper()
	b.await(fmt.Sprintf("no_frames of %s to be %v", source, active), func() bool {
		return latest[payload.Alert](b, source+"/alert/no_frames").Active == active
	})
}

// awaitHealth waits for a report in which the first source meets the condition.
func (b *runningDaemon) awaitHealth(what string, condition func(payload.SourceHealth) bool) (health payload.SourceHealth) {
	b.t.Helper()
	b.await(what, func() bool {
		sources := latest[payload.Health](b, "health").Sources
		if len(sources) > 0 {
			health = sources[0]
		}
		return len(sources) > 0 && condition(health)
	})
	return health
}

// outages counts how often a source has gone from online to offline.
func (b *runningDaemon) outages(source string) (n int) {
	statuses := b.on(source + "/status")
	for i := 1; i < len(statuses); i++ {
		if statuses[i-1] == "online" && statuses[i] == "offline" {
			n++
		}
	}
	return n
}

// command sends one, which must be obeyed.
func (b *runningDaemon) command(name, body string) payload.Reply {
	b.t.Helper()
	before := len(b.on("reply/" + name))
	b.client.Publish(b.prefix+"cmd/"+name, 1, false, body)
	b.await("the reply to "+name, func() bool { return len(b.on("reply/"+name)) > before })
	reply := latest[payload.Reply](b, "reply/"+name)
	if !reply.OK {
		b.t.Fatalf("%s: %s", name, reply.Error)
	}
	return reply
}

func cameraSource(name, path, keys string) string {
	return fmt.Sprintf("[[source]]\nname = %q\nkind = 'v4l2'\npath = %q\n%s\n", name, path, keys)
}

// small keeps the emulated processor's load low.
const small = "format = 'GREY'\nwidth = 320\nheight = 180\nfps = 4\n"
