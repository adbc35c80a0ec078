// Package docs holds the manual, and checks that the project's pages refer only to what exists.
package docs

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"isograin/internal/testkit"
)

const root = ".."

var (
	codeBlock    = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan     = regexp.MustCompile("`[^`\n]*`")
	heading      = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	link         = regexp.MustCompile(`\]\(([^)\s]+)\)|(?:src|href)="([^"]+)"`)
	notInAnchors = regexp.MustCompile(`[^\pL\pN _-]`)
	// A page that a comment, an example or a help text names by its path from the project's root.
	pagePath = regexp.MustCompile(`(?:^|[^\w/.(-])(docs/[\w/-]+\.(?:md|txt)|\w[\w/]*/README\.md)`)
)

func TestLinksResolve(t *testing.T) {
	for _, page := range projectFiles(t, ".md") {
		for _, target := range links(read(t, page)) {
			name, anchor, _ := strings.Cut(target, "#")
			path := page
			if name != "" {
				path = filepath.Join(filepath.Dir(page), name)
			}
			if _, err := os.Stat(path); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, target)
			} else if anchor != "" && !slices.Contains(anchors(read(t, path)), anchor) {
				t.Errorf("%s links to %s, but there is no such heading", page, target)
			}
		}
	}
}

func TestPagesNamedInSourcesExist(t *testing.T) {
	for _, file := range projectFiles(t, ".md", ".go", ".toml", ".json", ".service", ".h", ".py") {
		for _, match := range pagePath.FindAllStringSubmatch(read(t, file), -1) {
			if _, err := os.Stat(filepath.Join(root, match[1])); err != nil {
				t.Errorf("%s names %s, which does not exist", file, match[1])
			}
		}
	}
}

func TestReadmeListsEveryPageOfTheManual(t *testing.T) {
	listed := links(read(t, filepath.Join(root, "README.md")))
	for _, file := range projectFiles(t, ".md") {
		if page := strings.TrimPrefix(file, root+"/"); strings.HasPrefix(page, "docs/") && !slices.Contains(listed, page) {
			t.Errorf("README.md does not link to %s", page)
		}
	}
}

// links gives the relative targets of a page's links and images.
func links(page string) (targets []string) {
	prose := codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(page, ""), "")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		if target := match[1] + match[2]; !strings.Contains(target, ":") {
			targets = append(targets, target)
		}
	}
	return targets
}

// anchors names a page's headings as GitHub does, which numbers repeated ones from 1.
func anchors(page string) (names []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		name := strings.ReplaceAll(notInAnchors.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-")
		repeats := seen[name]
		seen[name]++
		if repeats > 0 {
			name += "-" + strconv.Itoa(repeats)
		}
		names = append(names, name)
	}
	return names
}

// projectFiles leaves out what is built or downloaded, and the frozen copies of what was released.
func projectFiles(t *testing.T, extensions ...string) (files []string) {
	skipped := []string{".git", "bin", "dist", "node_modules", "released", "testdata"}
	testkit.Must(t, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains(skipped, entry.Name()) {
			return filepath.SkipDir
		}
		if !entry.IsDir() && slices.Contains(extensions, filepath.Ext(path)) {
			files = append(files, path)
		}
		return nil
	}))
	if len(files) == 0 {
		t.Fatalf("found no files that end in %v", extensions)
	}
	return files
}

func read(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	testkit.Must(t, err)
	return string(text)
}
