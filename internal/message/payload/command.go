package payload

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"unicode/utf8"
)

// ParseCommand reads a command. Even with an error it returns the ID, if there is one, exactly as it was sent.
//
// An unknown field is an error, since a misspelt "source" would mean all sources. So is
// an empty message, which is how a retained command is deleted at a broker.
func ParseCommand(request []byte) (command Command, err error) {
	var fields map[string]json.RawMessage
	request = bytes.TrimPrefix(request, []byte("\ufeff"))
	if !utf8.Valid(request) || json.Unmarshal(request, &fields) != nil || fields == nil {
		return command, errors.New(`a command must be a JSON object, such as {"id": 1, "source": "cam0"}, or {} for all sources`)
	}
	if id, given := fields["id"]; given {
		command.ID = id
		delete(fields, "id")
	}
	known := map[string]struct {
		target any
		want   string
	}{
		"source":  {&command.Source, "text"},
		"kind":    {&command.Kind, "text"},
		"seconds": {&command.Seconds, "a number"},
		"schema":  {&command.Schema, "a whole number"},
	}
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		field, isKnown := known[name]
		if !isKnown {
			return command, fmt.Errorf("unknown field %.64q; the fields are id, source, kind and seconds", name)
		}
		if json.Unmarshal(fields[name], field.target) != nil {
			return command, fmt.Errorf("%q must be %s", name, field.want)
		}
		// A script's unset variable must not pause or silence everything.
		if text, isText := field.target.(*string); isText && *text == "" {
			return command, fmt.Errorf("%q is empty; leave it out to mean all", name)
		}
	}
	return command, nil
}
