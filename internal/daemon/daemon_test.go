package daemon

import (
	"encoding/json"
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/oklog/ulid/v2"

	"isograin/grey"
	"isograin/internal/config"
	"isograin/internal/daemon/kind/file"
	"isograin/internal/daemon/kind/folder"
	"isograin/internal/daemon/kind/simulator"
	"isograin/internal/framesource"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
	"isograin/internal/retry"
	"isograin/internal/simulate"
	"isograin/internal/testkit"
	"isograin/transport"
)

// rig is a daemon with the embedded broker, and a subscriber that has seen all it published.
type rig struct {
	t             *testing.T
	daemon        *Daemon
	log, messages *testkit.Output
}

func testConfig(t *testing.T, sources ...config.Source) config.Config {
	cfg := config.Default()
	cfg.Device, cfg.StateDir, cfg.Web.Listen, cfg.MQTT.Listen, cfg.Sources = "box", t.TempDir(), "", testkit.FreeAddress(t), sources
	return cfg
}

func newRig(t *testing.T, sources ...config.Source) *rig {
	return openRig(t, testConfig(t, sources...))
}

func openRig(t *testing.T, cfg config.Config) *rig {
	r := &rig{t: t, log: testkit.NewOutput(t), messages: testkit.NewOutput(t)}
	var err error
	r.daemon, err = New(cfg, r.log.Logger())
	testkit.Must(t, err)
	t.Cleanup(r.daemon.Close)
	testkit.Go(t, transport.Subscriber{
		Broker: r.daemon.Broker(), Filters: []string{"#"}, Log: r.log.Logger(),
		Receive: func(m transport.Message) {
			if !utf8.Valid(m.Payload) {
				m.Payload = fmt.Appendf(nil, "%.4q", m.Payload)
			}
			fmt.Fprintf(r.messages, "%s %s\n", m.Topic, m.Payload)
		},
	}.Run)
	r.log.Await("subscribed", 1)
	return r
}

// results waits for at least n of a source's results and returns them all.
func (r *rig) results(source string, n int) (records []result.Record) {
	prefix := topic.OfSource("box", source, "result") + " "
	r.messages.Await(prefix, n)
	for line := range strings.Lines(r.messages.String()) {
		if payload, found := strings.CutPrefix(line, prefix); found {
			var record result.Record
			testkit.Must(r.t, json.Unmarshal([]byte(payload), &record))
			records = append(records, record)
		}
	}
	return records
}

func pathSource(name string, kind string, path string) config.Source {
	source := NewSource(name, kind)
	switch origin := source.Origin.(type) {
	case *folder.Settings:
		origin.Path = path
	case *file.Settings:
		origin.Path, origin.FPS = path, 0
	}
	return source
}

func microscopeOf(source config.Source) *simulate.MicroscopeOptions {
	return &source.Origin.(*simulator.Settings).Microscope
}

func TestSourcesPublishSideBySideWhileOthersFail(t *testing.T) {
	dir := t.TempDir()
	stack := testkit.WriteFile(t, dir, "day/stack.tif", testkit.TIFF(1, 2))
	sim := NewSource("sim", "simulator")
	microscopeOf(sim).Width, microscopeOf(sim).Height = 64, 48
	misfit := pathSource("misfit", "file", stack)
	misfit.Analysis.ROI = image.Rect(0, 0, 999, 999)
	r := newRig(t, sim, misfit, pathSource("in", "folder", dir), pathSource("lost", "folder", filepath.Join(dir, "none")))
	stop := testkit.Go(t, r.daemon.Run)

	live, filed := r.results("sim", 1)[0], r.results("in", 2)[1]
	if _, err := ulid.ParseStrict(live.Run); err != nil || live.Device != "box" || live.Source != "sim" ||
		*live.Seq != 0 || live.Width != 64 || live.Height != 48 || live.Time == "" || live.File != "" || live.Page != nil {
		t.Errorf("live result: %+v", live)
	}
	if filed.Run != live.Run || *filed.Seq != 1 || filed.File != "day/stack.tif" || *filed.Page != 1 || filed.P == nil {
		t.Errorf("folder result: %+v", filed)
	}
	for _, status := range []string{"status online", "sim/status online", "in/status online", "lost/status offline", "misfit/status offline"} {
		r.messages.Await("isograin/box/"+status, 1)
	}
	stop()
	for _, status := range []string{"sim/status offline", "in/status offline", "status stopped"} {
		r.messages.Await("isograin/box/"+status, 1)
	}
}

