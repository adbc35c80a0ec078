package web

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"isograin/internal/history/latest"
	"isograin/internal/message"
	"isograin/internal/message/payload"
	"isograin/internal/testkit"
)

// rig is a page whose daemon only notes the commands.
type rig struct {
	Daemon
	handler  http.Handler
	commands []string
	stall    error
}

func newRig(cfg Settings) *rig {
	r := &rig{}
	r.Daemon = Daemon{
		Device: "box", Latest: latest.New(), Stalled: func() error { return r.stall },
		Health: func() payload.Health {
			backlog := payload.Backlog{EvictedEvents: 4, DamagedRecords: 5}
			return payload.Health{Device: "box", Connected: true, Backlog: backlog, Sources: []payload.SourceHealth{
				{Name: "cam", Online: true, Results: 12, DroppedFrames: 3, AnalysisMS: 250}, {Name: "idle", Finished: true},
			}}
		},
		Command: func(_ context.Context, name string, c payload.Command) payload.Reply {
			r.commands = append(r.commands, name+" "+c.Source+" "+c.Kind)
			return payload.Reply{ID: c.ID, OK: name != "unknown"}
		},
	}
	r.handler = newHandler(cfg, r.Daemon)
	return r
}

// do takes headers in pairs; "Host" and "From" stand for the host and the client's address.
func (r *rig) do(method, path, body string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, "http://127.0.0.1:8080"+path, strings.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(headers); i += 2 {
		switch name, value := headers[i], headers[i+1]; name {
		case "Host":
			request.Host = value
		case "From":
			request.RemoteAddr = value
		default:
			request.Header.Set(name, value)
		}
	}
	response := httptest.NewRecorder()
	r.handler.ServeHTTP(response, request)
	return response
}

func (r *rig) get(path string, headers ...string) *httptest.ResponseRecorder {
	return r.do(http.MethodGet, path, "", headers...)
}

func TestTheServerAnswersUntilItIsClosed(t *testing.T) {
	server, err := Listen(Settings{Listen: "127.0.0.1:0"}, testkit.NewOutput(t).Logger())
	testkit.Must(t, err)
	server.Serve(newRig(Settings{}).Daemon)
	response, err := http.Get(server.URL())
	testkit.Must(t, err)
	defer response.Body.Close()
	if page, _ := io.ReadAll(response.Body); !strings.Contains(string(page), "<title>isograin") {
		t.Errorf("got %s", page)
	}
	// A client that says nothing must not hold up the daemon's stop.
	idle, err := net.Dial("tcp", server.address.String())
	testkit.Must(t, err)
	defer idle.Close()
	server.Close()
	again, err := net.Listen("tcp", server.address.String())
	testkit.Must(t, err)
	again.Close()
}

func TestABusyPortIsAnErrorOnlyIfItWasChosen(t *testing.T) {
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Must(t, err)
	defer busy.Close()
	log := testkit.NewOutput(t)
	cfg := Settings{Listen: busy.Addr().String()}
	if _, err := Listen(cfg, log.Logger()); err == nil || !strings.Contains(err.Error(), "already in use") {
		t.Errorf("chosen: %v", err)
	}
	cfg.Optional = true
	server, err := Listen(cfg, log.Logger())
	if err != nil || server.URL() != "" || log.Count("level=WARN") != 1 {
		t.Errorf("by default: %v, %q", err, server.URL())
	}
	server.Serve(Daemon{})
	server.Close()
}

func TestOnlyLoopbackDoesWithoutALogin(t *testing.T) {
	if _, err := Listen(Settings{Listen: "192.0.2.1:8080"}, nil); err == nil || !strings.Contains(err.Error(), "needs a login") {
		t.Errorf("got %v", err)
	}
}

func TestTheStateHoldsWhatThePageShows(t *testing.T) {
	r := newRig(Settings{})
	r.Latest.Put("isograin/box/cam/result", []byte(`{"verdict":"isotropic","file":"<b>.tif","strength":0.5}`))
	r.Latest.Put("isograin/box/cam/alert/dark", []byte(`{"active":true,"message":"Too dark.","since":"2001-01-01T00:00:00Z"}`))
	r.Latest.Put("isograin/box/cam/preview", []byte("jpeg"))
	var got struct {
		Condition string
		Sources   []struct {
			Result  struct{ File string }
			Preview *previewState
			Alerts  []map[string]any
		}
	}
	testkit.Must(t, json.Unmarshal(r.get("/api/state").Body.Bytes(), &got))
	cam := got.Sources[0]
	if got.Condition != "alert" || cam.Result.File != "<b>.tif" || cam.Preview == nil || got.Sources[1].Preview != nil ||
		cam.Alerts[0]["message"] != "Too dark." || cam.Alerts[0]["age_s"].(float64) < 1e8 || cam.Alerts[0]["shelved_s"] != 0.0 {
		t.Errorf("got %+v", got)
	}
	for path, want := range map[string]string{"/api/preview?source=cam": "jpeg", "/api/trends?seconds=3600": `"strength":0.5`} {
		if body := r.get(path).Body.String(); !strings.Contains(body, want) {
			t.Errorf("%s: %s", path, body)
		}
	}
	for _, path := range []string{"/api/preview?source=idle", "/api/trends?seconds=7", "/api/cmd/pause", "/package.json", "/%2e%2e/assets.go"} {
		if code := r.get(path).Code; code != http.StatusNotFound {
			t.Errorf("%s: %d", path, code)
		}
	}
}

