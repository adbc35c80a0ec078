//go:build system

package systemtest

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/pelletier/go-toml/v2"

	"isograin/internal/driver"
	"isograin/internal/driver/devicetest"
	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

func TestProgramFramesArriveFromFfmpeg(t *testing.T) {
	t.Parallel()
	const width, height, count = 97, 65, 4
	ffmpeg := func(options string) []string {
		input := fmt.Sprintf("color=gray:size=98x66:rate=25,format=gray,noise=c0s=60:c0f=t,crop=%d:%d,setsar=4/3", width, height)
		return slices.Concat([]string{"ffmpeg", "-v", "error", "-f", "lavfi", "-i", input, "-frames:v", fmt.Sprint(count), "-strict", "-1"}, strings.Fields(options), []string{"-"})
	}
	raw := fmt.Sprintf("format = 'raw'\nwidth = %d\nheight = %d\n", width, height)
	for _, c := range []struct{ format, pixels, keys string }{
		{"-f yuv4mpegpipe", "gray", "lossy = true"}, {"-f yuv4mpegpipe", "gray16le", "format = 'y4m'"},
		{"-f yuv4mpegpipe", "yuv420p", ""}, {"-f yuv4mpegpipe", "yuv422p10le", ""}, {"-f yuv4mpegpipe", "yuv444p12le", ""},
		{"-f image2pipe -c:v pgm", "gray", ""}, {"-f image2pipe -c:v pgm", "gray16be", ""},
		{"-f rawvideo", "gray12le", raw + "pixel_format = 'gray12le'"}, {"-f rawvideo", "nv12", raw + "pixel_format = 'nv12'"},
		{"-f mjpeg", "yuvj420p", ""}, {"-f mpjpeg", "yuvj422p", ""},
	} {
		t.Run(c.format+" "+c.pixels, func(t *testing.T) {
			t.Parallel()
			args := ffmpeg(c.format + " -pix_fmt " + c.pixels)
			// The reference is what ffmpeg itself reads from the stream, as planes.
			reference, tolerance := ffmpeg("-f rawvideo -pix_fmt "+strings.Replace(c.pixels, "16be", "16le", 1)), 0.0
			isJPEG := strings.Contains(c.format, "jpeg")
			if isJPEG {
				file := testkit.WriteFile(t, t.TempDir(), "stream", streamOutput(t, args...))
				reference, tolerance = slices.Concat([]string{"ffmpeg", "-v", "error"}, strings.Fields(c.format), []string{"-i", file, "-f", "rawvideo", "-"}), 1
			}
			planes := streamOutput(t, reference...)

			// The second round shows the restart.
			b := startStreamRig(t, streamCommandSource("pipe", c.keys, args...))
			for n, got := range b.results("pipe", 2*count)[:2*count] {
				plane, samples := planes[n%count*len(planes)/count:], make([]uint16, width*height)
				for i := range samples {
					if samples[i] = uint16(plane[i]); strings.HasSuffix(c.pixels, "e") {
						samples[i] = uint16(plane[2*i]) | uint16(plane[2*i+1])<<8
					}
				}
				expectStreamPixels(t, got, samples, tolerance)
				if *got.Seq != uint64(n) || got.Lossy != (isJPEG || c.keys == "lossy = true") || (got.PixelAspect > 1.33) != strings.Contains(c.format, "yuv4") {
					t.Errorf("got %s", b.payloads("pipe/result")[n])
				}
			}
		})
	}
}

func TestInterlacedVideoThroughTheRTSPExampleIsWarnedOf(t *testing.T) {
	t.Parallel()
	var example struct{ Source []struct{ Command []string } }
	text, err := os.ReadFile("../configs/rtsp.toml")
	testkit.Must(t, err)
	testkit.Must(t, toml.Unmarshal(text, &example))
	command := example.Source[0].Command
	source := func(name, fields, flags string) string {
		video := streamOutput(t, "ffmpeg", "-v", "error", "-f", "lavfi", "-i", "testsrc2=size=64x64,setfield="+fields,
			"-frames:v", "5", "-flags", flags, "-c:v", "mpeg2video", "-f", "mpegts", "-")
		input := []string{"ffmpeg", "-v", "error", "-i", testkit.WriteFile(t, t.TempDir(), "video.ts", video)}
		return streamCommandSource(name, "", append(input, command[slices.Index(command, "-i")+2:]...)...)
	}
	b := startStreamRig(t, source("fields", "tff", "+ildct"), source("frames", "prog", "-ildct"))
	for name, want := range map[string]bool{"fields": true, "frames": false} {
		if warnings := b.results(name, 1)[0].Warnings; slices.Contains(warnings, driver.Interlaced) != want {
			t.Errorf("%s: the warnings are %q", name, warnings)
		}
	}
}

