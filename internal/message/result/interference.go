package result

import "isograin/analysis"

var interferenceCauses = map[analysis.FindingKind]string{
	analysis.Comb:    "odd and even rows or columns are displaced against each other, as by two-way scanning or interlacing",
	analysis.Jitter:  "the scan lines are displaced at random (jitter)",
	analysis.Ripple:  "the scan lines are displaced periodically (ripple), as by a mains field or a vibration",
	analysis.Streaks: "there are streaks along the scan lines, as from charging",
	analysis.Pattern: "there is a pattern of regular stripes, such as grid lines, moiré or banding",
}

func (r *Record) warnOfInterference(kind analysis.FindingKind) {
	if kind != "" {
		r.Warnings = append(r.Warnings, interferenceCauses[kind]+", so the direction may be the instrument's and not the specimen's")
	}
}
