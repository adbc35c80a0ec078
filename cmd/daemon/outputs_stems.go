package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"isograin/internal/codec"
	"isograin/internal/render/diagnosisfile"
	"isograin/internal/render/mapfiles"
)

var (
	// pageSuffix is kept for the pages of stacks.
	pageSuffix = regexp.MustCompile(`(?i)\.page\d+$`)
	// numbered names, such as IM.001 or a DICOM UID, have no extension to lose.
	numbered = regexp.MustCompile(`.\.\d+$`)

	// everySuffix ends the name of whatever an earlier run of any command may have left.
	everySuffix = append(mapfiles.Extras{Maps: true, Regions: true}.Suffixes(), diagnosisfile.Suffix)
)

// stems gives each input a beginning of its own for the paths of its outputs.
type stems struct {
	dir   string
	files codec.Options

	byPath map[string]string
	// uses counts the claims to a stem, in lower case since many disks ignore case.
	uses map[string]int
}

func newStems(dir string, files codec.Options) *stems {
	return &stems{dir: dir, files: files, byPath: map[string]string{}, uses: map[string]int{}}
}

// plan names the outputs in the order of the inputs. It drops those that a folder
// supplied and that are outputs of an earlier run.
func (s *stems) plan(inputs []input, report *report) []input {
	var dropped []string
	inputs = slices.DeleteFunc(inputs, func(in input) bool {
		if in.folder == nil || !s.isOutput(in.path) {
			return false
		}
		dropped = append(dropped, in.path)
		return true
	})
	for _, in := range inputs {
		if _, known := s.byPath[in.path]; known || in.folder != nil && !isImage(in.path) {
			continue
		}
		name := filepath.Base(s.files.Name(in.path))
		wanted := name
		if !numbered.MatchString(name) {
			wanted = strings.TrimSuffix(name, filepath.Ext(name))
		}
		stem := s.claim(wanted, name)
		if s.byPath[in.path] = stem; stem != wanted {
			report.warn(s.files.Name(in.path), "its outputs are named "+stem+".*, so that they replace no others")
		}
	}
	for _, path := range dropped {
		if !s.replaces(path, everySuffix) {
			report.skip(s.files.Name(path), errors.New("it is in the --out folder, and named like an output"))
		}
	}
	return inputs
}

func (s *stems) isOutput(path string) bool {
	if _, found := cutAnySuffix(path, everySuffix); !found {
		return false
	}
	dir, err := os.Stat(filepath.Dir(path))
	out, outErr := os.Stat(s.dir)
	return err == nil && outErr == nil && os.SameFile(dir, out)
}

// replaces reports whether the planned outputs may include path.
func (s *stems) replaces(path string, suffixes []string) bool {
	stem, found := cutAnySuffix(filepath.Base(path), suffixes)
	return found && s.isOutput(path) && s.uses[strings.ToLower(pageSuffix.ReplaceAllString(stem, ""))] > 0
}

func cutAnySuffix(path string, suffixes []string) (stem string, found bool) {
	for _, suffix := range suffixes {
		if stem, found = strings.CutSuffix(path, suffix); found {
			break
		}
	}
	return stem, found
}

// isImage keeps a sidecar file from taking the name of its image.
func isImage(path string) bool {
	file, err := codec.Open(path)
	if err == nil {
		file.Close()
	}
	return !codec.IsStray(path, err)
}

// claim returns the wanted stem, with a number if it is taken.
func (s *stems) claim(wanted, fileName string) string {
	if wanted == "" || pageSuffix.MatchString(wanted) {
		wanted = fileName + "_"
	}
	stem, key := wanted, strings.ToLower(wanted)
	for s.uses[strings.ToLower(stem)] > 0 {
		s.uses[key]++
		stem = fmt.Sprintf("%s-%d", wanted, s.uses[key])
	}
	s.uses[strings.ToLower(stem)] = 1
	return stem
}

func (s *stems) of(path string, page int) string {
	stem := filepath.Join(s.dir, s.byPath[path])
	if page > 0 || isStack(path) {
		return fmt.Sprintf("%s.page%04d", stem, page)
	}
	return stem
}

func isStack(path string) bool {
	file, err := codec.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	file.Next() // a failure here is repeated below
	_, err = file.Next()
	return err == nil
}
