package config

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Table reads typed values from one TOML table and reports mistakes to its document.
// Each getter leaves its target alone and returns false if the key is absent or wrong.
type Table struct {
	doc    *document
	at     place
	values map[string]any
	// prefix begins the headings of the tables within.
	prefix string
}

// Has reports whether the key is set.
func (t Table) Has(key string) bool {
	_, set := t.values[key]
	return set
}

// Values returns the table as it was decoded, for keys whose names or types are free.
func (t Table) Values() map[string]any { return t.values }

// Dir returns the folder of the file, which relative paths start from.
func (t Table) Dir() string { return t.doc.dir }

// line returns the key's line or, for an absent key, the table's.
func (t Table) line(key string) int {
	return cmp.Or(t.doc.lines[t.at.key(key)], t.doc.lines[t.at])
}

// Fail reports a mistake at the key's line.
func (t Table) Fail(key, format string, args ...any) {
	t.doc.report(t.line(key), key+": "+fmt.Sprintf(format, args...))
}

// Check reports err, unless it is nil.
func (t Table) Check(key string, err error) {
	if err != nil {
		t.Fail(key, "%v", err)
	}
}

// Require reports a key that is missing.
func (t Table) Require(key string) bool {
	if !t.Has(key) {
		t.Fail(key, "is missing")
	}
	return t.Has(key)
}

func (t Table) rejectUnknown(known []string) {
	for key := range t.values {
		if !slices.Contains(known, key) {
			t.doc.report(t.line(key), fmt.Sprintf("unknown key %q; %s", key, suggestKey(key, known, t.doc.homes)))
		}
	}
}

// typed is the getter of any type. It never quotes the value, which may be a secret.
func typed[T any](t Table, key, want string, target *T) bool {
	value, matches := t.values[key].(T)
	if matches {
		*target = value
	} else if t.Has(key) {
		t.Fail(key, "must be %s", want)
	}
	return matches
}

// Text reads a string.
func (t Table) Text(key string, target *string) bool {
	return typed(t, key, "text in quotes", target)
}

// Boolean reads true or false.
func (t Table) Boolean(key string, target *bool) bool {
	return typed(t, key, "true or false, without quotes", target)
}

// Number reads a finite number.
func (t Table) Number(key string, target *float64) bool {
	switch value := t.values[key].(type) {
	case int64:
		*target = float64(value)
		return true
	case float64:
		if math.IsNaN(value) || math.IsInf(value, 0) {
			t.Fail(key, "must be a finite number")
			return false
		}
	}
	return typed(t, key, "a number, without quotes", target)
}

// Integer reads a whole number within limits.
func Integer[T int | uint64](t Table, key string, least, most int64, target *T) {
	var value int64
	if !typed(t, key, "a whole number, without quotes", &value) {
		return
	}
	if value < least || value > most {
		t.Fail(key, "must be from %d to %d, not %d", least, most, value)
		return
	}
	*target = T(value)
}

// List reads a list of texts, or one text with commas between them.
func (t Table) List(key string, target *[]string) bool {
	if text, isText := t.values[key].(string); isText {
		*target = strings.Split(text, ",")
		return true
	}
	const want = `text in quotes, or a list such as ["a", "b"]`
	var items []any
	if !typed(t, key, want, &items) {
		return false
	}
	texts := make([]string, len(items))
	for i, item := range items {
		var isText bool
		if texts[i], isText = item.(string); !isText {
			t.Fail(key, "must be %s", want)
			return false
		}
	}
	*target = texts
	return true
}

// Into reads a value of the type that target points to.
func (t Table) Into(key string, target any) {
	switch target := target.(type) {
	case *string:
		t.Text(key, target)
	case *[]string:
		t.List(key, target)
	case *bool:
		t.Boolean(key, target)
	case *int:
		Integer(t, key, 0, math.MaxInt32, target)
	case *float64:
		t.Number(key, target)
	}
}

// Choice reads one of the given lower-case words, in any case.
func (t Table) Choice(key string, words []string, target *string) bool {
	var typedWord string
	if !t.Text(key, &typedWord) {
		return false
	}
	word := strings.ToLower(strings.TrimSpace(typedWord))
	if !slices.Contains(words, word) {
		t.Fail(key, "%q is not one of %s", typedWord, strings.Join(words, ", "))
		return false
	}
	*target = word
	return true
}

// Path reads a path and makes it absolute.
func (t Table) Path(key string, target *string) bool {
	var path string
	if !t.Text(key, &path) {
		return false
	}
	if path == "" || strings.ContainsRune(path, 0) {
		t.Fail(key, "must be a path, not %q", path)
		return false
	}
	if strings.ContainsAny(path, "\b\t\n\f\r") {
		t.Fail(key, "%q has a control character; to keep backslashes, use 'single quotes'", path)
		return false
	}
	if path == "~" || strings.HasPrefix(path, "~/") {
		home, err := os.UserHomeDir()
		if err != nil {
			t.Fail(key, "cannot expand ~: %v", err)
			return false
		}
		path = home + path[1:]
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(t.doc.dir, path)
	}
	*target = filepath.Clean(path)
	return true
}

// Child returns the table under key, which is empty if there is none.
func (t Table) Child(key string) Table {
	child := Table{doc: t.doc, at: t.at.key(key)}
	typed(t, key, "a table, headed ["+t.prefix+key+"]", &child.values)
	return child
}

// children returns the array of tables under key.
func (t Table) children(key string) []Table {
	want := "a list of tables, each headed [[" + key + "]] with double brackets"
	var items []any
	typed(t, key, want, &items)
	var tables []Table
	for i, item := range items {
		values, isTable := item.(map[string]any)
		if !isTable {
			t.Fail(key, "must be %s", want)
			return nil
		}
		tables = append(tables, Table{t.doc, t.at.key(key).element(i), values, key + "."})
	}
	return tables
}
