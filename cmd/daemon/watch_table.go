package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"isograin/analysis"
	"isograin/internal/history/latest"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

// tableColumns follow a source's name and condition, and take figureColumns with them.
const (
	tableColumns  = " %-11s %5s %8s %9s %6s %5s"
	figureColumns = 65
)

// fleetLine is what is said of a source, or of a box as a whole. Its texts are printable.
type fleetLine struct {
	label     string
	condition latest.Condition
	figures   string
	// note holds the alerts, the findings that no alert tells of, and problems.
	note string
}

func fleetLines(snapshot latest.Snapshot) (lines []fleetLine) {
	for _, box := range snapshot.Boxes {
		lines = append(lines, linesOf(box, snapshot.Time)...)
	}
	slices.SortStableFunc(lines, func(a, b fleetLine) int { return troubleFirst(a.condition, b.condition) })
	return lines
}

// linesOf gives a line for each source. A box that is down, has a problem or has no source gets its own.
func linesOf(box latest.Box, now time.Time) (lines []fleetLine) {
	if box.Problem != "" || len(box.Sources) == 0 {
		own := fleetLine{label: sourceLabel(box.Name, ""), condition: box.Condition, note: result.Printable(box.Problem)}
		if !box.Up {
			return []fleetLine{own}
		}
		own.condition = min(own.condition, latest.Degraded)
		lines = append(lines, own)
	}
	for _, source := range box.Sources {
		var notes []string
		for _, alert := range source.Alerts {
			notes = append(notes, alertText(alert, now))
		}
		if kinds := findingsWithoutAlert(source); kinds != "" {
			notes = append(notes, "found: "+kinds)
		}
		if source.Health != nil && source.Health.Problem != "" {
			notes = append(notes, result.Printable(source.Health.Problem))
		}
		lines = append(lines, fleetLine{sourceLabel(box.Name, source.Name), source.Condition, figuresOf(source, now), strings.Join(notes, " | ")})
	}
	return lines
}

func findingsWithoutAlert(source latest.Source) string {
	if source.Diagnoses.Latest == nil {
		return ""
	}
	rest := result.Diagnosis{Findings: slices.DeleteFunc(slices.Clone(source.Diagnoses.Latest.Findings), func(f result.Finding) bool {
		return slices.ContainsFunc(source.Alerts, func(a payload.Alert) bool { return a.Active && a.Cause == f.Kind })
	})}
	return rest.Kinds()
}

func figuresOf(source latest.Source, now time.Time) string {
	var verdict, angle, strength, blur, rate, age string
	if r := source.Result; r != nil {
		verdict, age = cutTo(result.Printable(string(r.Verdict)), len(analysis.Anisotropic)), ageText(now.Sub(source.ResultAt))
		if r.Verdict == analysis.Anisotropic && r.AngleDeg != nil {
			angle = fmt.Sprintf("%.0f°", math.Mod(math.Round(*r.AngleDeg), 180))
		}
		if r.Strength != nil {
			strength = cutTo(fmt.Sprintf("%.2f", *r.Strength), 8)
		}
	}
	if d := source.Diagnoses.Latest; d != nil {
		if blur = "?"; d.Blur != nil {
			blur = cutTo(blurText(d.Blur), 9)
		}
	}
	if source.Health != nil {
		rate = cutTo(fmt.Sprintf("%.1f", source.Health.FPS), 6)
	}
	return fmt.Sprintf(tableColumns, verdict, angle, strength, blur, rate, age)
}

func blurText(b *result.Blur) string { return fmt.Sprintf("%.1f×%.1f", b.MajorPx, b.MinorPx) }

func ageText(age time.Duration) string {
	switch {
	case age < 2*time.Second:
		return "now"
	case age < 100*time.Second:
		return fmt.Sprintf("%.0fs", age.Seconds())
	case age < 100*time.Minute:
		return fmt.Sprintf("%.0fm", age.Minutes())
	}
	return fmt.Sprintf("%.0fh", age.Hours())
}

// table has a row for each source, and under it one for its alerts.
func (v *fleetView) table(lines []fleetLine) []styledRow {
	const heading = "BOX/SOURCE"
	longest := len(heading)
	for _, line := range lines {
		longest = max(longest, columnsOf(line.label))
	}
	nameColumns := min(longest, max(v.width-figureColumns, v.width/6, leastNameColumns))
	start := func(mark, label, condition string) string {
		return fmt.Sprintf("%s %s %-12s", mark, fitName(label, nameColumns), condition)
	}
	rows := []styledRow{{{start(" ", heading, "STATE") + fmt.Sprintf(tableColumns, "VERDICT", "ANGLE", "STRENGTH", "BLUR PX", "FPS", "SEEN"), styleFaint}}}
	for _, line := range lines {
		mark, style := lookOf(line.condition)
		row := styledRow{{start(mark, line.label, line.condition.String()), style}, {text: line.figures}}
		if line.figures == "" {
			rows = append(rows, append(row, span{text: " " + line.note}))
		} else if rows = append(rows, row); line.note != "" {
			rows = append(rows, styledRow{{text: "    " + line.note}})
		}
	}
	return rows
}
