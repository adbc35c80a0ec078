package latest

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"isograin/analysis"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/message/topic"
)

const (
	aResult = `{"schema":1,"seq":7,"verdict":"anisotropic","method":"contrast","p":1e-9,"strength":0.5,"angle_deg":30}`
	raised  = `{"schema":1,"active":true,"message":"Too dark."}`
	cleared = `{"schema":1,"active":false}`
)

// rig is a store with a clock that the test moves.
type rig struct {
	*Store
	clock  time.Time
	update []Update
}

func newRig(fleet bool) *rig {
	r := &rig{Store: New(), clock: time.Date(2026, 1, 1, 12, 0, 0, 0, time.UTC)}
	if fleet {
		r.Store = NewFleet(func(n Update) { r.update = append(r.update, n) })
	}
	r.now = func() time.Time { return r.clock }
	return r
}

// put takes pairs of a topic under the device "box" and a payload.
func (r *rig) put(pairs ...string) {
	for pair := range slices.Chunk(pairs, 2) {
		r.Put("isograin/box/"+pair[0], []byte(pair[1]))
	}
}

func healthWith(box, source string) string {
	return fmt.Sprintf(`{"schema":1,"connected":true,%s"sources":[{"name":"cam","online":true,"results":1%s}]}`, box, source)
}

