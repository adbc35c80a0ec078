// Package analysis tests whether the texture of a grey frame is isotropic, and
// measures its direction. It can also tell from one frame what is wrong with the
// instrument. The manual's pages on methods and on diagnosis describe how.
//
// Frames stream through row by row. The memory of Contrast, of Fisher and of the
// diagnosis does not grow with their height. That of Wavelet without tiles does, Hurst
// computes tables for each size of frame, and a Mask and a Calibration cover the whole frame.
package analysis

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"isograin/analysis/internal/contrast"
	"isograin/analysis/internal/diagnose"
	"isograin/analysis/internal/pyramid"
	"isograin/grey"
)

// The largest frame. The width bounds the memory; the height only has to be countable.
const (
	maxWidth  = 1 << 20
	maxHeight = 1 << 30
)

// Analyzer tests one frame after another. With Contrast alone it allocates nothing
// once it has seen a frame of that size. It is not safe for concurrent use.
type Analyzer struct {
	options   Options
	builder   *pyramid.Builder
	contrast  contrast.Test
	published []published
	// diagnoser is made when it is first needed.
	diagnoser *diagnose.Diagnoser
	// sample stands in for it, to tell whether a direction is the instrument's.
	sample diagnose.Sample
	// diagnosis is taken back from a Result, to be used again.
	diagnosis *Diagnosis
}

// New returns an Analyzer, or the error of options.Validate.
func New(options Options) (*Analyzer, error) {
	if err := options.checkRanges(); err != nil {
		return nil, err
	}
	tests, err := publishedTests(options)
	if err != nil {
		return nil, err
	}
	options.Methods = slices.Clone(options.Methods)
	builder := pyramid.NewBuilder(cmp.Or(options.Threads, runtime.GOMAXPROCS(0)))
	builder.TapsOnly = len(tests) == len(options.Methods)
	builder.Cleaner.Enabled, builder.CleanTaps = options.Repair != RepairOff, options.Repair == RepairAll
	if options.Calibration != nil {
		builder.Cleaner.Calibration = &options.Calibration.correction
	}
	for _, test := range tests {
		builder.Taps = append(builder.Taps, test)
	}
	return &Analyzer{
		options: options, builder: builder, published: tests,
		contrast: contrast.Test{Alpha: options.Alpha, MinStrength: options.MinStrength},
	}, nil
}

// Analyze reads all of the frame's pixels and overwrites result, reusing its slices and its Diagnosis.
// A frame that cannot be tested is no error: its verdict is Undecided.
func (a *Analyzer) Analyze(frame grey.Frame, result *Result) error {
	if err := checkFrame(frame); err != nil {
		return err
	}
	region, err := a.options.region(frame)
	if err != nil {
		return err
	}
	var mask *pyramid.Mask
	if a.options.Mask != nil {
		mask = &a.options.Mask.bits
		region = region.Intersect(mask.Bounds)
	}
	for _, test := range a.published {
		if err := test.begin(region.Dx(), region.Dy()); err != nil {
			return err
		}
	}
	a.prepareDiagnosis()
	frame.PixelAspect = cmp.Or(a.options.PixelAspect, plausible(frame.PixelAspect))
	sums, err := a.builder.Build(frame, region, mask)
	if err != nil {
		return fmt.Errorf("reading pixels: %w", err)
	}
	a.diagnosis = cmp.Or(result.Diagnosis, a.diagnosis)
	*result = Result{Method: a.options.Methods[0], Scales: result.Scales[:0], LeftOut: result.LeftOut[:0], Intensity: intensity(sums), RepairedPixels: sums.Repaired}
	result.PixelWidthUM = cmp.Or(a.options.PixelWidthUM, plausible(frame.PixelWidthUM))
	result.PixelAspect = frame.PixelAspect
	a.describeLeftOut(frame, region, sums, result)
	published, suspect := a.published, false
	for _, method := range a.options.Methods {
		found := decision{reason: AllMasked}
		switch {
		case region.Empty():
		case method == Contrast:
			outcome := a.contrast.Run(sums)
			suspect = outcome.Suspect
			found = result.addContrast(outcome, float64(sums.Used)/(float64(frame.Width)*float64(frame.Height)))
		default:
			found, published = published[0].end(sums.TapScale, &result.Tests), published[1:]
			found.anisotropic = found.p < a.options.Alpha
		}
		result.record(method, found)
	}
	if a.options.Diagnose {
		result.Diagnosis = a.diagnose(sums, units{
			pixelWidthUM: result.PixelWidthUM, aspect: cmp.Or(result.PixelAspect, 1),
			lineTimeS: cmp.Or(a.options.LineTimeS, plausible(frame.LineTimeS)),
		})
	}
	if suspect {
		result.Interference = a.interference(result.Diagnosis)
	}
	return nil
}

func checkFrame(frame grey.Frame) error {
	switch {
	case frame.Width < 1 || frame.Height < 1:
		return fmt.Errorf("a frame of %d×%d has no pixels", frame.Width, frame.Height)
	case frame.Width > maxWidth || frame.Height > maxHeight:
		return fmt.Errorf("a frame of %d×%d is beyond the limit of %d×%d", frame.Width, frame.Height, maxWidth, maxHeight)
	case frame.Format.Size() == 0:
		return fmt.Errorf("unknown sample format %d", frame.Format)
	case frame.Pixels == nil:
		return errors.New("the frame has no reader of pixels")
	}
	return nil
}

func intensity(sums *pyramid.Sums) Intensity {
	stored := sums.Range
	if stored.Finite == 0 {
		return Intensity{}
	}
	mean := min(max(stored.Sum/float64(stored.Finite), stored.Min), stored.Max)
	return Intensity{stored.Min, stored.Max, mean, stored.Finite}
}

// record takes the verdict from the first method, and from the others only a reason.
func (r *Result) record(method Method, found decision) {
	switch {
	case method == r.Method && found.reason != "":
		r.Verdict, r.Reason = Undecided, found.reason
	case method == r.Method && found.anisotropic:
		r.Verdict, r.P = Anisotropic, found.p
	case method == r.Method:
		r.Verdict, r.P = Isotropic, found.p
	case found.reason != "":
		if r.Tests.Undecided == nil {
			r.Tests.Undecided = map[Method]Reason{}
		}
		r.Tests.Undecided[method] = found.reason
	}
}

func (r *Result) addContrast(outcome contrast.Outcome, usedFraction float64) decision {
	if outcome.Reason != "" {
		return decision{reason: Reason(outcome.Reason)}
	}
	r.Strength, r.AngleDeg, r.AngleCIDeg, r.Hurst = outcome.Strength, outcome.AngleDeg, outcome.AngleCIDeg, outcome.Hurst
	r.UsedFraction = usedFraction
	for i := range outcome.Scales {
		s := &outcome.Scales[i]
		r.Scales = append(r.Scales, Scale{s.Px, s.P, s.Strength, s.AngleDeg})
	}
	return decision{p: outcome.P, anisotropic: outcome.Anisotropic}
}
