package result

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"isograin/analysis"
)

// Summary returns the record as one readable line.
func (r Record) Summary() string {
	line := r.label() + ": " + r.finding()
	if r.Segmentation != nil {
		line += "; " + r.Segmentation.summary()
	}
	if r.Diagnosis != nil && len(r.Diagnosis.Findings) > 0 {
		line += "; found: " + r.Diagnosis.Kinds()
	}
	if len(r.Alerts) > 0 {
		line += "; ALERT: " + Printable(strings.Join(r.Alerts, ", "))
	}
	return line
}

func (r Record) label() string {
	var parts []string
	if r.Source != "" {
		parts = append(parts, Printable(r.Source))
	}
	if r.Seq != nil {
		parts = append(parts, fmt.Sprintf("#%d", *r.Seq))
	}
	if r.File != "" {
		parts = append(parts, Printable(r.File))
	}
	if r.Page != nil && *r.Page > 0 {
		parts = append(parts, fmt.Sprintf("page %d", *r.Page))
	}
	var place []string
	for i, number := range []int{r.Channel, r.Slice, r.TimePoint} {
		if number > 0 {
			place = append(place, fmt.Sprint([]string{"channel ", "slice ", "time point "}[i], number))
		}
	}
	if len(place) > 0 {
		parts = append(parts, "("+strings.Join(place, ", ")+")")
	}
	return strings.Join(parts, " ")
}

// finding allows for any field to be missing, as in a record that came over the network.
func (r Record) finding() string {
	verdict := Printable(string(r.Verdict))
	if r.P == nil {
		return fmt.Sprintf("%s (%s)", verdict, Printable(r.Reason))
	}
	verdict += r.direction()
	var figures []string
	if r.Strength != nil {
		figures = append(figures, fmt.Sprintf("strength %.2f", *r.Strength))
	}
	p := fmt.Sprintf("p = %.2g", *r.P)
	if r.Method != analysis.Contrast {
		p = Printable(string(r.Method)) + " " + p
	}
	figures = append(figures, p)
	if r.Hurst != nil {
		figures = append(figures, fmt.Sprintf("Hurst %.2f", *r.Hurst))
	}
	return fmt.Sprintf("%s (%s)", verdict, strings.Join(figures, ", "))
}

// direction gives the angle, or says in words why the figures may seem to contradict the verdict.
func (r Record) direction() string {
	// The usual level, since a record does not hold its own.
	const significant = 0.01
	switch {
	case r.Verdict == analysis.Isotropic && r.Method == analysis.Contrast && *r.P < significant:
		return ", apart from a direction too faint to count"
	case r.Verdict != analysis.Anisotropic || r.AngleDeg == nil || r.AngleCIDeg == nil:
		return ""
	case *r.AngleCIDeg >= anyAngleDeg:
		return ", but with no single direction that can be measured"
	}
	return fmt.Sprintf(" at %s° ± %.1f°", angleText(*r.AngleDeg), max(*r.AngleCIDeg, 0.1))
}

// anyAngleDeg is the half-width from which an interval covers half of all directions.
const anyAngleDeg = 45

// ScaleLines returns one readable line for each scale.
func (r Record) ScaleLines() []string {
	lines := make([]string, len(r.Scales))
	for i, s := range r.Scales {
		lines[i] = fmt.Sprintf("%2d px: strength %.2f at %5s°, p = %.2g", s.Px, s.Strength, angleText(s.AngleDeg), s.P)
	}
	return lines
}

func angleText(deg float64) string {
	if text := strconv.FormatFloat(deg, 'f', 1, 64); text != "180.0" {
		return text
	}
	return "0.0"
}

// Printable quotes text that could break a line or steer a terminal.
func Printable(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) || r == unicode.ReplacementChar }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