func TestABoxIsInTheWorstConditionOfItsParts(t *testing.T) {
	for name, c := range map[string]struct {
		messages []string
		want     Condition
	}{
		"well":                 {nil, OK},
		"learning":             {[]string{"health", healthWith("", `,"learning":true`)}, Learning},
		"a second is waiting":  {[]string{"other/status", "online"}, Waiting},
		"paused":               {[]string{"health", healthWith("", `,"paused":true,"learning":true`)}, Paused},
		"a line is broken":     {[]string{"health", healthWith("", `,"problem":"no chip"`)}, Degraded},
		"the disk is full":     {[]string{"health", healthWith(`"backlog":{"problem":"full"},`, "")}, Degraded},
		"source offline":       {[]string{"cam/status", "offline"}, Offline},
		"played to its end":    {[]string{"cam/status", "offline", "health", healthWith("", `,"finished":true,"learning":true`)}, Finished},
		"alert after the end":  {[]string{"cam/status", "offline", "health", healthWith("", `,"finished":true`), "cam/alert/dark", raised}, Alert},
		"alert":                {[]string{"cam/alert/dark", raised}, Alert},
		"alert and offline":    {[]string{"cam/status", "offline", "cam/alert/no_frames", raised}, Alert},
		"known to be offline":  {[]string{"cam/status", "offline", "cam/alert/no_frames", `{"active":true,"acknowledged":true}`}, Acknowledged},
		"a source was removed": {[]string{"old/status", "offline", "old/alert/dark", raised, "health", healthWith("", "")}, OK},
		"cleared":              {[]string{"cam/alert/dark", raised, "cam/alert/dark", cleared}, OK},
		"deleted":              {[]string{"cam/alert/dark", raised, "cam/alert/dark", ""}, OK},
		"garbage clears none":  {[]string{"cam/alert/dark", raised, "cam/alert/dark", "{}", "cam/alert/dark", "null"}, Alert},
		"acknowledged":         {[]string{"cam/alert/dark", `{"active":true,"acknowledged":true}`}, Acknowledged},
		"shelved":              {[]string{"cam/alert/dark", `{"active":true,"shelved_until":"2026-01-01T13:00:00Z"}`}, Shelved},
		"shelving over":        {[]string{"cam/alert/dark", `{"active":true,"shelved_until":"2026-01-01T11:00:00Z"}`}, Alert},
		"only in a result":     {[]string{"cam/result", `{"verdict":"isotropic","alerts":["dark"]}`}, Alert},
		"in a late result":     {[]string{"cam/alert/dark", cleared, "cam/result", `{"verdict":"isotropic","alerts":["dark"]}`}, OK},
		"stopped":              {[]string{"cam/status", "offline", "cam/alert/dark", raised, "status", "stopped"}, Stopped},
		"lost":                 {[]string{"status", "offline"}, Offline},
	} {
		r := newRig(true)
		r.put("status", "online", "cam/status", "online", "cam/result", aResult)
		r.put(c.messages...)
		if got := r.Box("box").Condition; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestABoxThatStopsReportingIsSilent(t *testing.T) {
	r := newRig(true)
	r.put("status", "online", "health", healthWith("", ""))
	r.clock = r.clock.Add(silence + time.Second)
	if box := r.Box("box"); box.Condition != Silent || box.Up || box.Sources[0].Condition != Silent {
		t.Errorf("after a silence: %+v", box)
	}
	r.put("cam/result", aResult)
	if got := r.Box("box").Condition; got != OK {
		t.Errorf("after a result: %v", got)
	}
}

func TestOnlyTheDaemonsOwnBoardBelievesThatTheBrokerIsDown(t *testing.T) {
	for fleet, want := range map[bool]Condition{false: Degraded, true: OK} {
		r := newRig(fleet)
		r.put("health", `{"schema":1,"connected":false}`)
		if got := r.Box("box").Condition; got != want {
			t.Errorf("fleet %v: got %v, want %v", fleet, got, want)
		}
	}
}

func TestRepeatsAreNoNews(t *testing.T) {
	r := newRig(true)
	for range 2 {
		r.put("status", "online", "cam/alert/defocus", cleared, "cam/alert/dark", raised,
			"cam/event", `{"id":"a","event":"raised"}`, "health", healthWith(`"backlog":{"problem":"full"},`, ""))
	}
	if n := r.update; len(n) != 4 || n[0].Status != topic.Online || n[1].Alert.Kind != "dark" || n[2].Event.Source != "cam" || n[3].Problem == "" {
		t.Errorf("update: %+v", n)
	}
	if len(r.Events()) != 1 {
		t.Errorf("events: %+v", r.Events())
	}
}

func TestDeletingAStatusForgets(t *testing.T) {
	r := newRig(true)
	r.put("status", "offline", "a/status", "offline", "b/status", "offline", "a/status", "")
	if sources := r.Box("box").Sources; len(sources) != 1 || sources[0].Name != "b" {
		t.Errorf("sources: %+v", sources)
	}
	r.put("status", "", "b/alert/dark", "", "health", "")
	if boxes := r.Snapshot().Boxes; len(boxes) != 0 || r.sourceCount != 0 {
		t.Errorf("left: %+v, and a count of %d sources", boxes, r.sourceCount)
	}
}

func TestOtherTopicsAndGarbageMakeNoBox(t *testing.T) {
	r := newRig(true)
	r.put("cmd/status", "online", "reply/result", aResult, "cam/mask", "x", "cam/preview", "x", "/status", "online", "else", "1")
	r.Put("other/box/status", []byte("online"))
	r.put("status", "fine", "health", "[]", "cam/result", `{"verdict":3}`, "cam/event", "{}", "cam/alert/", raised)
	if s := r.Snapshot(); len(s.Boxes) != 0 || s.Ignored != 5 {
		t.Errorf("got %+v", s)
	}
}

func TestTheBoardKeepsCopies(t *testing.T) {
	r := newRig(false)
	record := result.Record{Device: "box", Source: "cam", Seq: new(uint64(1)), Scales: []result.Scale{{Px: 1}},
		Segmentation: &result.Segmentation{Histogram: []float64{1}}}
	jpeg := []byte("jpeg")
	r.Sink("box").Result(context.Background(), record, false)
	r.Put("isograin/box/cam/preview", jpeg)
	*record.Seq, record.Scales[0].Px, record.Segmentation.Histogram[0], jpeg[0] = 2, 2, 2, 'x'
	got := r.Box("box").Sources[0].Result
	if *got.Seq != 1 || got.Scales[0].Px != 1 || got.Segmentation.Histogram[0] != 1 || string(r.Pictures("box", "cam").Preview) != "jpeg" {
		t.Errorf("the store changed with its input: %+v", got)
	}
}

func TestCountsAreBounded(t *testing.T) {
	r := newRig(true)
	for i := range 100 {
		r.put(fmt.Sprint("cam/alert/", i), raised, "cam/event", fmt.Sprintf(`{"id":"%d","event":"raised"}`, i), fmt.Sprintf("s%d/status", i), "online")
	}
	box, events := r.Box("box"), r.Events()
	if len(box.Sources) != maxSourcesOfBox || len(box.Sources[0].Alerts) != maxAlertKinds || len(events) != maxEvents || events[0].ID != "99" {
		t.Errorf("%d sources, %d alerts, %d events", len(box.Sources), len(box.Sources[0].Alerts), len(events))
	}
	for i := range 3 * (maxBoxes + 10) {
		r.Put(fmt.Sprintf("isograin/b%d/s%d/status", i/3, i), []byte("online"))
	}
	snapshot, sources := r.Snapshot(), 0
	for _, box := range snapshot.Boxes {
		sources += len(box.Sources)
	}
	if len(snapshot.Boxes) != maxBoxes || sources != maxSources || snapshot.Ignored == 0 {
		t.Errorf("%d boxes, %d sources, %d ignored", len(snapshot.Boxes), sources, snapshot.Ignored)
	}
}

func TestOutsizeFieldsAreNotKept(t *testing.T) {
	const boxes, size = 10, 100 << 10
	text, many := `"`+strings.Repeat("é", size/2)+`"`, func(item string) string { return "[" + strings.Repeat(item+",", size/8) + item + "]" }
	messages := map[string]string{
		"cam/result": fmt.Sprintf(`{"verdict":%s,"file":%[1]s,"run":%[1]s,"scales":%s,"alerts":%s,"segmentation":{"histogram":%s,"regions":%[2]s}}`,
			text, many("{}"), many(`"a"`), many("1")),
		"cam/alert/dark": fmt.Sprintf(`{"active":true,"message":%s,"kind":%[1]s}`, text),
		"cam/event":      fmt.Sprintf(`{"event":%s,"id":%[1]s,"message":%[1]s,"frame_file":%[1]s}`, text),
		"health":         fmt.Sprintf(`{"schema":1,"run":%s,"backlog":{"problem":%[1]s},"sources":[{"name":%[1]s,"problem":%[1]s}]}`, text),
	}
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	b, before := NewFleet(func(Update) {}), heap()
	for i := range boxes {
		for topic, body := range messages {
			b.Put(fmt.Sprintf("isograin/%d/%s", i, topic), []byte(body))
		}
	}
	if grown := heap() - before; grown > boxes*size/2 {
		t.Errorf("the store holds %d bytes", grown)
	}
	if s := b.Snapshot(); len(s.Boxes) != boxes || s.Ignored != 0 {
		t.Errorf("%d boxes, %d messages ignored", len(s.Boxes), s.Ignored)
	}
	runtime.KeepAlive(messages)
}

func TestAnyMessagesLeaveABoardThatCanBeShown(t *testing.T) {
	level := rapid.SampledFrom([]string{"box", "cam", "status", "health", "result", "event", "alert", "preview", "", "\xff"})
	body := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{
		"", "online", "offline", "stopped", "null", aResult, raised, cleared, healthWith("", ""), `{"event":"x"}`,
		`{"verdict":"anisotropic","strength":1e308,"hurst":-3e38,"angle_deg":1e308,"intensity":{"mean":3e38}}`,
	}))
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		flag.Set("rapid.seed", "1")
	}
	rapid.Check(t, func(t *rapid.T) {
		r := newRig(false)
		for range 60 {
			r.put(strings.Join(rapid.SliceOfN(level, 0, 3).Draw(t, "topic"), "/"), body.Draw(t, "payload"))
			r.put("cam/result", body.Draw(t, "result"))
		}
		if _, err := json.Marshal([]any{r.Snapshot(), r.Events(), r.Trend("box", "cam", 0)}); err != nil {
			t.Fatal(err)
		}
		if box := r.boxes["box"]; box != nil && len(box.sources) != r.sourceCount {
			t.Fatalf("%d sources are kept and %d counted", len(box.sources), r.sourceCount)
		}
	})
}

