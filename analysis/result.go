package analysis

import "isograin/analysis/internal/verdict"

// Verdict is the outcome of the test on one frame.
type Verdict string

// The verdicts.
const (
	// Isotropic means that no scale is both significant and strong enough.
	Isotropic Verdict = "isotropic"
	// Anisotropic means that the texture has a direction.
	Anisotropic Verdict = "anisotropic"
	// Undecided means that the frame cannot be tested; Result.Reason says why.
	Undecided Verdict = "undecided"
)

// Reason says why a frame cannot be tested. Later releases may add reasons.
type Reason string

// The reasons.
const (
	// Flat means that the frame has no texture.
	Flat Reason = verdict.Flat
	// TooSmall means that the frame, or its part in the ROI and the mask, has too few pixels.
	TooSmall Reason = verdict.TooSmall
	// AllMasked means that no pixel is left to test.
	AllMasked Reason = verdict.AllMasked
	// NonFinite means that samples which are NaN, infinite or too large prevent the test.
	NonFinite Reason = verdict.NonFinite
	// EmptyField means that the frame shows only noise and shading. Only a Diagnosis has this reason.
	EmptyField Reason = "empty_field"
)

// Result describes one frame. No field is ever NaN or infinite. The fields from
// Strength to Scales come from Contrast: without any Scales, they are not set.
//
// Angles are in degrees in [0, 180), counter-clockwise from +x as the frame is
// displayed in its true proportions, and point along the structures. The details in Tests are on the pixel grid.
type Result struct {
	// Method gave the Verdict, the Reason and P.
	Method  Method
	Verdict Verdict
	// Reason is empty unless the Verdict is Undecided.
	Reason Reason
	// P is the p-value of isotropy; 0 when undecided.
	P float64
	// Strength is 0 for no direction and about 1 for perfect stripes.
	Strength float64
	AngleDeg float64
	// AngleCIDeg is half the width of the angle's 95% interval; 90 means any angle.
	AngleCIDeg float64
	// Hurst is the roughness at the finest scale: 0 for white noise, H for a
	// fractional Brownian field, and up to 2 for a blurred, noise-free image.
	Hurst float64
	// UsedFraction is the part of the frame that is in the ROI and the mask, finite, and not left out as an artefact.
	UsedFraction float64
	// Scales lists the scales that could be tested, finest first.
	Scales    []Scale
	Intensity Intensity
	Tests     Tests
	// RepairedPixels counts the faulty pixels that were filled in from their neighbours.
	RepairedPixels int64
	// LeftOut lists the lettering that was found, and what the frame declares to be no picture.
	LeftOut []Area
	// LeftOutFraction is the part of the ROI and the mask that is not used, for any reason.
	LeftOutFraction float64
	// DeadRows and DeadColumns count those that were too many to be repaired, and so count as texture.
	DeadRows, DeadColumns int
	// PixelWidthUM and PixelAspect are those of the Options, or else of the frame; 0 means unknown.
	PixelWidthUM, PixelAspect float64
	// Interference, unless empty, is a scan fault or a Pattern that may have given Contrast its direction.
	// Without a Diagnosis, only the middle of the frame is searched for one.
	Interference FindingKind
	// Diagnosis is nil unless it was asked for. It is valid until the Result is used for another frame.
	Diagnosis *Diagnosis
}

// Scale is the test on the frame binned Px by Px. Pixels that are not square are first
// averaged into squares of their longer side, and Px counts those.
type Scale struct {
	Px int
	// P is this scale's own p-value, not corrected for the number of scales.
	P        float64
	Strength float64
	AngleDeg float64
}

// Intensity summarises the finite samples of the whole frame, whatever the
// region and the mask. Samples is their number; the rest is 0 without any.
type Intensity struct {
	Min, Max, Mean float64
	Samples        int64
}
