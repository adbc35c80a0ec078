// Package homeassistant describes a source to Home Assistant, as one device in
// the form of its MQTT integration's device discovery.
package homeassistant

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"

	"isograin/internal/message"
	"isograin/internal/message/topic"
)

// object is a JSON object with Home Assistant's keys.
type object map[string]any

// Discovery returns the topic and the payload, to be retained, that announce a source.
func Discovery(prefix, device, source string, alertKinds []string) (configTopic string, payload []byte) {
	id := "isograin_" + escape(device) + "__" + escape(source)
	components := entities(device, source, alertKinds)
	for key, component := range components {
		component["unique_id"] = id + "__" + key
	}
	payload, _ = json.Marshal(object{ // holds nothing that could fail
		"device":     object{"identifiers": []string{id}, "name": device + " " + source, "model": "isograin source"},
		"origin":     object{"name": "isograin"},
		"components": components,
		// Not the source's own status, which would hide no_frames just when it matters.
		"availability_topic":    topic.OfDevice(device, "status"),
		"availability_template": "{{ 'online' if value == 'online' else 'offline' }}",
	})
	// The device has a level of its own, to which an ACL can confine it.
	return prefix + "/device/" + escape(device) + "/isograin_" + escape(source) + "/config", payload
}

func entities(device, source string, alertKinds []string) map[string]object {
	own := func(subtopic string) string { return topic.OfSource(device, source, subtopic) }
	all := map[string]object{
		"online": {
			"platform": "binary_sensor", "name": "Online", "device_class": "connectivity",
			"state_topic": own("status"), "payload_on": "online", "payload_off": "offline",
		},
		"preview": {"platform": "image", "name": "Preview", "image_topic": own("preview"), "content_type": "image/jpeg", "enabled_by_default": false},
		"fps": {
			"platform": "sensor", "name": "Frame rate", "unit_of_measurement": "frames/s", "state_class": "measurement",
			"entity_category": "diagnostic", "state_topic": topic.OfDevice(device, "health"),
			// A name holds no quote, so it stays text.
			"value_template": fmt.Sprintf("{{ (value_json.sources | selectattr('name', 'eq', '%s') | first).fps }}", source),
		},
	}
	for _, kind := range alertKinds {
		all[kind] = object{
			"platform": "binary_sensor", "name": title(kind), "device_class": "problem",
			"state_topic": own("alert/" + kind), "json_attributes_topic": own("alert/" + kind),
			"value_template": "{{ 'ON' if value_json.active else 'OFF' }}",
		}
	}
	// These change with every frame, which would flood Home Assistant's recorder unasked.
	for field, name := range map[string]string{"verdict": "Verdict", "strength": "Strength", "angle_deg": "Angle"} {
		all[field] = object{
			"platform": "sensor", "name": name, "enabled_by_default": false,
			"state_topic": own("result"), "value_template": "{{ value_json." + field + " }}",
		}
	}
	all["strength"]["state_class"], all["angle_deg"]["unit_of_measurement"] = "measurement", "°"
	maps.Copy(all, diagnosisEntities(own("result")))
	press, _ := json.Marshal(object{"source": source})
	for _, command := range []string{"acknowledge", "relearn", "pause", "resume", "snapshot"} {
		all[command] = object{
			"platform": "button", "name": title(command),
			"command_topic": topic.OfDevice(device, "cmd/"+command), "payload_press": string(press),
		}
	}
	return all
}

// diagnosisEntities are disabled at first too. Home Assistant takes "None" for unknown. A sensor of numbers
// and a binary sensor keep their state on empty text, which is what a result without a diagnosis gives them.
// A sensor of text would not, so each kind of finding has a binary sensor of its own.
func diagnosisEntities(resultTopic string) map[string]object {
	entity := func(platform, name, expression string) object {
		return object{
			"platform": platform, "name": name, "enabled_by_default": false, "state_topic": resultTopic,
			"value_template": "{% if 'diagnosis' in value_json %}{% set d = value_json.diagnosis %}{{ " + expression + " }}{% endif %}",
		}
	}
	all := map[string]object{}
	for _, axis := range []string{"major", "minor"} {
		blur := entity("sensor", "Blur, "+axis+" axis", "d.blur."+axis+"_px if d.blur else None")
		blur["unit_of_measurement"], blur["state_class"], blur["suggested_display_precision"] = "px", "measurement", 2
		all["blur_"+axis+"_px"] = blur
	}
	for _, kind := range message.FindingKinds {
		finding := entity("binary_sensor", "Finding: "+string(kind),
			fmt.Sprintf("None if d.acceptable is none else ('ON' if '%s' in d.findings | map(attribute='kind') else 'OFF')", kind))
		finding["device_class"] = "problem"
		all["finding_"+string(kind)] = finding
	}
	return all
}

func title(word string) string {
	return strings.ToUpper(word[:1]) + strings.ReplaceAll(word[1:], "_", " ")
}

// escape writes a name with the characters that an ID may hold. Any other byte, and
// the underscore, becomes an underscore and two hex digits, so no two names meet.
func escape(name string) string {
	var id strings.Builder
	for _, b := range []byte(name) {
		if b == '-' || '0' <= b && b <= '9' || 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' {
			id.WriteByte(b)
		} else {
			fmt.Fprintf(&id, "_%02x", b)
		}
	}
	return id.String()
}
