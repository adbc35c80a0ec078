package schemas_test

import (
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
)

// releasedDirs returns the folder of each release's schemas, which users' programs validate against.
func releasedDirs(t *testing.T) []string {
	dirs, _ := filepath.Glob("released/*")
	if len(dirs) == 0 {
		t.Fatal("released/ holds no schemas")
	}
	return dirs
}

// The other tests hold the messages to today's schemas, so this one holds them to every release's.
func TestSchemasDifferFromTheReleasedOnlyByNewFields(t *testing.T) {
	for _, dir := range releasedDirs(t) {
		files, _ := filepath.Glob(dir + "/*.schema.json")
		if len(files) == 0 {
			t.Errorf("%s holds no schemas", dir)
		}
		for _, file := range files {
			name := filepath.Base(file)
			comparison{t, name == "command.schema.json"}.schemas(load(t, file), load(t, name), file+"#")
		}
	}
}

type comparison struct {
	*testing.T
	// incoming is set for a message that the user's program writes and the daemon reads.
	incoming bool
}

func (c comparison) schemas(released, today object, at string) {
	keywords := maps.Clone(released)
	maps.Copy(keywords, today)
	for keyword := range keywords {
		was, is := released[keyword], today[keyword]
		switch keyword {
		case "title", "description":
		case "properties", "$defs":
			c.members(asObject(was), asObject(is), at+"/"+keyword)
		case "items":
			c.schemas(asObject(was), asObject(is), at+"/items")
		case "required":
			c.required(asList(was), asList(is), at)
		default:
			if !reflect.DeepEqual(was, is) {
				c.Errorf("%s/%s was %v and is now %v; add a field instead", at, keyword, was, is)
			}
		}
	}
}

func (c comparison) members(released, today object, at string) {
	for name, was := range released {
		if is, kept := today[name]; kept {
			c.schemas(asObject(was), asObject(is), at+"/"+name)
		} else {
			c.Errorf("%s/%s is gone", at, name)
		}
	}
}

// required lets the daemon give more and ask for less.
func (c comparison) required(released, today []any, at string) {
	expected, given := released, today
	if c.incoming {
		expected, given = today, released
	}
	for _, name := range expected {
		if !slices.Contains(given, name) {
			c.Errorf("%s: %v is required by the reader and may be left out by the writer", at, name)
		}
	}
}

func asObject(value any) object { o, _ := value.(object); return o }

func asList(value any) []any { l, _ := value.([]any); return l }
