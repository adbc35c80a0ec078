//go:build system

package systemtest

import (
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"isograin/internal/driver/devicetest"
	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

func serialPixels(counter uint32) []byte { return devicetest.Noise(uint64(counter), 64*48) }

func serialFrame(counter uint32) []byte { return devicetest.ISG1(counter, 64, serialPixels(counter)) }

func TestSerialISG1YieldsEveryIntactFrameAndNoDamagedOne(t *testing.T) {
	t.Parallel()
	cable := devicetest.NewCable(t)
	b := startStreamRig(t, streamSerialSource("link", cable.Path, "timeout_s = 0"))
	b.daemon.Await("plug it in", 1)
	cable.Plug()
	b.awaitStatus("link/status", "online")

	var intact []uint32
	const count = 120
	for n := range uint32(count) {
		switch frame := serialFrame(n); n % 8 {
		case 1:
			frame[(n*131)%uint32(len(frame))] ^= 0x10
			cable.Send(frame)
		case 3:
			frame[n%24] ^= 0x01
			cable.Send(frame)
		case 5:
			cable.Send(frame[:n*20])
		default:
			cable.Send(frame)
			intact = append(intact, n)
		}
	}
	// Noise, then a frame inside the length of a cut one, then silence.
	cable.Send(devicetest.Noise(1, 500), devicetest.ISG1(count, 1000, make([]byte, 1e6))[:100], serialFrame(count+1))
	intact = append(intact, count+1)
	b.results("link", len(intact))
	damaged := uint64(count + 2 - len(intact) + 1)
	b.awaitHealth("the count of damage", func(s payload.SourceHealth) bool { return s.DamagedFrames == damaged && s.DroppedFrames == 0 })

	cable.Send(serialFrame(count + 2)[:1000])
	cable.Unplug()
	b.awaitStatus("link/status", "offline")
	b.awaitNoFrames("link", true)
	cable.Plug()
	b.awaitStatus("link/status", "online")
	cable.Send(serialFrame(count + 2)[1000:])
	for n := uint32(count + 3); n < count+13; n++ {
		cable.Send(serialFrame(n))
		intact = append(intact, n)
	}
	b.awaitNoFrames("link", false)
	b.results("link", len(intact))

	b.daemon.stop(syscall.SIGTERM)
	b.awaitStatus("status", "stopped")
	results := b.results("link", 0)
	if len(results) != len(intact) || b.daemon.Count("hung up") != 1 {
		t.Fatalf("%d results, want %d and one hang-up", len(results), len(intact))
	}
	for i, n := range intact {
		if expectStreamPixels(t, results[i], serialPixels(n), 0); *results[i].Seq != uint64(n) {
			t.Errorf("frame %d has the seq %d", n, *results[i].Seq)
		}
	}
}

func TestSerialStallAndWrongBaudSayWhatToCheck(t *testing.T) {
	t.Parallel()
	cable := devicetest.NewCable(t).Plug()
	b := startStreamRig(t, streamSerialSource("link", cable.Path, "baud = 57600\ntimeout_s = 1"))
	b.daemon.Await("stalled: no intact frame for 1s: nothing arrives", 1)
	b.awaitStatus("link/status", "offline")
	testkit.Eventually(t, "advice on the rate", func() bool {
		cable.Send([]byte{0x80, 0xf8, 0x00})
		return b.daemon.Count("for 1s: bytes arrive that are not ISG1 frames; if that lasts, check that the sender's baud rate is 57600") > 0
	})
	cable.Send(serialFrame(0))
	b.results("link", 1)
}

func TestSerialFrameMayTakeLongerThanTheTimeout(t *testing.T) {
	t.Parallel()
	cable := devicetest.NewCable(t).Plug()
	b := startStreamRig(t, streamSerialSource("link", cable.Path, "timeout_s = 3"))
	b.awaitStatus("link/status", "online")
	for piece := range slices.Chunk(serialFrame(0), 50) {
		cable.Send(piece)
		time.Sleep(100 * time.Millisecond)
	}
	expectStreamPixels(t, b.results("link", 1)[0], serialPixels(0), 0)
}

func TestSerialPortThatIsBusyIsTakenOnceFree(t *testing.T) {
	t.Parallel()
	cable := devicetest.NewCable(t).Plug()
	source := streamSerialSource("link", cable.Path, "timeout_s = 0")
	first := startStreamRig(t, source)
	first.awaitStatus("link/status", "online")
	t.Run("second daemon", func(t *testing.T) {
		second := startStreamRig(t, source)
		second.daemon.Await("is busy; stop the program that has it open", 1)
		first.daemon.signal(syscall.SIGKILL)
		second.awaitStatus("link/status", "online")
	})
}

func TestSerialPortWithoutPermissionSaysWhatToDo(t *testing.T) {
	t.Parallel()
	cable := devicetest.NewCable(t).Plug()
	testkit.Must(t, os.Chmod(cable.Path, 0))
	broker := newMosquitto(t).start()
	config := testkit.WriteFile(t, t.TempDir(), "box.toml",
		[]byte("state_dir = 'state'\nweb.listen = ''\n"+broker.setting()+streamSerialSource("link", cable.Path, "")))
	args := []string{binary, "run", "--config", config}
	if os.Geteuid() == 0 {
		args = append([]string{"setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"}, args...)
	}
	daemon := start(t, args[0], args[1:]...)
	daemon.Await("permission denied on "+cable.Path+"; give it to a group of the user", 1)
	testkit.Must(t, os.Chmod(cable.Path, 0o600))
	daemon.Await("source online", 1)
}

func TestSerialCamerasWorkAndGetTheirSettingsAgainAfterAnUnplug(t *testing.T) {
	t.Parallel()
	jpeg := func(seed uint64) []byte {
		_, pixels := devicetest.JPEG(seed, 320, 240)
		return pixels
	}
	for name, c := range map[string]struct {
		keys    string
		camera  func() devicetest.Camera
		picture func(n uint64) []byte
		lossy   bool
	}{
		"vc0706": {
			"protocol = 'vc0706'\nbaud = 115200\nwidth = 320\nheight = 240", func() devicetest.Camera { return new(devicetest.VC0706) },
			func(n uint64) []byte { return jpeg(n + 1) }, true, // its first picture is of the size that it came with
		},
		"ucam3 JPEG": {
			"protocol = 'ucam3'\nwidth = 320\nheight = 240", func() devicetest.Camera { return &devicetest.UCAM3{SyncsNeeded: 25, FirstID: 1} }, jpeg, true,
		},
		"ucam3 raw": {
			"protocol = 'ucam3'", func() devicetest.Camera { return &devicetest.UCAM3{SnapshotTime: 300 * time.Millisecond} },
			func(n uint64) []byte { return devicetest.Noise(n, 160*120) }, false,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plug := func(cable *devicetest.Cable) {
				cut := false
				cable.Plug().Attach(devicetest.Faulty{Camera: c.camera(), Mangle: func(answer []byte) []byte {
					if len(answer) > 500 && len(answer) < 5000 && !cut {
						cut = true
						return answer[:300]
					}
					return answer
				}})
			}
			cable := devicetest.NewCable(t)
			plug(cable)
			b := startStreamRig(t, streamSerialSource("cam", cable.Path, c.keys+"\nfps = 2"))
			for range 2 {
				before := len(b.results("cam", 0))
				for n, got := range b.results("cam", before+3)[before:] {
					if expectStreamPixels(t, got, c.picture(uint64(n+1)), 0); got.Lossy != c.lossy || cable.Baud() != 115200 {
						t.Errorf("lossy is %v, at %d baud", got.Lossy, cable.Baud())
					}
				}
				cable.Unplug()
				b.awaitStatus("cam/status", "offline")
				time.Sleep(time.Second) // a status may overtake the last result
				plug(cable)
			}
		})
	}
}
