package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"isograin/internal/history/latest"
	"isograin/internal/message/payload"
	"isograin/internal/message/result"
)

const (
	styleFaint = "2"
	styleBold  = "1"
	styleAlarm = "1;97;41"

	// leastTrouble is the mildest condition that comes first.
	leastTrouble = latest.Shelved

	// leastNameColumns is the shortest that a name is cut to.
	leastNameColumns = 8
	// leastTroubleRows are kept for the sentences on trouble, however many boxes there are.
	leastTroubleRows = 4
)

// lookOf gives each condition a mark as well as a colour.
func lookOf(c latest.Condition) (mark, style string) {
	switch {
	case c == latest.Alert:
		return "!", styleAlarm
	case c >= latest.Silent:
		return "x", "1;31"
	case c >= leastTrouble:
		return "*", "1;33"
	case c > latest.OK:
		return "-", "36"
	}
	return "+", "32"
}

// fleetView lays a snapshot out on a screen.
type fleetView struct {
	broker        string
	colour        bool
	width, height int
	// wantTable asks for the table even if it has to scroll.
	wantTable bool
	scroll    int
}

func (v *fleetView) press(key string) {
	page := max(1, v.height-3)
	// A terminal sends the arrow keys in either of two forms.
	switch strings.Replace(key, "\x1bO", "\x1b[", 1) {
	case "\t":
		v.wantTable, v.scroll = !v.wantTable, 0
	case "\x1b[A", "k":
		v.scroll--
	case "\x1b[B", "j":
		v.scroll++
	case "\x1b[5~", "b":
		v.scroll -= page
	case "\x1b[6~", " ":
		v.scroll += page
	}
}

// rows returns the whole screen. While there is no subscription, outage says why.
func (v *fleetView) rows(snapshot latest.Snapshot, events []payload.Event, outage string) []string {
	boxes := slices.Clone(snapshot.Boxes)
	slices.SortStableFunc(boxes, func(a, b latest.Box) int { return troubleFirst(a.Condition, b.Condition) })
	room := max(0, v.height-2)
	lines := fleetLines(snapshot)
	body, keys := v.table(lines), "q quit"
	switch {
	case len(boxes) == 0 && outage == "":
		body = []styledRow{{{"No box has published anything under isograin/ yet.", styleFaint}}}
	case len(boxes) == 0:
		body = nil
	case len(body) <= room:
		body = append(body, eventRows(events, room-len(body))...)
	case v.wantTable:
		keys += "  Tab overview"
	default:
		body = v.overview(boxes, lines, room)
		keys += "  Tab table  ! alert  x lost  * attention  - idle  + ok"
	}
	v.scroll = max(0, min(v.scroll, len(body)-room))
	if len(body) > room {
		keys = fmt.Sprintf("↑↓ rows %d-%d of %d  %s", v.scroll+1, v.scroll+room, len(body), keys)
	}
	if snapshot.Ignored > 0 {
		keys += fmt.Sprintf("  %d messages passed over", snapshot.Ignored)
	}
	rows := make([]string, v.height)
	for i, row := range body[v.scroll:min(len(body), v.scroll+room)] {
		if outage != "" {
			// What is known is old, and must not look live.
			rows[i+1] = styledRow{{row.render(v.width, false), styleFaint}}.render(v.width, v.colour)
		} else {
			rows[i+1] = row.render(v.width, v.colour)
		}
	}
	rows[v.height-1] = styledRow{{keys, styleFaint}}.render(v.width, v.colour)
	rows[0] = v.heading(boxes, snapshot.Time, outage).render(v.width, v.colour)
	return rows
}

// troubleFirst leaves the rest in their order, so that rows do not jump about.
func troubleFirst(a, b latest.Condition) int {
	return cmp.Compare(max(b, leastTrouble-1), max(a, leastTrouble-1))
}

func (v *fleetView) heading(boxes []latest.Box, now time.Time, outage string) styledRow {
	if outage != "" {
		return styledRow{{" " + outage + " ", styleAlarm}}
	}
	row := styledRow{{fmt.Sprintf("%d boxes", len(boxes)), styleBold}}
	if len(boxes) == 1 {
		row[0].text = "1 box"
	}
	counts := map[latest.Condition]int{}
	for _, box := range boxes {
		counts[box.Condition]++
	}
	for c := latest.Alert; c >= latest.OK; c-- {
		if _, style := lookOf(c); counts[c] > 0 {
			row = append(row, span{text: "  "}, span{fmt.Sprintf("%d %v", counts[c], c), style})
		}
	}
	return append(row, span{"  " + v.broker + "  " + now.Format(time.TimeOnly), styleFaint})
}

// overview shows a sentence for each trouble, as far as there is room, and then every box.
func (v *fleetView) overview(boxes []latest.Box, lines []fleetLine, room int) []styledRow {
	var troubles []styledRow
	for _, line := range lines {
		if mark, style := lookOf(line.condition); line.condition >= leastTrouble {
			troubles = append(troubles, styledRow{{mark + " " + line.label, style}, {text: " " + cmp.Or(line.note, line.condition.String())}})
		}
	}
	grid := v.grid(boxes, room-min(len(troubles), leastTroubleRows))
	if most := max(room-len(grid), leastTroubleRows); len(troubles) > most {
		more := fmt.Sprintf("  and %d more; Tab shows them all", len(troubles)-most+1)
		troubles = append(troubles[:most-1], styledRow{{more, styleBold}})
	}
	if len(troubles) > 0 && len(troubles)+len(grid) < room {
		troubles = append(troubles, nil)
	}
	return append(troubles, grid...)
}

// grid shortens the names only if that makes all of the boxes fit.
func (v *fleetView) grid(boxes []latest.Box, room int) (rows []styledRow) {
	const markAndGap = 3
	longest := 1
	for _, box := range boxes {
		longest = max(longest, columnsOf(result.Printable(box.Name)))
	}
	columnsNeeded := (len(boxes)-1)/max(room, 1) + 1
	nameColumns := (v.width+1)/columnsNeeded - markAndGap
	if nameColumns < leastNameColumns {
		nameColumns = max(leastNameColumns, v.width/2-markAndGap)
	}
	nameColumns = min(nameColumns, longest)
	for chunk := range slices.Chunk(boxes, max(1, (v.width+1)/(nameColumns+markAndGap))) {
		var row styledRow
		for _, box := range chunk {
			mark, style := lookOf(box.Condition)
			row = append(row, span{mark + " " + fitName(result.Printable(box.Name), nameColumns), style}, span{text: " "})
		}
		rows = append(rows, row)
	}
	return rows
}

func eventRows(events []payload.Event, room int) []styledRow {
	if len(events) == 0 || room < 3 {
		return nil
	}
	rows := []styledRow{nil, {{"RECENT EVENTS", styleFaint}}}
	for _, event := range events[:min(len(events), room-len(rows))] {
		rows = append(rows, styledRow{{text: sourceLabel(event.Device, event.Source) + ": " + eventText(event, time.TimeOnly)}})
	}
	return rows
}
