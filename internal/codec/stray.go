package codec

import (
	"errors"
	"path/filepath"
	"strings"
)

// IsStray tells a document among the images from a damaged image, which is a failure.
func IsStray(path string, err error) bool {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".tif", ".tiff", ".btf", ".png", ".jpg", ".jpeg", ".jls", ".bmp", ".pgm", ".ppm", ".pbm", ".pnm", ".pam", ".pfm",
		".dcm", ".dicom", ".mrc", ".mrcs":
		return errors.Is(err, ErrNoPixels)
	}
	return errors.Is(err, ErrNotImage)
}
