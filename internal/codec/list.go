package codec

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"isograin/internal/codec/raster"
)

// List returns the regular files below dir that may be images, joined to dir
// and in the order of Compare. It follows symbolic links and enters each folder
// once. If some subfolders cannot be read, it returns the other files together
// with an error that names those subfolders relative to dir.
func List(dir string) ([]string, error) { return Options{}.List(dir) }

// List is the function List, whose error gives pseudonyms if names are hidden.
func (o Options) List(dir string) ([]string, error) {
	root, err := realPath(dir)
	if err != nil {
		return nil, raster.WithoutPath(err)
	}
	w := walker{options: o, dir: dir, root: root, entered: map[string]bool{}}
	w.walk("", root)
	slices.SortFunc(w.files, Compare)
	return w.files, errors.Join(w.errs...)
}

type walker struct {
	options Options
	dir     string          // as the caller wrote it
	root    string          // its real path
	entered map[string]bool // by real path
	files   []string
	errs    []error
}

func (w *walker) walk(relative, resolved string) {
	if w.entered[resolved] {
		return
	}
	w.entered[resolved] = true
	entries, err := os.ReadDir(resolved)
	if err != nil {
		err = raster.WithoutPath(err)
		if relative != "" && w.options.HideNames {
			err = fmt.Errorf("subfolder %s: %w", w.options.Name(filepath.Join(w.dir, relative)), err)
		} else if relative != "" {
			err = fmt.Errorf("subfolder %s: %w", relative, err)
		}
		w.errs = append(w.errs, err)
	}
	for _, entry := range entries {
		name, kind := entry.Name(), entry.Type()
		target := filepath.Join(resolved, name)
		if kind&fs.ModeSymlink != 0 {
			var follow bool
			if target, kind, follow = w.resolveLink(target); !follow {
				continue
			}
		}
		switch {
		case kind.IsDir() && !IgnoredFolder(name):
			w.walk(filepath.Join(relative, name), target)
		case kind.IsRegular() && !Ignored(name):
			w.files = append(w.files, filepath.Join(w.dir, relative, name))
		}
	}
}

// resolveLink declines a broken link, and a link to a folder inside the root
// (it is listed under its own name) or above it (a loop).
func (w *walker) resolveLink(link string) (target string, kind fs.FileMode, follow bool) {
	info, err := os.Stat(link)
	if err != nil {
		return "", 0, false
	}
	if !info.IsDir() {
		return link, info.Mode(), true
	}
	target, err = realPath(link)
	return target, fs.ModeDir, err == nil && !within(target, w.root) && !within(w.root, target)
}

func realPath(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(absolute)
}

func within(path, folder string) bool {
	const separator = string(filepath.Separator)
	return strings.HasPrefix(path+separator, strings.TrimSuffix(folder, separator)+separator)
}
