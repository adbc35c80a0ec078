// Package maskfile reads the images that steer an analysis: masks, dark frames and flat fields.
package maskfile

import (
	"fmt"

	"isograin/grey"
	"isograin/internal/codec"
)

// Load returns what read makes of a mask file's first page.
func Load[T any](path string, read func(grey.Frame) (T, error)) (T, error) {
	mask, err := codec.ReadFirst(path, read)
	if err != nil {
		err = fmt.Errorf("mask %q: %w", path, err)
	}
	return mask, err
}
