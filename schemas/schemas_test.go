// Package schemas_test holds the JSON Schemas in this folder to what the daemon publishes.
package schemas_test

import (
	"bytes"
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"isograin/internal/daemon"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
	"isograin/internal/testkit"
)

type object = map[string]any

var payloadTypes = map[string]any{
	"result": result.Record{}, "event": payload.Event{}, "alert": payload.Alert{},
	"health": payload.Health{}, "command": payload.Command{}, "reply": payload.Reply{},
}

func parse(t *testing.T, text []byte) any {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	testkit.Must(t, err)
	return value
}

func load(t *testing.T, file string) object {
	text, err := os.ReadFile(file)
	testkit.Must(t, err)
	return parse(t, text).(object)
}

// compileClosed also forbids unlisted fields. The files allow them, since later versions add some.
func compileClosed(t *testing.T, name string) *jsonschema.Schema {
	var closeAll func(any)
	closeAll = func(node any) {
		schema, _ := node.(object)
		for _, child := range schema {
			closeAll(child)
		}
		if schema["properties"] != nil {
			schema["additionalProperties"] = false
		}
	}
	document, compiler := load(t, name+".schema.json"), jsonschema.NewCompiler()
	closeAll(document)
	compiler.AssertFormat()
	testkit.Must(t, compiler.AddResource(name, document))
	schema, err := compiler.Compile(name)
	testkit.Must(t, err)
	return schema
}

// jsonType names what a Go type is written as. It is empty for a pointer, and for a type that writes itself.
func jsonType(goType reflect.Type) string {
	switch zero, kind := reflect.Zero(goType), goType.Kind(); {
	case goType.Implements(reflect.TypeFor[json.Marshaler]()), goType.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
		return ""
	case zero.CanInt(), zero.CanUint():
		return "integer"
	case zero.CanFloat():
		return "number"
	default:
		return map[reflect.Kind]string{
			reflect.Bool: "boolean", reflect.String: "string", reflect.Slice: "array", reflect.Array: "array",
			reflect.Struct: "object", reflect.Map: "object",
		}[kind]
	}
}

// compare reports where a schema's fields, their types, and which are required, differ from a Go type's.
func compare(t *testing.T, root, schema object, goType reflect.Type, at string) {
	if ref, isRef := schema["$ref"].(string); isRef {
		schema = root["$defs"].(object)[strings.TrimPrefix(ref, "#/$defs/")].(object)
	}
	if want := jsonType(goType); want != "" && schema["type"] != nil && schema["type"] != want && !slices.Contains(asList(schema["type"]), any(want)) {
		t.Errorf("%s is %v in the schema and %s in the code", at, schema["type"], want)
	}
	switch kind := goType.Kind(); {
	case kind == reflect.Pointer:
		compare(t, root, schema, goType.Elem(), at)
	case kind == reflect.Slice || kind == reflect.Array:
		items, _ := schema["items"].(object)
		compare(t, root, items, goType.Elem(), at+"[]")
	case kind == reflect.Struct && goType != reflect.TypeFor[time.Time]():
		properties, _ := schema["properties"].(object)
		required, _ := schema["required"].([]any)
		unseen := maps.Clone(properties)
		for _, field := range reflect.VisibleFields(goType) {
			name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous || !field.IsExported() || name == "-" {
				continue
			}
			property, listed := properties[name].(object)
			if delete(unseen, name); !listed {
				t.Errorf("%s.%s is missing from the schema", at, name)
				continue
			}
			if always := !strings.Contains(options, "omit"); always != slices.Contains(required, any(name)) {
				t.Errorf("%s.%s: required should be %v", at, name, always)
			}
			compare(t, root, property, field.Type, at+"."+name)
		}
		for name := range unseen {
			t.Errorf("%s.%s is in the schema only", at, name)
		}
	}
}

