package homeassistant

import (
	"encoding/json"
	"regexp"
	"testing"

	"isograin/internal/message/payload"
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
