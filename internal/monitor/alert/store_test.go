package alert

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"isograin/internal/monitor/quality"
	"isograin/internal/testkit"
)

// saved returns the file of a learnt monitor whose defocus is active and acknowledged, and whose overload is shelved.
func saved(t *testing.T) (path string) {
	path = filepath.Join(t.TempDir(), "baselines", "cam0.json")
	b := newTestMonitor(t, nil)
	store := mustOpen(b, path, "key")
	b.show(30, clips("cells"))
	b.show(3, clips("blurred"))
	b.Acknowledge(b.now, Defocus)
	b.Shelve(b.now, Overload, time.Hour)
	testkit.Must(t, store.Flush())
	return path
}

func TestBaselineAndAlertsOutliveARestart(t *testing.T) { expectSavedState(t, saved(t)) }

// Every later release must read this file.
func TestFormat1Opens(t *testing.T) {
	sample, err := os.ReadFile("testdata/format1/cam0.json")
	testkit.Must(t, err)
	path := testkit.WriteFile(t, t.TempDir(), "cam0.json", sample)
	expectSavedState(t, path)

	// The file has no pixel size and no blur of a diagnosis, and serves frames that have both.
	b := newTestMonitor(t, nil)
	mustOpen(b, path, "key")
	b.diagnose(1.2)
	b.result.PixelWidthUM = 0.65
	b.show(6, clips("cells"))
	b.show(3, clips("blurred"))
	b.expect("cleared defocus", "raised defocus")
}

func TestAlertsAreRestoredByName(t *testing.T) {
	path := saved(t)
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	var file struct {
		Content struct {
			Key       string            `json:"key"`
			Baselines json.RawMessage   `json:"baselines"`
			Alerts    []json.RawMessage `json:"alerts"`
		}
	}
	testkit.Must(t, json.Unmarshal(text, &file))
	// Another release may have another order, a kind more and a kind less.
	alerts := &file.Content.Alerts
	slices.Reverse(*alerts)
	(*alerts)[1] = json.RawMessage(`{"state":{"kind":"of_a_later_release","active":true},"faulty":true}`)
	content, err := json.Marshal(file.Content)
	testkit.Must(t, errors.Join(err, writeStored(path, content)))
	expectSavedState(t, path)
}

func expectSavedState(t *testing.T, path string) {
	b := newTestMonitor(t, nil)
	mustOpen(b, path, "key")
	if state := b.State(Defocus); b.Learning() || !state.Active || !state.Acknowledged || b.State(Overload).ShelvedUntil.IsZero() {
		t.Errorf("got %+v", state)
	}
	b.show(100, clips("blurred"))
	b.expect()
	b.show(6, clips("cells"))
	b.show(3, clips("dim"))
	b.expect("cleared defocus", "raised dark")
}

func TestOtherSettingsOrSizesAreLearntAfresh(t *testing.T) {
	path := saved(t)
	b := newTestMonitor(t, nil)
	if mustOpen(b, path, "another key"); !b.Learning() || len(b.Active()) > 0 {
		t.Error("the old state is in use")
	}
	b = newTestMonitor(t, nil)
	mustOpen(b, path, "key")
	if b.show(6, clips("blurred"), func(m *quality.Measures) { m.Width++ }); !b.Learning() {
		t.Error("the baseline of another size is in use")
	}
	b.expect("cleared defocus")
}

func TestADamagedFileIsSetAside(t *testing.T) {
	path := saved(t)
	whole, err := os.ReadFile(path)
	testkit.Must(t, err)
	for name, content := range map[string][]byte{
		"empty":   nil,
		"cut":     whole[:len(whole)/2],
		"changed": bytes.Replace(whole, []byte(`"mean":1`), []byte(`"mean":9`), 1),
		"newer":   bytes.Replace(whole, []byte(`"format":1`), []byte(`"format":2`), 1),
	} {
		testkit.Must(t, os.WriteFile(path, content, 0o600))
		b := newTestMonitor(t, nil)
		store, err := OpenStore(path, "key", b.Monitor)
		if aside, _ := os.ReadFile(path + ".damaged"); err == nil || !b.Learning() || !bytes.Equal(aside, content) {
			t.Errorf("%s: error %v, with %d bytes set aside", name, err, len(aside))
		}
		b.show(30, clips("cells"))
		testkit.Must(t, store.Flush())
		b = newTestMonitor(t, nil)
		if mustOpen(b, path, "key"); b.Learning() {
			t.Errorf("%s: the new baseline was not saved", name)
		}
	}
}

func TestWritesAreFewAndTriedAgain(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "state")
	b := newTestMonitor(t, nil)
	store := mustOpen(b, filepath.Join(dir, "cam0.json"), "key")
	testkit.Must(t, os.WriteFile(dir, nil, 0o600))
	if b.show(30, clips("cells")); store.Save(b.now) == nil {
		t.Error("a file is in the folder's place, and there is no error")
	}
	testkit.Must(t, os.Remove(dir))
	writes := 0
	for range 3600 {
		b.now = b.now.Add(time.Second - 100*time.Millisecond)
		b.show(1, clips("cells"))
		testkit.Must(t, store.Save(b.now))
		if os.Remove(store.path) == nil {
			writes++
		}
	}
	if writes != 2 {
		t.Errorf("%d writes in an hour, want the one that had failed and one for drift", writes)
	}
}
