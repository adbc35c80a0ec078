// Package maskfile reads the images that steer an analysis: masks, dark frames and flat fields.
package maskfile

import (
	"fmt"

	"isograin/analysis"
	"isograin/internal/codec"
)

// Load returns the mask that selects the non-zero pixels of the file's first page.
func Load(path string) (*analysis.Mask, error) {
	mask, err := codec.ReadFirst(path, analysis.NewMask)
	if err != nil {
		return nil, fmt.Errorf("mask %q: %w", path, err)
	}
	return mask, nil
}