func TestProgramFasterThanTheAnalysisLosesFramesButNoMemory(t *testing.T) {
	frames := testkit.WriteFile(t, t.TempDir(), "frames", devicetest.Noise(1, 16<<20))
	b := startStreamRig(t, streamCommandSource("flood", "format = 'raw'\nwidth = 1024\nheight = 1024\nthreads = 1\nmethod = 'contrast,wavelet'",
		"sh", "-c", `for i in $(seq 25); do cat "$0"; done; exec sleep 600`, frames))
	health := b.awaitHealth("every frame to be counted", func(s payload.SourceHealth) bool { return s.Results+s.DroppedFrames == 25*16 })
	if s := health.Sources[0]; s.DroppedFrames == 0 || s.Results < 3 || health.MemoryBytes > 200<<20 {
		t.Errorf("after 400 MiB of frames: %+v", health)
	}
}

// processTreeScript starts a child, one that ignores SIGTERM, and an orphan in a session
// of its own. It notes their numbers and its own, sends a frame, and does what follows.
const processTreeScript = `
sleep 600 & echo $! >> pids
(trap '' TERM; exec sleep 600) & echo $! >> pids
(trap '' TERM; setsid sleep 600 & echo $! >> pids)
echo $$ $PPID >> pids
printf 'P5 2 2 255\nabcd'
`

func TestProgramLeavesNoProcessBehind(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		then, keys string
		signal     syscall.Signal
	}{
		"stop": {"wait", "timeout_s = 0", syscall.SIGTERM}, "kill": {"wait", "timeout_s = 0", syscall.SIGKILL},
		"stall": {"trap '' TERM; wait", "timeout_s = 2", 0}, "exit": {"exit 1", "timeout_s = 0", 0},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			b := startStreamRig(t, streamCommandSource("pipe", fmt.Sprintf("%s\ndirectory = '%s'", c.keys, dir), "sh", "-c", processTreeScript+c.then))
			b.results("pipe", 1)
			noted, err := os.ReadFile(filepath.Join(dir, "pids"))
			testkit.Must(t, err)
			alive := func() (count int) {
				for _, pid := range strings.Fields(string(noted))[:5] {
					if arguments, _ := os.ReadFile("/proc/" + pid + "/cmdline"); len(arguments) > 0 {
						count++
					}
				}
				return count
			}
			if c.signal == 0 {
				if b.results("pipe", 2); alive() > 0 {
					t.Errorf("%d processes of the first run live on in the second", alive())
				}
				return
			}
			if alive() != 5 {
				t.Fatalf("%d of the 5 processes run", alive())
			}
			b.daemon.signal(c.signal)
			testkit.Eventually(t, "all processes to end", func() bool { return alive() == 0 })
		})
	}
}

func TestProgramThatFailsIsReportedWithoutItsPasswordAndHarmsNoOtherSource(t *testing.T) {
	t.Parallel()
	camera := httptest.NewServer(http.NotFoundHandler())
	t.Cleanup(camera.Close)
	source := streamCommandSource("netcam", "", "ffmpeg", "-v", "error", "-i", strings.Replace(camera.URL, "//", "//ann:hunter2@", 1), "-f", "yuv4mpegpipe", "-")
	b := startStreamRig(t, source, "[[source]]\nname = 'sim'\nkind = 'simulator'\nwidth = 32\nheight = 32\nfps = 2\n")
	b.daemon.Await("the program exited with status", 1)
	b.awaitNoFrames("netcam", true)
	b.results("sim", len(b.results("sim", 0))+2)
	checked := streamOutput(t, binary, "check", "--config", testkit.WriteFile(t, t.TempDir(), "box.toml", []byte(source)))
	if all := b.daemon.String() + b.String() + string(checked); strings.Contains(all, "hunter2") || b.daemon.Count("404") == 0 {
		t.Errorf("want the cause without the password; check prints\n%s", checked)
	}
	if statuses := b.payloads("sim/status"); slices.Contains(statuses[slices.Index(statuses, "online"):], "offline") || slices.Contains(b.payloads("netcam/status"), "online") {
		t.Errorf("the simulator was %v, and the camera %v", statuses, b.payloads("netcam/status"))
	}
}