func TestSchemasAndPayloadsHaveTheSameFields(t *testing.T) {
	if files, _ := filepath.Glob("*.json"); len(files) != len(payloadTypes) {
		t.Errorf("the folder has %v", files)
	}
	for name, value := range payloadTypes {
		schema := load(t, name+".schema.json")
		compare(t, schema, schema, reflect.TypeOf(value), name)
	}
}

const configuration = `device = "box"
state_dir = "state"
web.listen = ""
mqtt.listen = "%v"

[[source]]
name = "methods"
kind = "simulator"
scene = "fibres"
width = 128
height = 128
fps = 0.01
method = ["contrast", "fisher", "wavelet", "hurst"]
segment = true

[[source]]
name = "odd"
kind = "file"
path = "odd"
method = ["fisher", "wavelet", "hurst"]
segment = true

[[source]]
name = "still"
kind = "file"
path = "still.pgm"
fps = 20
loop = true
`

func TestWhatTheDaemonPublishesIsValid(t *testing.T) {
	dir, log, heard := t.TempDir(), testkit.NewOutput(t), testkit.NewOutput(t)
	testkit.WriteFile(t, dir, "still.pgm", testkit.PGM(1))
	testkit.WriteFile(t, dir, "odd/1 tiny.pgm", []byte("P5 2 2 255\nabcd"))
	testkit.WriteFile(t, dir, "odd/2 flat.pgm", append([]byte("P5 64 64 255\n"), make([]byte, 64*64)...))
	testkit.WriteFile(t, dir, "odd/3 noise.pgm", testkit.PGM(2))
	cfg, err := daemon.LoadConfig(testkit.WriteFile(t, dir, "box.toml", fmt.Appendf(nil, configuration, testkit.FreeAddress(t))))
	testkit.Must(t, err)
	daemon, err := daemon.New(cfg, log.Logger())
	testkit.Must(t, err)
	t.Cleanup(daemon.Close)

	client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("tcp://" + daemon.Broker().Address))
	await := func(token mqtt.Token) { token.Wait(); testkit.Must(t, token.Error()) }
	await(client.Connect())
	defer client.Disconnect(0)
	await(client.Subscribe("isograin/#", 1, func(_ mqtt.Client, m mqtt.Message) {
		if bytes.HasPrefix(m.Payload(), []byte("{")) {
			fmt.Fprintf(heard, "%s %s\n", m.Topic(), m.Payload())
		}
	}))
	stop := testkit.Go(t, daemon.Run)
	heard.Await(`"frame_file"`, 1)
	heard.Await("odd/result", 3)
	heard.Await("methods/result", 1)
	for _, command := range [][2]string{
		{"acknowledge", `{"id": "a"}`}, {"shelve", `{"id": 2, "kind": "frozen", "seconds": 60}`}, {"shelve", `{"seconds": 0}`},
		{"snapshot", `{"schema": 1, "id": [3], "source": "still"}`}, {"relearn", `{}`}, {"pause", `{"source": "none"}`},
	} {
		await(client.Publish("isograin/box/cmd/"+command[0], 1, false, command[1]))
	}
	for _, text := range []string{`"acknowledged",`, `"shelved"`, `"unshelved"`, `"cleared"`, `"files"`, `"error"`, "box/health"} {
		heard.Await(text, 1)
	}
	stop()

	schemas := map[string]*jsonschema.Schema{}
	for line := range strings.Lines(heard.String()) {
		topic, body, _ := strings.Cut(line, " ")
		levels := strings.Split(strings.Replace(topic, "/cmd/", "/command/", 1), "/")
		name := levels[slices.IndexFunc(levels, func(level string) bool { return payloadTypes[level] != nil })]
		if schemas[name] == nil {
			schemas[name] = compileClosed(t, name)
		}
		if err := schemas[name].Validate(parse(t, []byte(body))); err != nil {
			t.Errorf("%s%v", line, err)
		}
	}
	if len(schemas) != len(payloadTypes) {
		t.Errorf("heard only %v", slices.Collect(maps.Keys(schemas)))
	}
}
