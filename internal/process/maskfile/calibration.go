package maskfile

import (
	"fmt"

	"isograin/analysis"
	"isograin/grey"
	"isograin/internal/codec"
)

// LoadCalibration returns the correction from the first pages of two files.
// Either path may be empty; with both empty, the calibration is nil.
func LoadCalibration(darkPath, flatPath string) (*analysis.Calibration, error) {
	if darkPath == "" && flatPath == "" {
		return nil, nil
	}
	return withFrame(darkPath, func(dark *grey.Frame) (*analysis.Calibration, error) {
		return withFrame(flatPath, func(flat *grey.Frame) (*analysis.Calibration, error) {
			return analysis.NewCalibration(dark, flat)
		})
	})
}

// withFrame calls use with the file's first page, or with nil for an empty path.
func withFrame(path string, use func(*grey.Frame) (*analysis.Calibration, error)) (*analysis.Calibration, error) {
	if path == "" {
		return use(nil)
	}
	opened := false
	calibration, err := codec.ReadFirst(path, func(frame grey.Frame) (*analysis.Calibration, error) {
		opened = true
		return use(&frame)
	})
	if err != nil && !opened {
		err = fmt.Errorf("%q: %w", path, err)
	}
	return calibration, err
}
