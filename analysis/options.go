package analysis

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"isograin/analysis/internal/pyramid"
	"isograin/grey"
)

const (
	maxThreads             = 1024
	minMeasure, maxMeasure = 1e-9, 1e9
)

// Repair says which methods get a frame in which faulty pixels and lines are filled in,
// and padding, collimator borders and saturated areas are left out.
type Repair string

// The choices. Unless it is off, no method gets what lies outside a frame's Picture.
const (
	RepairContrast Repair = "contrast"
	RepairAll      Repair = "all"
	RepairOff      Repair = "off"
)

// Options are an Analyzer's settings. Start from DefaultOptions.
type Options struct {
	// Methods lists the tests to run. The first gives the verdict.
	Methods []Method
	// Alpha is the share of isotropic frames that may be called anisotropic.
	Alpha float64
	// MinStrength is the least strength that Contrast counts as anisotropic.
	// It affects no p-value.
	MinStrength float64
	// ROI limits the test to a rectangle, in pixels from the top left corner.
	// The zero value is the whole frame.
	ROI image.Rectangle
	// Mask, unless nil, limits the test to its pixels.
	Mask *Mask
	// Repair says which methods get the frame without its artefacts. Empty means RepairContrast.
	Repair Repair
	// Calibration, unless nil, corrects the samples for every method.
	Calibration *Calibration
	// Threads is the number of threads, or 0 for one a core. It changes no result.
	Threads int
	// PixelWidthUM and PixelAspect, unless 0, replace what the frames declare.
	PixelWidthUM, PixelAspect float64
	// Diagnose adds a Diagnosis to each Result. Of the rest, it can change only Interference.
	Diagnose bool
	// LineTimeS, unless 0, replaces the time from row to row that the frames declare, in seconds.
	LineTimeS float64

	Fisher  FisherOptions
	Wavelet WaveletOptions
	Hurst   HurstOptions
}

// DefaultOptions returns Contrast with Alpha 0.01 and MinStrength 0.05, on whole frames and every core.
func DefaultOptions() Options {
	return Options{Methods: []Method{Contrast}, Repair: RepairContrast, Alpha: 0.01, MinStrength: 0.05}
}

// Validate reports the first setting that is out of range or contradicts another.
func (o Options) Validate() error {
	_, err := New(o)
	return err
}

func (o Options) checkRanges() error {
	switch {
	case !(o.Alpha > 0 && o.Alpha < 1):
		return fmt.Errorf("alpha must be above 0 and below 1, such as 0.01 for 1%%, not %v", o.Alpha)
	case !(o.MinStrength >= 0 && o.MinStrength <= 1):
		return fmt.Errorf("the minimum strength must be from 0 to 1, not %v", o.MinStrength)
	case o.Threads < 0 || o.Threads > maxThreads:
		return fmt.Errorf("threads must be from 1 to %d, or 0 for every core, not %d", maxThreads, o.Threads)
	case o.ROI != image.Rectangle{} && (o.ROI.Empty() || o.ROI.Min.X < 0 || o.ROI.Min.Y < 0):
		return fmt.Errorf("the ROI %s needs a corner at 0 or more and a size of 1 or more", roiText(o.ROI))
	case !slices.Contains([]Repair{"", RepairContrast, RepairAll, RepairOff}, o.Repair):
		return fmt.Errorf("repair must be %s, %s or %s, not %q", RepairContrast, RepairAll, RepairOff, o.Repair)
	case o.PixelWidthUM != plausible(o.PixelWidthUM):
		return fmt.Errorf("the pixel size must be from %g to %g µm, not %v", minMeasure, maxMeasure, o.PixelWidthUM)
	case o.PixelAspect != plausible(o.PixelAspect):
		return fmt.Errorf("the pixel aspect must be from %g to %g, not %v", minMeasure, maxMeasure, o.PixelAspect)
	case o.LineTimeS != plausible(o.LineTimeS):
		return fmt.Errorf("the line time must be from %g to %g s, not %v", minMeasure, maxMeasure, o.LineTimeS)
	}
	return nil
}

// plausible returns a pixel's size or aspect or a line time, or 0 if no instrument could have it.
func plausible(measure float64) float64 {
	if measure >= minMeasure && measure <= maxMeasure {
		return measure
	}
	return 0
}

// region returns the picture's part of the ROI, after checking that all options fit the frame.
func (o Options) region(frame grey.Frame) (image.Rectangle, error) {
	whole := image.Rect(0, 0, frame.Width, frame.Height)
	if o.Mask != nil && o.Mask.bits.Size != whole.Max {
		return whole, sizeMismatch("mask", o.Mask.bits.Size, "frame", whole.Max)
	}
	if c := o.Calibration; c != nil && c.size != whole.Max {
		return whole, sizeMismatch(c.name(), c.size, "frame", whole.Max)
	}
	if !o.ROI.In(whole) {
		return whole, fmt.Errorf("the ROI %s does not fit in the %d×%d frame", roiText(o.ROI), frame.Width, frame.Height)
	}
	region := cmp.Or(o.ROI, whole)
	if o.Repair != RepairOff && frame.Picture.Overlaps(whole) {
		region = region.Intersect(frame.Picture)
	}
	return region, nil
}

func sizeMismatch(name string, size image.Point, otherName string, other image.Point) error {
	return fmt.Errorf("the %s is %d×%d but the %s is %d×%d", name, size.X, size.Y, otherName, other.X, other.Y)
}

func roiText(r image.Rectangle) string {
	return fmt.Sprintf("%d,%d,%d,%d", r.Min.X, r.Min.Y, r.Dx(), r.Dy())
}

// Mask selects the pixels to test, in one bit each. Analyzers may share one.
type Mask struct{ bits pyramid.Mask }

// NewMask reads an image of the frames' size and selects its non-zero pixels.
func NewMask(frame grey.Frame) (*Mask, error) {
	if err := checkFrame(frame); err != nil {
		return nil, err
	}
	bits, err := pyramid.ReadMask(frame)
	if err != nil {
		return nil, fmt.Errorf("reading pixels: %w", err)
	}
	return &Mask{*bits}, nil
}