func TestFileSourceLosesNothing(t *testing.T) {
	ids := []byte("forty pages, of which each has its own id")[:40]
	r := newRig(t, pathSource("stack", "file", testkit.WriteFile(t, t.TempDir(), "a.tif", testkit.TIFF(ids...))))
	testkit.Go(t, r.daemon.Run)
	for i, record := range r.results("stack", len(ids)) {
		if *record.Seq != uint64(i) || *record.Page != i {
			t.Fatalf("result %d has seq %d and page %d", i, *record.Seq, *record.Page)
		}
	}
}

func TestASegmentedSourceIsPicturedAndAnnounced(t *testing.T) {
	sim := NewSource("sim", "simulator")
	microscopeOf(sim).Width, microscopeOf(sim).Height, sim.Segmentation.On = 128, 128, true
	cfg := testConfig(t, sim)
	cfg.HomeAssistant.Discovery = true
	r := openRig(t, cfg)
	testkit.Go(t, r.daemon.Run)
	if record := r.results("sim", 1)[0]; record.Segmentation == nil || record.Alerts == nil {
		t.Errorf("%+v, want a segmentation and a list of alerts", record)
	}
	for _, start := range []string{`sim/preview "\xff\xd8`, `sim/mask "\x89PNG`, "homeassistant/device/box/isograin_sim/config {"} {
		r.messages.Await(start, 1)
	}
}

func TestBusyPortSaysWhatToDo(t *testing.T) {
	r := newRig(t)
	if _, err := New(r.daemon.config, r.log.Logger()); err == nil || !strings.Contains(err.Error(), "set listen to a free port") {
		t.Errorf("New = %v", err)
	}
}

func liveFrame(pixels io.Reader) framesource.Frame {
	return framesource.Frame{Frame: grey.Frame{Width: testkit.Side, Height: testkit.Side, Format: grey.Uint8, Pixels: pixels}, Live: true}
}

type panickingReader struct{}

func (panickingReader) Read([]byte) (int, error) { panic("bad index") }

func TestWorkerWorksAgainAfterADecoderPanics(t *testing.T) {
	r := newRig(t, NewSource("sim", "simulator"))
	w := r.daemon.workers[0]
	if err := retry.Contain(w.log, func() error { return w.Take(t.Context(), liveFrame(panickingReader{})) }); err == nil {
		t.Error("the panic gave no error")
	}
	testkit.Must(t, w.Take(t.Context(), liveFrame(strings.NewReader(string(testkit.Pixels(1))))))
	if health := r.daemon.health().Sources[0]; health.Results != 1 || health.DamagedFrames != 1 {
		t.Errorf("%+v, want one result and one damaged frame", health)
	}
}

func TestAFolderWithABadFileNamesItForAMinuteAndUntilItsNextResult(t *testing.T) {
	dir := t.TempDir()
	testkit.WriteFile(t, dir, "cut.pgm", testkit.PGM(1)[:900])
	r := newRig(t, pathSource("in", "folder", dir))
	testkit.Go(t, r.daemon.Run)
	health := func() payload.SourceHealth { return r.daemon.health().Sources[0] }
	testkit.Eventually(t, "the problem", func() bool { return strings.Contains(health().Problem, "cut.pgm could not be analysed: ") })
	later := time.Now().Add(2 * lossShownFor)
	if r.daemon.workers[0].health(later).Problem == "" {
		t.Error("the problem went without a result")
	}
	testkit.WriteFile(t, dir, "good.pgm", testkit.PGM(2))
	testkit.Eventually(t, "the result", func() bool { return health().Results == 1 })
	if got := health(); got.Problem == "" || got.DamagedFrames != 1 {
		t.Errorf("%+v", got)
	}
	testkit.Eventually(t, "its end", func() bool { return r.daemon.workers[0].health(later).Problem == "" })
}

func TestAFolderHasAProblemWhilePartOfItCannotBeRead(t *testing.T) {
	// Even root cannot open a path that is this long.
	dir, name := t.TempDir(), strings.Repeat("d", 250)
	root, err := os.OpenRoot(dir)
	testkit.Must(t, err)
	defer root.Close()
	testkit.Must(t, root.MkdirAll(strings.Repeat(name+"/", 17), 0o755))
	r := newRig(t, pathSource("in", "folder", dir))
	testkit.Go(t, r.daemon.Run)
	problem := func() string { return r.daemon.health().Sources[0].Problem }
	testkit.Eventually(t, "the problem", func() bool { return strings.Contains(problem(), "part of the folder") })
	testkit.Must(t, root.RemoveAll(name))
	testkit.Eventually(t, "its end", func() bool { return problem() == "" })
}