func TestWritersAndReadersAtOnce(t *testing.T) {
	b := New()
	var all sync.WaitGroup
	for i := range 4 {
		name := fmt.Sprint("cam", i)
		all.Go(func() {
			for seq := range uint64(200) {
				b.putResult("box", name, result.Record{Device: "box", Source: name, Seq: &seq})
				b.PutHealth(payload.Health{Device: "box"})
				b.Put("isograin/box/"+name+"/event", []byte(`{"event":"raised"}`))
				json.Marshal([]any{b.Snapshot(), b.Trend("box", name, 0), len(b.Events())})
			}
		})
	}
	all.Wait()
	if sources := b.Box("box").Sources; len(sources) != 4 || slices.ContainsFunc(sources, func(s Source) bool { return *s.Result.Seq != 199 }) {
		t.Errorf("sources: %+v", sources)
	}
}

// BenchmarkPutResult sets the store's cost beside that of the JSON, which the daemon makes anyway.
func BenchmarkPutResult(b *testing.B) {
	record := result.Record{
		Device: "box", Source: "cam", Verdict: analysis.Anisotropic, P: new(1e-9), Strength: new(0.5), AngleDeg: new(30.0), Hurst: new(0.6),
		Scales: make([]result.Scale, 7), Intensity: &result.Intensity{Mean: 100},
	}
	b.Run("store", func(b *testing.B) {
		for store := New(); b.Loop(); {
			store.putResult("box", record.Source, record)
		}
	})
	b.Run("json", func(b *testing.B) {
		for b.Loop() {
			json.Marshal(record)
		}
	})
}
