package codec

import (
	"slices"
	"strings"
	"testing"
)

func TestEachRowOfTheFormatTableTakesEffect(t *testing.T) {
	for _, f := range formats {
		for _, magic := range f.magics {
			head := strings.Repeat("\x00", f.offset) + magic
			first := slices.IndexFunc(formats, func(f format) bool { matches, _ := f.match(head); return matches })
			if len(head) > headSize || formats[first].name != f.name {
				t.Errorf("%s: the magic %q lies beyond the head, or is taken by %s", f.name, magic, formats[first].name)
			}
		}
		for _, extension := range f.extensions {
			name := "a" + strings.ToUpper(extension)
			if Ignored(name) || IsStray(name, ErrNotImage) || !IsStray(name, ErrNoPixels) {
				t.Errorf("%s: %s is not treated as the name of an image", f.name, name)
			}
		}
		if f.open != nil && f.magics != nil && len(f.extensions) == 0 {
			t.Errorf("%s has no extension, so a damaged file would be skipped in silence", f.name)
		}
	}
	if !IsStray("notes.docx", ErrNotImage) || IsStray("notes.docx", ErrTruncated) {
		t.Error("a file of another name is stray exactly if it is no image")
	}
}
