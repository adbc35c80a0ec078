package process

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/framesource"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/monitor/alert"
	"isograin/internal/monitor/quality"
	"isograin/internal/retry"
	"isograin/internal/testkit"
)

// trace is an observer and both sinks, and notes each call.
type trace struct {
	calls            []string
	beginErr, endErr error
}

func (t *trace) note(format string, args ...any) {
	t.calls = append(t.calls, fmt.Sprintf(format, args...))
}

func (t *trace) take() (calls string) {
	calls, t.calls = strings.Join(t.calls, ", "), nil
	return calls
}

func (t *trace) Begin(frame framesource.Frame) (grey.Frame, func(*analysis.MapRow), error) {
	t.note("begin")
	return frame.Frame, nil, t.beginErr
}

func (t *trace) End(outcome *analysis.Result, record *result.Record) error {
	t.note("end %v", outcome != nil && record != nil)
	return t.endErr
}

func (t *trace) Result(_ context.Context, record result.Record) error {
	t.note("result %d %v", *record.Seq, record.Alerts)
	return nil
}

func (t *trace) Event(event payload.Event) {
	t.note("%s %s at %d in %s", event.Event, event.Kind, *event.Seq, event.File)
}
func (t *trace) State(state payload.Alert) { t.note("state %v in %s", state.Active, state.File) }

func (t *trace) settings() Settings {
	return Settings{Analysis: analysis.DefaultOptions(), Numbered: true, Observers: []Observer{t}, Sink: t}
}

func frameOf(seq uint64, pixels io.Reader) framesource.Frame {
	return framesource.Frame{Frame: grey.Frame{Width: testkit.Side, Height: testkit.Side, Format: grey.Uint8, Pixels: pixels}, Seq: seq, File: fmt.Sprint(seq, ".tif")}
}

func TestAnEventComesAfterTheObserversAndBeforeItsFramesResult(t *testing.T) {
	calls, limits := new(trace), alert.DefaultSettings()
	limits.MinMean, limits.RaiseAfter = new(1000.0), 2
	settings := calls.settings()
	settings.Alerts = &Alerts{
		Monitor: alert.NewMonitor(limits, time.Now()), Meter: quality.NewMeter(settings.Analysis.ROI, nil),
		Sink: calls, Now: time.Now, Exposing: func() bool { return true },
	}
	processor := New(settings)
	for seq, want := range []string{"begin, end true, result 0 []", "begin, end true, raised dark at 1 in 1.tif, state true in 1.tif, result 1 [dark]"} {
		testkit.Must(t, processor.Process(t.Context(), frameOf(uint64(seq), bytes.NewReader(testkit.Pixels(byte(seq))))))
		if got := calls.take(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

type panickingReader struct{}

func (panickingReader) Read([]byte) (int, error) { panic("bad index") }

func TestAFrameThatFailsAnywhereReachesNoSinkAndSpoilsNoOther(t *testing.T) {
	calls, fault := new(trace), errors.New("the disk is full")
	processor, good := New(calls.settings()), func() io.Reader { return bytes.NewReader(testkit.Pixels(1)) }
	for _, c := range []struct {
		pixels           io.Reader
		beginErr, endErr error
		want             string
	}{
		{strings.NewReader("short"), nil, nil, "begin, end false"},
		{panickingReader{}, nil, nil, "begin, end false"},
		{good(), fault, nil, "begin, end false"},
		{good(), nil, fault, "begin, end true"},
		{good(), nil, nil, "begin, end true, result 7 []"},
	} {
		calls.beginErr, calls.endErr = c.beginErr, c.endErr
		err := retry.Contain(testkit.NewOutput(t).Logger(), func() error { return processor.Process(t.Context(), frameOf(7, c.pixels)) })
		if got := calls.take(); got != c.want || (err == nil) != strings.Contains(c.want, "result") {
			t.Errorf("got %s and %v, want %s", got, err, c.want)
		}
	}
}
