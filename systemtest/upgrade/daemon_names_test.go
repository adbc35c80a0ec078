//go:build system

package upgrade

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const namesConfiguration = `home_assistant.discovery = true

[[source]]
name = 'scope'
kind = 'folder'
path = 'in'
segment = true
pixel_um = 0.5
alerts.learn_frames = 10
`

// Both versions are put through the same session, and today's must use every name that the release used.
func TestReleasedTopicsFieldsRoutesAndMetricsAreServed(t *testing.T) {
	forEachRelease(t, func(t *testing.T, release *version) {
		released, current := namesInSession(t, release, release), namesInSession(t, today, release)
		for _, name := range slices.Sorted(maps.Keys(released)) {
			if !current[name] {
				t.Errorf("gone: %s", name)
			}
		}
		t.Logf("%d names", len(released))
	})
}

func namesInSession(t *testing.T, v, release *version) map[string]bool {
	b := newBox(t)
	b.startBroker()
	sub := b.subscribe()
	b.film(release, "1 sharp.tif", 15)
	stop := b.startDaemon(v, namesConfiguration)
	sub.await("scope/result", `"page":14`)
	b.film(release, "2 blurred.tif", 5, "--blur-px", blurredPx)
	b.awaitMetric(`results_total{source="scope"}`, 20)
	sub.await("scope/event", `"frame_file"`)
	sub.await("scope/preview", "\xff\xd8\xff")
	sub.await("scope/mask", "\x89PNG")

	names := map[string]bool{}
	for _, command := range [][2]string{
		{"acknowledge", `"kind": "defocus"`}, {"shelve", `"kind": "defocus", "seconds": 60`},
		{"snapshot", `"schema": 1`}, {"pause", `"source": "scope"`}, {"resume", `"source": "scope"`},
	} {
		name, body := command[0], `{"id": 7, `+command[1]+`}`
		sub.publish("cmd/"+name, body)
		sub.await("reply/"+name, `"ok":true`)
		addFields(names, "POST /api/cmd/"+name, b.command(name, body))
	}
	sub.await("scope/alert/defocus", `"shelved_until"`)
	addMetrics(names, b.request("GET", "/metrics", ""))
	names["GET /healthz gives "+b.request("GET", "/healthz", "")] = true
	b.request("GET", "/", "")
	sub.publish("cmd/shelve", `{"seconds": 0}`)
	sub.await("scope/event", `"unshelved"`)
	sub.publish("cmd/pause", `{"source": "none"}`)
	sub.await("reply/pause", `"ok":false`)
	sub.publish("cmd/relearn", `{}`)
	sub.await("reply/relearn", `"ok":true`)
	sub.await("scope/event", `"cleared"`)
	stop()

	messages := append(sub.all(), b.subscribe().all()...)
	expectValid(t, release, messages)
	for _, m := range messages {
		names[fmt.Sprintf("topic %s, QoS %d, retained %v", m.topic, m.qos, m.retained)] = true
		if strings.HasSuffix(m.topic, "/status") && m.retained {
			names[m.topic+" ends as "+m.payload] = true
		}
		addFields(names, m.topic, m.payload)
	}
	return names
}

var listIndex = regexp.MustCompile(`\[\d+\]`)

// addFields notes the fields of a payload that is a JSON object.
func addFields(names map[string]bool, where, payload string) {
	var object map[string]any
	if json.Unmarshal([]byte(payload), &object) == nil {
		walk(object, "", func(path string, _ any) { names["field "+listIndex.ReplaceAllString(path, "[]")+" of "+where] = true })
	}
}

// ownMetric finds a series with its labels, or a metric with its type.
var ownMetric = regexp.MustCompile(`(?m)^(isograin_\S+|# TYPE isograin_.*)`)

func addMetrics(names map[string]bool, page string) {
	for _, metric := range ownMetric.FindAllString(page, -1) {
		names["metric "+metric] = true
	}
}
