package codec

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
)

// IsStray reports whether err, from reading path, means that the file is some other
// document among the images. A file that is named like an image and is none counts as damaged.
func IsStray(path string, err error) bool {
	extension := strings.ToLower(filepath.Ext(path))
	if slices.ContainsFunc(formats, func(f format) bool { return slices.Contains(f.extensions, extension) }) {
		return errors.Is(err, ErrNoPixels)
	}
	return errors.Is(err, ErrNotImage)
}
