package result

import (
	"fmt"
	"math"
	"strings"
)

func (r *Record) addWarnings(pixelAspect float64) {
	r.addPixelShape(pixelAspect)
	if r.Lossy {
		r.Warnings = append(r.Warnings, "lossy compression can add or hide a direction at the finest scales")
	}
}

// artefactLines says what was left out or repaired, and what is known of the pixels.
func (r Record) artefactLines() (lines []string) {
	var notes []string
	if r.UsedFraction != nil && *r.UsedFraction < 1 {
		// Rounded down, so that a part is never called 100%.
		notes = append(notes, fmt.Sprintf("%.1f%% of the frame used", math.Floor(*r.UsedFraction*1000+1e-6)/10))
	}
	if len(r.LeftOut) > 0 {
		notes = append(notes, leftOutWords(r.LeftOut))
	}
	if r.RepairedPixels == 1 {
		notes = append(notes, "1 pixel repaired")
	} else if r.RepairedPixels > 1 {
		notes = append(notes, fmt.Sprintf("%d pixels repaired", r.RepairedPixels))
	}
	if last := len(r.Scales) - 1; last >= 0 && r.PixelUM > 0 {
		notes = append(notes, fmt.Sprintf("scales from %.4g to %.4g µm", r.Scales[0].UM, r.Scales[last].UM))
	}
	if len(notes) > 0 {
		lines = append(lines, strings.Join(notes, ", "))
	}
	for _, warning := range r.Warnings {
		lines = append(lines, "warning: "+Printable(warning))
	}
	return lines
}
