package main

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// span is printable text in one style, which is a parameter of the terminal's SGR sequence.
type span struct{ text, style string }

// styledRow is one row of the screen.
type styledRow []span

// render cuts the row to the screen's width.
func (r styledRow) render(room int, colour bool) string {
	var out strings.Builder
	for _, s := range r {
		text := cutTo(s.text, room)
		room -= columnsOf(text)
		if colour && s.style != "" && text != "" {
			text = "\x1b[" + s.style + "m" + text + "\x1b[0m"
		}
		out.WriteString(text)
	}
	return out.String()
}

func runeColumns(r rune) int {
	if unicode.In(r, unicode.Mn, unicode.Me) {
		return 0
	}
	if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
		return 2
	}
	return 1
}

func columnsOf(text string) (columns int) {
	for _, r := range text {
		columns += runeColumns(r)
	}
	return columns
}

// leading returns as many of the runes as fit.
func leading(runes []rune, room int) []rune {
	for i, r := range runes {
		if room -= runeColumns(r); room < 0 {
			return runes[:i]
		}
	}
	return runes
}

func cutTo(text string, room int) string {
	switch {
	case room <= 0:
		return ""
	case columnsOf(text) <= room:
		return text
	}
	return string(leading([]rune(text), room-1)) + "…"
}

// fitName pads a name, or takes out its middle: the names of a fleet mostly differ at the end.
func fitName(name string, room int) string {
	if columnsOf(name) > room {
		backwards := []rune(name)
		slices.Reverse(backwards)
		head := string(leading([]rune(name), (room-1)/3))
		tail := leading(backwards, room-1-columnsOf(head))
		slices.Reverse(tail)
		name = head + "…" + string(tail)
	}
	return name + strings.Repeat(" ", max(0, room-columnsOf(name)))
}
