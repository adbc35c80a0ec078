package result

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"isograin/analysis"
)

// littleUsed is the share of the pixels asked for below which a verdict may not speak for the frame.
const littleUsed = 0.25

// Area is a part of the frame that was left out.
type Area struct {
	Kind   analysis.AreaKind `json:"kind"`
	X      int               `json:"x"`
	Y      int               `json:"y"`
	Width  int               `json:"width"`
	Height int               `json:"height"`
}

func (r *Record) addLeftOut(found *analysis.Result) {
	for _, area := range found.LeftOut {
		r.LeftOut = append(r.LeftOut, Area{area.Kind, area.Box.Min.X, area.Box.Min.Y, area.Box.Dx(), area.Box.Dy()})
	}
	if used := 1 - found.LeftOutFraction; used < littleUsed && found.Verdict != analysis.Undecided {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"little of the frame is used: %.0f%% of the pixels to be tested were left out as background, border, lettering or not finite, so the result describes only the rest",
			math.Floor(100*found.LeftOutFraction)))
	}
	warnOfDead := func(n int, lines string) {
		if n > 0 {
			r.Warnings = append(r.Warnings, fmt.Sprintf(
				"about %d dead %s are too many to repair, and count as texture: mask them, or correct them with a flat field", n, lines))
		}
	}
	warnOfDead(found.DeadRows, "rows")
	warnOfDead(found.DeadColumns, "columns")
}

// leftOutWords names each kind once.
func leftOutWords(areas []Area) string {
	var names []string
	for _, area := range areas {
		name := strings.ReplaceAll(string(area.Kind), "_", " ")
		if area.Kind == analysis.Declared {
			name = "declared data bar or border"
		}
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ") + " left out"
}
