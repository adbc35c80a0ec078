package raster

import (
	"math"
	"slices"
	"strings"

	"isograin/grey"
)

// Lengths in micrometres.
const (
	Angstrom   = 1e-4
	Millimetre = 1e3
	Centimetre = 1e4
	Inch       = 25400
	Metre      = 1e6
)

// Bounds on what can be a pixel. Anything else is a writer's placeholder.
const (
	minPixelUM, maxPixelUM = 1e-7, 1e6
	maxAspect              = 100
)

// usualDPIs are those of screens and printers, which programs write when they do not know the pixel size.
var usualDPIs = []float64{72, 96, 100, 120, 144, 150, 180, 192, 200, 300, 350, 400, 600, 1200, 2400, 3200, 4000, 4800, 6400, 9600}

// maxPrintDPI is above the resolution of any print: an electron microscope that fits 8192 pixels
// to a photograph of 120 mm writes 1734 dpi. A pixel of 10 µm has 2540.
const maxPrintDPI = 2500

var units = map[string]float64{
	"pm": 1e-6, "å": Angstrom, `\u00c5`: Angstrom, `\u212b`: Angstrom, "angstrom": Angstrom, "ångström": Angstrom,
	"nm": 1e-3, "nanometer": 1e-3, "nanometre": 1e-3,
	"µm": 1, "μm": 1, `\u00b5m`: 1, `\u03bcm`: 1, "um": 1, "micron": 1, "micrometer": 1, "micrometre": 1,
	"mm": Millimetre, "millimeter": Millimetre, "millimetre": Millimetre,
	"cm": Centimetre, "centimeter": Centimetre, "centimetre": Centimetre,
	"m": Metre, "meter": Metre, "metre": Metre, "in": Inch, "inch": Inch, "inche": Inch,
}

// UnitUM returns the micrometres in a unit of length, or 0 if it is unknown.
func UnitUM(name string) float64 {
	name = strings.ToLower(strings.TrimSpace(name))
	if len(name) > len("pms") { // "ms" is no plural
		name = strings.TrimSuffix(name, "s")
	}
	return units[name]
}

// Spacing is the size and shape of a pixel. Zero means unknown.
type Spacing struct {
	WidthUM float64
	Aspect  float64 // width over height
}

// Shape is the spacing of a pixel whose sides are in an unknown unit.
func Shape(width, height float64) Spacing {
	// A square is what every writer assumes, and so says nothing.
	if aspect := width / height; width > 0 && aspect >= 1.0/maxAspect && aspect <= maxAspect && aspect != 1 {
		return Spacing{Aspect: aspect}
	}
	return Spacing{}
}

// Sides is the spacing of a pixel whose sides are in micrometres.
func Sides(width, height float64) Spacing {
	// Stored sides are rounded, which must not make square pixels oblong.
	const rounding = 1e-6 // a few times the precision of a float32
	if math.Abs(width/height-1) < rounding {
		height = width
	}
	s := Shape(width, height)
	if width >= minPixelUM && width <= maxPixelUM && (s.Aspect != 0 || width == height) {
		s = Spacing{width, width / height}
	}
	return s
}

// Density is the spacing of x by y pixels in a unit, which is 0 if unknown. Nothing tells
// a print's density from a specimen's, so only one that is too fine for a print gives a size.
func Density(x, y, unitUM float64) Spacing {
	if max(x, y)*Inch/unitUM < maxPrintDPI || unitUM == 0 || isUsual(x, unitUM) || isUsual(y, unitUM) {
		return Shape(y, x)
	}
	return Sides(unitUM/x, unitUM/y)
}

// IsPrintSized reports a density that is neither a specimen's nor a usual one, and so was fitted to a print.
func IsPrintSized(density, unitUM float64) bool {
	return unitUM > 0 && density > 1 && density*Inch/unitUM < maxPrintDPI && !isUsual(density, unitUM)
}

func isUsual(density, unitUM float64) bool {
	return slices.ContainsFunc(usualDPIs, func(dpi float64) bool {
		// Writers round, to whole pixels a metre or a centimetre. At 72 dpi the former is off by under half of this.
		const tolerance = 1e-3
		perUnit := dpi * unitUM / Inch
		return math.Abs(density/perUnit-1) < tolerance || density == math.Floor(perUnit) || density == math.Round(perUnit)
	})
}

// Calibrated is Sides for a program that turns any resolution tag into a calibration. It knows a
// usual density by a size, such as 352.78 µm for 72 dpi, that is no round number.
func Calibrated(width, height float64) Spacing {
	const tolerance = 2e-5 // six digits
	isConverted := func(dpi float64) bool { return math.Abs(width*dpi/Inch-1) < tolerance && math.Mod(Inch, dpi) != 0 }
	if slices.ContainsFunc(usualDPIs, isConverted) {
		return Shape(width, height)
	}
	return Sides(width, height)
}

// Declare notes the spacing in the frame.
func (s Spacing) Declare(frame *grey.Frame) {
	frame.PixelWidthUM, frame.PixelAspect = s.WidthUM, s.Aspect
}
