package analysis

// Diagnosis is what one frame shows of the instrument, whatever the specimen.
// No field in it is ever NaN or infinite.
//
// Angles are as in a Result. Where pixels are not square, the sizes of a Blur and a Smear
// are in pixel widths, and their angles are those of the picture in its true proportions.
type Diagnosis struct {
	// Judged is false if the frame cannot tell. Reason and Message then say why, and there are no Findings.
	Judged  bool
	Reason  Reason
	Message string
	// Blur is nil if the frame has too little structure to measure it.
	Blur *Blur
	// Findings has at most one fault of each kind, the one furthest over its limit first.
	Findings []Finding
	Spectrum Spectrum

	blur Blur
}

// Acceptable reports whether the frame was judged and shows no fault. Round blur is no
// fault, as a sharp picture at a high magnification looks the same.
func (d *Diagnosis) Acceptable() bool { return d.Judged && len(d.Findings) == 0 }

// Blur is the ellipse that the instrument makes of a point.
type Blur struct {
	// MajorPx and MinorPx are standard deviations along and across AngleDeg.
	MajorPx, MinorPx, AngleDeg float64
	// MajorUM and MinorUM are the same in micrometres, or 0 if the pixel's size is unknown.
	MajorUM, MinorUM float64
	// ErrorPx is the standard error of the blur's size, √((MajorPx² + MinorPx²)/2).
	ErrorPx float64
}

// FindingKind names a fault. Later releases may add kinds.
type FindingKind string

// The kinds of finding.
const (
	// Smear is blur in one direction: astigmatism, drift or motion.
	Smear FindingKind = "smear"
	// Jitter is scan lines that are displaced at random.
	Jitter FindingKind = "jitter"
	// Ripple is scan lines that are displaced periodically: a mains field or a vibration.
	Ripple FindingKind = "ripple"
	// Comb is every other scan line displaced: two-way scanning or interlacing.
	Comb FindingKind = "comb"
	// Pattern is periodic lines at any angle: grid lines, moiré or banding.
	Pattern FindingKind = "pattern"
	// Streaks is bright or dark tails along the scan: charging.
	Streaks FindingKind = "streaks"
)

// Finding is one fault. A field that does not apply to its kind, or is unknown, is 0.
type Finding struct {
	Kind FindingKind
	// SizePx is a Smear's own standard deviation, √(MajorPx² − MinorPx²), or how far the
	// lines of Jitter, Ripple or Comb are displaced. SizeUM is the same in micrometres.
	SizePx, SizeUM float64
	// AngleDeg runs along the smear, the pattern's lines or the scan.
	AngleDeg float64
	// AxialPx and DiagonalPx are a Smear's parts for the two stigmators, SizePx·cos 2θ and
	// SizePx·sin 2θ. They are positive at 0° and at 45°, and negative at 90° and at 135°.
	AxialPx, DiagonalPx float64
	// PeriodPx is that of a Ripple or a Pattern.
	PeriodPx float64
	// Amplitude is a Pattern's, as a share of the brightness.
	Amplitude float64
	// FrequencyHz is a Ripple's, if the line time is known.
	FrequencyHz float64
	// Value is the measure that made this a finding, and Limit, which is positive, the most that
	// it may be. It is SizePx, or a Pattern's Amplitude, or for Streaks a number without a unit.
	Value, Limit float64
	// Message gives the size, the direction, the likely cause and what to do, in plain sentences.
	Message string
}

// Spectrum is a frame's mean power spectrum, for display.
type Spectrum struct {
	// Side is even, and 0 if there is no spectrum.
	Side int
	// LogPower holds Side rows of Side values, top row first: decimal logarithms of the power, in no
	// fixed unit. Column x of row y is the wave of (x − Side/2)/Side cycles a pixel to the right and
	// (y − Side/2)/Side downwards. Lines of period p at the angle θ thus make
	// two peaks, at ±(sin θ, cos θ)·Side/p from the centre.
	LogPower []float32
}
