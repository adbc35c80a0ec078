package analysis

import (
	"fmt"
	"math"
)

var cannotTell = map[Reason]string{
	EmptyField: "Cannot tell: the usable part of the frame shows only noise and shading. Move to a field with some detail.",
	TooSmall:   "Cannot tell: too little of the frame is usable. The diagnosis needs an area of at least 64×64 pixels.",
	AllMasked:  "Cannot tell: the ROI and the mask leave no pixel.",
	NonFinite:  "Cannot tell: too many samples are NaN or infinite.",
}

func (f *Finding) sentences(u units) string {
	size, lines := length(f.SizePx, f.SizeUM), "rows"
	if f.AngleDeg == 90 {
		lines = "columns"
	}
	switch f.Kind {
	case Smear:
		return fmt.Sprintf("The picture is smeared by %s along %s (0°/90° part %+.1f px, 45°/135° part %+.1f px). "+
			"One frame cannot tell astigmatism from drift or motion. "+
			"If the instrument has stigmators, use them to bring both parts to zero. "+
			"Otherwise, or if that does not help, keep the subject still or shorten the exposure.",
			size, degrees(f.AngleDeg), f.AxialPx, f.DiagonalPx)
	case Jitter:
		return fmt.Sprintf("The %s are displaced at random by %s. The likely cause is vibration, or noise in the scan or its line trigger. "+
			"Check the isolation table, pumps and fans, and the scan's cables and earthing.", lines, size)
	case Ripple:
		return fmt.Sprintf("The %s are displaced by ±%s in a wave that repeats every %.1f %s%s",
			lines, size, f.PeriodPx, lines, rippleCause(f.FrequencyHz))
	case Comb:
		return fmt.Sprintf("Odd and even %s are %s apart. With a two-way scan, adjust its phase or scan one way only. "+
			"With an interlaced camera, the subject moved between the two fields: keep it still or use progressive scan.", lines, size)
	case Streaks:
		return fmt.Sprintf("Bright or dark streaks trail along the %s. In an electron microscope the likely cause is charging: "+
			"lower the voltage or the current, scan faster, or coat and earth the specimen. "+
			"On another instrument, look for an overloaded detector and lower its gain or the exposure.", lines)
	}
	if f.PeriodPx == 0 {
		return fmt.Sprintf("The %s differ in brightness at random, by %.1f%%. The likely cause is the detector's calibration, "+
			"or a source that flickers during the scan. Renew the dark and flat frames, and check the source.", lines, 100*f.Amplitude)
	}
	return fmt.Sprintf("Lines along %s repeat every %s and change the brightness by ±%.1f%%. In a radiograph the likely cause is the anti-scatter grid: "+
		"check that it is aligned and moves. Elsewhere, look for electrical interference, a flickering lamp or fringes. "+
		"One frame cannot tell them from a grating in the specimen, whose lines would move with the stage.",
		degrees(f.AngleDeg), length(f.PeriodPx, f.PeriodPx*u.spacingUM(f.AngleDeg)), 100*f.Amplitude)
}

// rippleCause ends the sentence on a ripple of that frequency, which is 0 if unknown.
func rippleCause(hertz float64) string {
	const (
		field     = "Look for cables, transformers and earth loops near the instrument, or lock the scan to the mains."
		vibration = "Check pumps, fans and the isolation table."
		// tolerance is what a period can be measured to in a few hundred lines.
		tolerance = 0.03
	)
	if hertz == 0 {
		return ". The likely cause is a magnetic field from the mains, or a vibration; the frequency would tell, but needs the line time. " + field + " " + vibration
	}
	for _, mains := range [...]float64{50, 60, 100, 120, 150, 180} {
		if math.Abs(hertz/mains-1) < tolerance {
			return fmt.Sprintf(" (%.0f Hz). That suggests a magnetic field from the mains. %s", hertz, field)
		}
	}
	return fmt.Sprintf(" (%s Hz). That suggests a vibration, though a slow scan can make the mains look like another frequency. %s", figures(hertz), vibration)
}

func degrees(angle float64) string { return fmt.Sprintf("%.0f°", math.Mod(math.Round(angle), 180)) }

// length gives a size in pixels and, unless um is 0, in the unit that suits it.
func length(px, um float64) string {
	switch {
	case um == 0:
		return fmt.Sprintf("%.1f px", px)
	case um < 1:
		return fmt.Sprintf("%.1f px (%s nm)", px, figures(um*1000))
	case um < 100:
		return fmt.Sprintf("%.1f px (%s µm)", px, figures(um))
	}
	return fmt.Sprintf("%.1f px (%s mm)", px, figures(um/1000))
}

// figures gives a positive number to at least two significant figures, without an exponent.
func figures(v float64) string {
	return fmt.Sprintf("%.*f", max(1-int(math.Floor(math.Log10(v))), 0), v)
}
