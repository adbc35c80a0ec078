package homeassistant

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"regexp"
	"testing"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

func TestDiscoveryHasWhatHomeAssistantRequires(t *testing.T) {
	topic, body := Discovery("ha", "box", "cam0", []string{"dark", "no_frames"})
	var message struct {
		Device     struct{ Identifiers []string }
		Origin     struct{ Name string }
		Components map[string]map[string]any
	}
	testkit.Must(t, json.Unmarshal(body, &message))
	if topic != "ha/device/box/isograin_cam0/config" || len(message.Device.Identifiers) != 1 || message.Origin.Name == "" {
		t.Errorf("%s %s", topic, body)
	}
	topicKeys := map[any]string{"binary_sensor": "state_topic", "sensor": "state_topic", "button": "command_topic", "image": "image_topic"}
	ids := map[any]bool{nil: true}
	for key, component := range message.Components {
		if component[topicKeys[component["platform"]]] == nil || ids[component["unique_id"]] {
			t.Errorf("%s lacks its topic or an ID of its own: %v", key, component)
		}
		ids[component["unique_id"]] = true
	}
	if alert := message.Components["no_frames"]; alert["state_topic"] != "isograin/box/cam0/alert/no_frames" || alert["name"] != "No frames" {
		t.Errorf("no_frames: %v", alert)
	}
	if command, err := payload.ParseCommand([]byte(message.Components["pause"]["payload_press"].(string))); err != nil || command.Source != "cam0" {
		t.Errorf("the button sends %+v, %v", command, err)
	}
}

func TestEveryPairOfNamesGetsAValidTopicOfItsOwn(t *testing.T) {
	valid := regexp.MustCompile(`^ha/device/[a-zA-Z0-9_-]+/[a-zA-Z0-9_-]+/config$`)
	names, seen := []string{"a", "a_", "_a", "a__a", "a.a", "a_a", "a_2ea", "ä", "_"}, map[string]bool{}
	for _, device := range names {
		for _, source := range names {
			topic, _ := Discovery("ha", device, source, nil)
			if !valid.MatchString(topic) || seen[topic] {
				t.Errorf("%q and %q give %s", device, source, topic)
			}
			seen[topic] = true
		}
	}
}

// renderScript fills in the templates for one result, with Home Assistant's engine.
const renderScript = `
import json, sys, jinja2, jinja2.sandbox
engine = jinja2.sandbox.ImmutableSandboxedEnvironment(undefined=jinja2.StrictUndefined)
parts = json.load(sys.stdin)["components"]
print([engine.from_string(parts[key]["value_template"]).render(value_json=json.loads(sys.argv[1]))
       for key in ("blur_major_px", "blur_minor_px", "finding_smear", "finding_comb")])
`

func TestTheDiagnosisSensorsCopeWithEveryResult(t *testing.T) {
	if exec.Command("python3", "-c", "import jinja2").Run() != nil {
		t.Skip("install python3-jinja2")
	}
	_, discovery := Discovery("ha", "box", "cam0", nil)
	for diagnosis, want := range map[*analysis.Diagnosis]string{
		nil: "['', '', '', '']",
		{}:  "['None', 'None', 'None', 'None']",
		{Judged: true, Blur: &analysis.Blur{MajorPx: 2.5}}:                  "['2.5', '0', 'OFF', 'OFF']",
		{Judged: true, Findings: []analysis.Finding{{Kind: analysis.Comb}}}: "['None', 'None', 'OFF', 'ON']",
	} {
		record, err := json.Marshal(result.New(grey.Frame{}, &analysis.Result{Diagnosis: diagnosis}))
		testkit.Must(t, err)
		render := exec.Command("python3", "-c", renderScript, string(record))
		render.Stdin = bytes.NewReader(discovery)
		if got, err := render.CombinedOutput(); string(got) != want+"\n" {
			t.Errorf("%s gives %s, %v", record, got, err)
		}
	}
}
