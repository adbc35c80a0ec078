package codec

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestCompare(t *testing.T) {
	ordered := []string{"", "1", "02", "2", "10", "99999999999999999999998", "99999999999999999999999",
		"a/2.tif", "a/10.tif", "a b/1.tif", "a.tif", "A2", "a2", "a2b3", "a2b10", "A10", "b", "É1", "é2"}
	for i, a := range ordered {
		for j, b := range ordered {
			if got := Compare(a, b); got != cmp.Compare(i, j) {
				t.Errorf("Compare(%q, %q) = %d", a, b, got)
			}
		}
	}
}

func TestCompareIsATotalOrder(t *testing.T) {
	r := seeded(1)
	names := make([]string, 400)
	for i := range names {
		for range r.IntN(5) {
			names[i] += pick(r, "0", "1", "9", "a", "A", ".", "/", ":", "é", "\xff")
		}
	}
	slices.SortFunc(names, Compare)
	names = slices.Compact(names)
	for i, a := range names {
		for _, b := range names[i+1:] {
			if Compare(a, b) >= 0 || Compare(b, a) <= 0 {
				t.Fatalf("%q sorts before %q, but does not compare so", a, b)
			}
		}
	}
}

func TestIgnored(t *testing.T) {
	for _, name := range []string{".a.tif", "d/._a.tif", "a.tif.part", "a.TMP", "a.tif~", "~$a.xlsx", "a.Json", "MANIFEST.tsv", "Thumbs.db"} {
		if !Ignored(name) {
			t.Errorf("%q is not ignored", name)
		}
	}
	for _, name := range []string{"a.TIF", "IM0001", ".cache/a.png", "a.txt.tif", "1.2.840.113", "IMAGE~1.BMP", "coupe épaisse.jpg"} {
		if Ignored(name) {
			t.Errorf("%q is ignored", name)
		}
	}
}

func touch(t *testing.T, dir string, names ...string) (paths []string) {
	for _, name := range names {
		paths = append(paths, writeFile(t, filepath.Join(dir, name), nil))
	}
	return paths
}

func TestList(t *testing.T) {
	dir := filepath.Join(t.TempDir(), ".root")
	want := touch(t, dir, "2.tif", "10.TIF", "run 2/é.png", "run 10/deep/a", "x.txt/a.png")
	touch(t, dir, ".a.tif", ".git/a.tif", "a.json", "__MACOSX/a.tif", "../sibling.tif", "../outside/b.tif")
	for link, target := range map[string]string{
		"alias": "run 2", "run 2/loop": "..", "parent": "..", "broken": "absent", "self": "self",
		"y.tif": "2.tif", "z": "../outside", "zz": "../outside", "../outside/loop": ".",
	} {
		if err := os.Symlink(target, filepath.Join(dir, link)); err != nil {
			t.Fatal(err)
		}
	}
	if err := syscall.Mkfifo(filepath.Join(dir, "pipe.tif"), 0o600); err != nil {
		t.Fatal(err)
	}
	want = append(want, filepath.Join(dir, "y.tif"), filepath.Join(dir, "z/b.tif"))
	if got, err := List(dir); err != nil || !slices.Equal(got, want) {
		t.Errorf("got  %q, %v\nwant %q", got, err, want)
	}
	if _, err := List(filepath.Join(dir, "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v, want fs.ErrNotExist", err)
	}
}

func TestListGoesOnPastAnUnreadableFolder(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root can read any folder")
	}
	dir := t.TempDir()
	want := touch(t, dir, "a.tif", "z/a.tif")
	if err := os.Mkdir(filepath.Join(dir, "locked"), 0); err != nil {
		t.Fatal(err)
	}
	got, err := List(dir)
	if !slices.Equal(got, want) || !errors.Is(err, fs.ErrPermission) || !strings.Contains(err.Error(), "subfolder locked") {
		t.Errorf("got %q, %v", got, err)
	}
}
