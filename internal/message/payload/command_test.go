package payload

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestACommandIsRead(t *testing.T) {
	got, err := ParseCommand([]byte("\ufeff" + `{"source": "cam", "kind": "dark", "seconds": 1.5, "schema": 1}` + "\r\n"))
	if err != nil || got.ID != nil || got.Source != "cam" || got.Kind != "dark" || *got.Seconds != 1.5 {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestAnIDComesBackExactlyEvenWithAMistake(t *testing.T) {
	for _, id := range []string{`12345678901234567890123`, `1.50`, `"a"`, `{"b":[null]}`, `0`, `""`} {
		command, err := ParseCommand([]byte(`{"id":` + id + `,"a":1}`))
		if reply, _ := json.Marshal(Reply{ID: command.ID}); err == nil || !strings.Contains(string(reply), `"id":`+id+",") {
			t.Errorf("%s gives %s, %v", id, reply, err)
		}
	}
}

func TestMistakesNameTheirCause(t *testing.T) {
	const noObject = "must be a JSON object"
	for request, want := range map[string]string{
		"": noObject, "null": noObject, "[]": noObject, "cam0": noObject, "{} {}": noObject, "{\"id\": \"\xff\"}": noObject,
		`{"sourse": "cam"}`: `unknown field "sourse"`,
		`{"source": ""}`:    `"source" is empty`,
		`{"kind": null}`:    `"kind" is empty`,
		`{"source": 3}`:     `"source" must be text`,
		`{"seconds": "60"}`: `"seconds" must be a number`,
	} {
		if _, err := ParseCommand([]byte(request)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", request, err, want)
		}
	}
}

func FuzzEveryCommandCanBeAnswered(f *testing.F) {
	f.Add([]byte(`{"id": {"a": [1e999, "\ud800"]}, "source": "cam", "seconds": 3}`))
	f.Fuzz(func(t *testing.T, request []byte) {
		command, _ := ParseCommand(request)
		if _, err := json.Marshal(Reply{ID: command.ID}); err != nil {
			t.Error(err)
		}
	})
}
