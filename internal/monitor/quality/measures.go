// Package quality measures what the alerts need from a frame's raw pixels, while they
// stream past on their way to the analysis. It looks at a sample whose size is bounded:
// a lattice of single pixels for the levels, and up to 25 square patches for the rest.
package quality

import "isograin/grey"

// Measures describe one frame's region of interest, in stored sample values. None is NaN or infinite.
type Measures struct {
	Width, Height int
	Format        grey.Format
	Lossy         bool
	// MayBeNegative says that the values fall with the light, or may: a MONOCHROME1 file often does not declare which.
	MayBeNegative bool
	// Fingerprint is the same for a frame and its repetition.
	Fingerprint uint64

	Levels
	// Noise is the mean variance of a pixel's noise, as it adds to the Texture. It is taken at frequencies
	// near those, which suits noise that is not white, and is too high for a sharp, bright specimen.
	Noise float64
	// Grain is that variance for the median pixel, at the highest frequencies, where there is least specimen.
	Grain float64
	// RowStripes and ColumnStripes are the deviation of offsets that whole rows or columns share, over that of the noise.
	RowStripes, ColumnStripes float64
	Texture
	Landmarks Landmarks
}

// floatNoise is the least variance that counts as noise, as a share of the frame's: a thousandth in amplitude,
// which is below any camera's noise and above the rounding of single floats.
const floatNoise = 1e-6

// Grainy reports whether the frame has more noise than rounding leaves, so that no camera makes it twice.
// Rounding leaves a twelfth of a step squared, and an eighth allows for the error of the estimate.
func (m *Measures) Grainy() bool {
	return m.Grain > max(m.Step*m.Step/8, floatNoise*m.Spread*m.Spread)
}
