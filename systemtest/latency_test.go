//go:build system

package systemtest

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"isograin/internal/message/result"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
	"isograin/transport"
)

const (
	latencySide       = 2048
	latencyFrameBytes = 2 * latencySide * latencySide
	// The first frames fill the buffers, and are not counted.
	latencyWarmUp, latencyFrames = 30, 900
	// latencyCameraFlag makes this test program the daemon's camera.
	latencyCameraFlag = "-latency-camera"
)

func init() {
	if len(os.Args) == 4 && os.Args[1] == latencyCameraFlag {
		fmt.Fprintln(os.Stderr, playLatencyFrames(os.Args[2], os.Args[3]))
		os.Exit(1)
	}
}

// playLatencyFrames writes the raw frames in a file to stdout, round and round.
func playLatencyFrames(path, period string) error {
	recording, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	pause, err := time.ParseDuration(period)
	if err != nil {
		return err
	}
	for ticks := time.Tick(pause); ; {
		for frame := range slices.Chunk(recording, latencyFrameBytes) {
			<-ticks
			if _, err := os.Stdout.Write(frame); err != nil {
				return err
			}
		}
	}
}

// BenchmarkLatency times 2048×2048 16-bit frames from their arrival in the daemon, with its
// default settings, to a subscriber of Mosquitto. The peer publishes one of the same results at the same rate.
func BenchmarkLatency(b *testing.B) {
	options := simulate.DefaultMicroscopeOptions()
	options.SetScene("cells")
	options.Width, options.Height = latencySide, latencySide
	microscope, err := simulate.NewMicroscope(options)
	testkit.Must(b, err)
	frames := make([]byte, 4*latencyFrameBytes)
	for frame := range slices.Chunk(frames, latencyFrameBytes) {
		microscope.Capture(frame)
	}
	recording := testkit.WriteFile(b, b.TempDir(), "frames.raw", frames)
	b.Run("30fps", func(b *testing.B) { measureLatency(b, recording, 30, false) })
	b.Run("30fps_segmented", func(b *testing.B) { measureLatency(b, recording, 30, true) })
	b.Run("60fps", func(b *testing.B) { measureLatency(b, recording, 60, false) })
}

const latencyConfiguration = `device = "box"
state_dir = "state"
web.listen = ""
mqtt.broker = "tcp://%v"

[[source]]
name = "cam"
kind = "command"
command = [%q, %q, %q, "%v"]
format = "raw"
pixel_format = "gray16le"
width = %d
height = %[6]d
segment = %v
`

type timedMessage struct {
	payload []byte
	at      time.Time
}

func measureLatency(b *testing.B, recording string, fps int, segment bool) {
	dir, address, log := b.TempDir(), testkit.FreeAddress(b), testkit.NewOutput(b)
	launch := func(name string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(b.Context(), name, args...)
		cmd.Stdout, cmd.Stderr, cmd.Cancel = log, log, func() error { return cmd.Process.Signal(syscall.SIGTERM) }
		testkit.Must(b, cmd.Start())
		b.Cleanup(func() { cmd.Wait() })
		return cmd
	}
	launch("mosquitto", "-c", testkit.WriteFile(b, dir, "mosquitto.conf", fmt.Appendf(nil, "listener %d %v\nallow_anonymous true\n", address.Port(), address.Addr())))
	arrivals := make(chan timedMessage, 4*latencyFrames)
	testkit.Go(b, transport.Subscriber{
		Broker: transport.Endpoint{Address: address.String()}, Filters: []string{"isograin/+/cam/result"}, Log: log.Logger(),
		Receive: func(m transport.Message) { arrivals <- timedMessage{m.Payload, time.Now()} },
	}.Run)
	log.Await("msg=subscribed", 1)

	self, err := os.Executable()
	testkit.Must(b, err)
	period := time.Second / time.Duration(fps)
	text := fmt.Appendf(nil, latencyConfiguration, address, self, latencyCameraFlag, recording, period, latencySide, segment)
	daemon := launch(binary, "run", "--config", testkit.WriteFile(b, dir, "box.toml", text))
	var delays []time.Duration
	var first, last timedMessage
	var firstSeq, lastSeq uint64
	var diagnosed float64
	for i := -latencyWarmUp; i < latencyFrames; i++ {
		var record result.Record
		last = nextArrival(b, arrivals)
		testkit.Must(b, json.Unmarshal(last.payload, &record))
		// The time is cut to whole milliseconds, which counts against the daemon.
		arrived, err := time.Parse(time.RFC3339, record.Time)
		testkit.Must(b, err)
		if lastSeq = *record.Seq; i < 0 {
			first, firstSeq = last, lastSeq
		} else {
			delays = append(delays, last.at.Sub(arrived))
		}
		if i >= 0 && record.Diagnosis != nil {
			diagnosed++
		}
	}
	peak := peakResidentMB(b, daemon.Process.Pid)
	testkit.Must(b, daemon.Process.Signal(syscall.SIGTERM))
	testkit.Must(b, daemon.Wait())

	peer := timeBarePublishing(b, address, last.payload, period, arrivals)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentileMS(delays, 50), "median-ms")
	b.ReportMetric(percentileMS(delays, 99), "p99-ms")
	b.ReportMetric(percentileMS(peer, 50), "peer-median-ms")
	b.ReportMetric(percentileMS(peer, 99), "peer-p99-ms")
	b.ReportMetric(percentileMS(delays, 99)/percentileMS(peer, 99), "p99/peer")
	b.ReportMetric(float64(lastSeq-firstSeq-latencyFrames), "dropped")
	b.ReportMetric(latencyFrames/last.at.Sub(first.at).Seconds(), "results/s")
	b.ReportMetric(diagnosed/last.at.Sub(first.at).Seconds(), "diagnosed/s")
	b.ReportMetric(peak, "peak-MB")
}

func timeBarePublishing(b *testing.B, broker netip.AddrPort, payload []byte, period time.Duration, arrivals chan timedMessage) (delays []time.Duration) {
	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + broker.String()))
	token := client.Connect()
	token.Wait()
	testkit.Must(b, token.Error())
	defer client.Disconnect(0)
	// The daemon's last results come before this mark.
	client.Publish("isograin/peer/cam/result", 1, false, "mark")
	for string(nextArrival(b, arrivals).payload) != "mark" {
	}
	for ticks := time.Tick(period); len(delays) < latencyFrames/3; {
		<-ticks
		sent := time.Now()
		client.Publish("isograin/peer/cam/result", 1, false, payload)
		delays = append(delays, nextArrival(b, arrivals).at.Sub(sent))
	}
	return delays
}

func nextArrival(b *testing.B, arrivals chan timedMessage) (m timedMessage) {
	select {
	case m = <-arrivals:
	case <-time.After(time.Minute):
		b.Fatal("no message came")
	}
	return m
}

func percentileMS(delays []time.Duration, percent int) float64 {
	slices.Sort(delays)
	return 1000 * delays[(len(delays)*percent+99)/100-1].Seconds()
}

func peakResidentMB(b *testing.B, pid int) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	testkit.Must(b, err)
	var kibibytes float64
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	_, err = fmt.Sscan(line, &kibibytes)
	testkit.Must(b, err)
	return kibibytes * 1024 / 1e6
}