func TestEveryAssetHasATypeAndCanBeCached(t *testing.T) {
	r := newRig(Settings{})
	entries, err := assetFiles.ReadDir("assets")
	testkit.Must(t, err)
	for _, entry := range entries {
		header := r.get("/" + entry.Name()).Header()
		if header.Get("Content-Type") == "" || !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s: %v", entry.Name(), header)
		}
		if code := r.get("/"+entry.Name(), "If-None-Match", header.Get("ETag")).Code; code != http.StatusNotModified {
			t.Errorf("%s again: %d", entry.Name(), code)
		}
	}
}

func TestOnlyAStallFailsTheHealthCheck(t *testing.T) {
	r := newRig(Settings{})
	r.Latest.Put("isograin/box/cam/alert/dark", []byte(`{"active":true}`))
	if got := r.get("/healthz"); got.Code != http.StatusOK || got.Body.String() != "ok\n" {
		t.Errorf("with an alert: %d %s", got.Code, got.Body)
	}
	r.stall = errors.New("a deadlock")
	if got := r.get("/healthz"); got.Code != http.StatusServiceUnavailable || !strings.Contains(got.Body.String(), "a deadlock") {
		t.Errorf("stalled: %d %s", got.Code, got.Body)
	}
}

func TestMetrics(t *testing.T) {
	r := newRig(Settings{})
	r.Latest.Put("isograin/box/cam/result", []byte(`{"verdict":"anisotropic","strength":0.5,"angle_deg":30,"hurst":0.6,
		"intensity":{"mean":9},"segmentation":{"oriented_fraction":0.25}}`))
	r.Latest.Put("isograin/box/cam/alert/dark", []byte(`{"active":true}`))
	text := r.get("/metrics").Body.String()
	for _, line := range []string{
		`isograin_broker_connected 1`, `isograin_results_total{source="cam"} 12`, `isograin_dropped_frames_total{source="cam"} 3`,
		`isograin_analysis_seconds{source="cam"} 0.25`, `isograin_strength{source="cam"} 0.5`, `isograin_source_online{source="idle"} 0`,
		`isograin_spool_evicted_events_total 4`, `isograin_spool_damaged_records_total 5`,
		`isograin_source_finished{source="idle"} 1`, `isograin_source_finished{source="cam"} 0`,
		`isograin_alert_active{kind="dark",source="cam"} 1`, `isograin_alert_active{kind="defocus",source="cam"} 0`,
	} {
		if !strings.Contains(text, "\n"+line+"\n") {
			t.Errorf("no %s", line)
		}
	}
	if strings.Contains(text, `isograin_strength{source="idle"}`) {
		t.Error("a source without a result has a strength")
	}
	if problems, err := promlint.New(strings.NewReader(text)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v, %v", problems, err)
	}
}

func TestTheDiagnosisOutlastsResultsWithoutOne(t *testing.T) {
	r := newRig(Settings{})
	for _, diagnosis := range []string{
		`{"acceptable":false,"findings":[{"kind":"comb"},{"kind":"smear"}]}`,
		`{"acceptable":false,"blur":{"major_px":3,"minor_px":1,"major_um":6,"minor_um":2},"findings":[{"kind":"smear","message":"Stigmate."}]}`,
		`null`,
	} {
		r.Latest.Put("isograin/box/cam/result", []byte(`{"verdict":"isotropic","diagnosis":`+diagnosis+`}`))
	}
	r.Latest.Put("isograin/box/idle/result", []byte(`{"verdict":"isotropic","diagnosis":{"acceptable":null,"blur":null}}`))
	r.Latest.Sink("box").Pictures("cam", message.Pictures{Spectrum: []byte("waves"), Diagram: &message.Diagram{Magnification: 30}})
	for path, wanted := range map[string][]string{
		"/api/state":               {`"message":"Stigmate."`, `"has_spectrum":true`, `"magnification":30`},
		"/api/spectrum?source=cam": {"waves"},
		"/api/trends?seconds=3600": {`"blur_major_px":3,"blur_minor_px":1`},
		"/metrics": {
			`blur_major_pixels{source="cam"} 3`, `blur_minor_meters{source="cam"} 2e-06`, `acceptable{source="cam"} 0`,
			`finding{kind="smear",source="cam"} 1`, `finding{kind="comb",source="cam"} 0`, `diagnosed_frames_total{source="cam"} 2`,
			`findings_total{kind="smear",source="cam"} 2`, `findings_total{kind="comb",source="cam"} 1`,
		},
	} {
		for _, want := range wanted {
			if body := r.get(path).Body.String(); !strings.Contains(body, want) {
				t.Errorf("%s lacks %s", path, want)
			}
		}
	}
	metrics := r.get("/metrics").Body.String()
	if strings.Contains(metrics, `acceptable{source="idle"}`) || strings.Contains(metrics, `_pixels{source="idle"}`) {
		t.Error("a frame that cannot be judged has a judgement or a blur")
	}
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("lint: %v, %v", problems, err)
	}
}
