package durable

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

func TestAFailureOrAnInterruptionLeavesOnlyTheOlderFile(t *testing.T) {
	broken := errors.New("broken")
	ctx, cancel := context.WithCancelCause(t.Context())
	for _, finish := range []func() error{
		func() error { return broken },
		func() error { cancel(broken); <-t.Context().Done(); return nil },
	} {
		dir := t.TempDir()
		path := testkit.WriteFile(t, dir, "a.tif", []byte("older"))
		err := Save(ctx, path, func(w io.Writer) error {
			io.WriteString(w, "a part")
			return finish()
		})
		content, _ := os.ReadFile(path)
		if entries, _ := os.ReadDir(dir); !errors.Is(err, broken) || len(entries) != 1 || string(content) != "older" {
			t.Errorf("%v leaves %v, holding %q", err, entries, content)
		}
	}
}

func TestALinkIsWrittenThroughAndAFolderIsRefused(t *testing.T) {
	dir := t.TempDir()
	target, link := testkit.WriteFile(t, dir, "target.tif", nil), filepath.Join(dir, "link.tif")
	testkit.Must(t, os.Symlink(target, link))
	encode := func(w io.Writer) error { _, err := io.WriteString(w, "newer"); return err }
	testkit.Must(t, Save(t.Context(), link, encode))
	if content, _ := os.ReadFile(target); string(content) != "newer" {
		t.Errorf("the link's file holds %q", content)
	}
	if err := Save(t.Context(), dir, encode); err == nil || !strings.Contains(err.Error(), "not a regular file") {
		t.Error(err)
	}
}

func TestTheDraftsOfAKilledProcessGoAndThoseOfALivingOneStay(t *testing.T) {
	dir, name := t.TempDir(), func(letter string) string { return ".isograin-" + strings.Repeat(letter, 34) + ".tmp" }
	killed, foreign := testkit.WriteFile(t, dir, name("K"), nil), testkit.WriteFile(t, dir, ".isograin-notes.tmp", nil)
	living, err := NewDraft(filepath.Join(t.TempDir(), "a.tif"))
	testkit.Must(t, err)
	defer living.Discard()
	if !draftName.MatchString(filepath.Base(living.file.Name())) {
		t.Errorf("%s would never be removed", living.file.Name())
	}
	testkit.Must(t, os.Rename(living.file.Name(), filepath.Join(dir, name("L"))))
	testkit.Must(t, Save(t.Context(), filepath.Join(dir, "b.tif"), func(io.Writer) error { return nil }))
	for path, want := range map[string]bool{killed: false, foreign: true, filepath.Join(dir, name("L")): true} {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s: %v", path, err)
		}
	}
}
