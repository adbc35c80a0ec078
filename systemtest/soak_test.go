//go:build system

package systemtest

import (
	"bufio"
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"isograin/internal/driver/devicetest"
	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

var soakFrames = flag.Int("soak-frames", 40_000, "the length of TestSoak")

const (
	// soakCameraFlag makes this test program the daemon's camera.
	soakCameraFlag = "-soak-camera"
	soakSide       = 48
	// The camera ends after each round, and the broker is restarted in each.
	soakRounds = 20
	soakFPS    = 2500
)

func init() {
	if len(os.Args) == 4 && os.Args[1] == soakCameraFlag {
		frames, _ := strconv.Atoi(os.Args[3])
		playSoakRound(os.Args[2], frames)
		os.Exit(1)
	}
}

func soakDamages(i int) bool { return i%499 == 250 }

// playSoakRound sends frames, of which some are damaged and a stretch is frozen. The file counts the rounds.
func playSoakRound(counter string, frames int) {
	done, _ := os.ReadFile(counter)
	for len(done) == soakRounds {
		time.Sleep(time.Hour)
	}
	os.WriteFile(counter, append(done, '.'), 0o600)
	const bunch = 10
	ticks := time.Tick(bunch * time.Second / soakFPS)
	for i := range frames {
		seed := uint64(i)
		if i > frames/2 && i < frames/2+100 {
			seed = 0
		}
		wire := devicetest.ISG1(uint32(i), soakSide, devicetest.Noise(seed, soakSide*soakSide))
		if soakDamages(i) {
			wire[len(wire)/2] ^= 1
		}
		if os.Stdout.Write(wire); i%bunch == 0 {
			<-ticks
		}
	}
}

// soakCounts keeps a bit for each result, where the other tests' subscribers keep the text.
type soakCounts struct {
	mu                        sync.Mutex
	seen                      []bool
	distinct, repeats, events int
	health                    payload.Health
}

func (s *soakCounts) take(t *testing.T, line []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var record struct{ Seq int }
	switch topic, text, _ := bytes.Cut(line, []byte(" ")); filepath.Base(string(topic)) {
	case "health":
		s.health = payload.Health{}
		json.Unmarshal(text, &s.health)
	case "event":
		s.events++
	default:
		if err := json.Unmarshal(text, &record); err != nil || record.Seq >= len(s.seen) {
			t.Errorf("%s: %v", line, err)
		} else if s.seen[record.Seq] {
			s.repeats++
		} else {
			s.seen[record.Seq] = true
			s.distinct++
		}
	}
}

// await waits for as long as results keep coming.
func (s *soakCounts) await(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for met, before := false, -1; !met; time.Sleep(100 * time.Millisecond) {
		testkit.Eventually(t, what, func() bool {
			s.mu.Lock()
			defer s.mu.Unlock()
			grew := s.distinct > before
			met, before = condition(), s.distinct
			return met || grew
		})
	}
}

func subscribeForSoak(t *testing.T, broker *mosquitto, frames int) *soakCounts {
	received := &soakCounts{seen: make([]bool, frames)}
	cmd := exec.CommandContext(t.Context(), "mosquitto_sub", "-h", broker.address.Addr().String(), "-p", strconv.Itoa(int(broker.address.Port())),
		"-c", "-i", "soak", "-q", "1", "-v", "-t", "isograin/box/cam/result", "-t", "isograin/box/cam/event", "-t", "isograin/box/health")
	output, err := cmd.StdoutPipe()
	testkit.Must(t, err)
	testkit.Must(t, cmd.Start())
	var reading sync.WaitGroup
	reading.Go(func() {
		for lines := bufio.NewScanner(output); lines.Scan(); {
			received.take(t, lines.Bytes())
		}
		cmd.Wait()
	})
	t.Cleanup(reading.Wait)
	broker.Await("soak 1 isograin/box/health", 1)
	return received
}

// "make soak" runs it with a million frames.
func TestSoak(t *testing.T) {
	t.Parallel()
	perRound := *soakFrames / soakRounds
	frames := perRound * soakRounds
	broker := newMosquitto(t)
	broker.settings += "\nlog_type subscribe"
	received := subscribeForSoak(t, broker.start(), frames)
	self, err := os.Executable()
	testkit.Must(t, err)
	arguments := daemonArguments(t, broker.setting()+fmt.Sprintf("web.listen = '%v'\n", testkit.FreeAddress(t))+
		streamCommandSource("cam", "format = 'isg1'\ntimeout_s = 0\nsegment = true", self, soakCameraFlag, filepath.Join(t.TempDir(), "rounds"), strconv.Itoa(perRound)))
	daemon := start(t, binary, append(arguments, "--log-level", "info")...)

	accounted := func() int {
		if len(received.health.Sources) == 0 {
			return 0
		}
		s := received.health.Sources[0]
		return int(s.Results + s.DroppedFrames + s.DamagedFrames + s.SkippedFrames)
	}
	var megabytes, goroutines, descriptors []int
	for round := range soakRounds {
		received.await(t, "the next round", func() bool {
			return slices.Contains(received.seen[round*perRound+perRound/4:], true) || accounted() == frames
		})
		open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", daemon.cmd.Process.Pid))
		testkit.Must(t, err)
		received.await(t, "a report", func() bool {
			if received.health.Goroutines > 0 {
				megabytes, goroutines = append(megabytes, int(received.health.MemoryBytes/1e6)), append(goroutines, received.health.Goroutines)
			}
			return received.health.Goroutines > 0
		})
		descriptors = append(descriptors, len(open))
		if broker.stop(syscall.SIGTERM); round%5 == 4 {
			time.Sleep(2 * time.Second)
		}
		broker.start()
	}
	var last payload.SourceHealth
	received.await(t, "every frame to be accounted for", func() bool {
		if accounted() < frames {
			return false
		}
		last = received.health.Sources[0]
		return received.distinct+int(received.health.Backlog.EvictedResults) >= int(last.Results)
	})
	daemon.stop(syscall.SIGTERM)

	received.mu.Lock()
	defer received.mu.Unlock()
	t.Logf("%d frames: %d results (%d repeats), %d dropped, %d damaged, %d evicted; %d events",
		frames, received.distinct, received.repeats, last.DroppedFrames, last.DamagedFrames, received.health.Backlog.EvictedResults, received.events)
	t.Logf("by round:\nMB          %v\ngoroutines  %v\ndescriptors %v", megabytes, goroutines, descriptors)
	damaged := 0
	for i := range frames {
		if soakDamages(i % perRound) {
			if damaged++; received.seen[i] {
				t.Errorf("the damaged frame %d has a result", i)
			}
		}
	}
	if accounted() != frames || received.distinct != int(last.Results) || int(last.DamagedFrames) != damaged || received.events == 0 {
		t.Errorf("%d frames were sent, %d of them damaged, and the daemon reports %+v", frames, damaged, last)
	}
	// A leak of one for each round would add 10. A report can catch a connection or a program starting.
	for name, counts := range map[string][]int{"goroutines": goroutines, "descriptors": descriptors} {
		if slices.Min(counts[15:]) > slices.Max(counts[:5])+4 {
			t.Errorf("the %s grow: %v", name, counts)
		}
	}
}
