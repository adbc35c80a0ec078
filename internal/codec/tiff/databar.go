package tiff

import (
	"bytes"
	"io"

	"isograin/grey"
)

// minRun is more equal pixels in a row than a detector's noise allows.
const minRun = 8

// rowsAboveBar finds a data bar by its pixels, and returns 0 if there is none.
// A bar is drawn: it starts in the lowest third of the frame, with a row of which
// half is runs that differ from the row above, and half of the rows from there
// down are at least a quarter runs.
func rowsAboveBar(frame grey.Frame) int {
	size, start := frame.Format.Size(), frame.Height*2/3
	row, above := make([]byte, frame.Width*size), make([]byte, frame.Width*size)
	var edges, drawn []bool
	for y := range frame.Height {
		if _, err := io.ReadFull(frame.Pixels, row); err != nil {
			return 0 // whoever reads the frame meets the same error
		}
		if y >= start {
			inRuns, changed := countRuns(row, above, size)
			edges, drawn = append(edges, 2*changed >= frame.Width), append(drawn, 4*inRuns >= frame.Width)
		}
		row, above = above, row
	}
	top, balance := 0, 0
	for i := len(drawn) - 1; i >= 0; i-- {
		if balance--; drawn[i] {
			balance += 2
		}
		if edges[i] && balance >= 0 {
			top = start + i
		}
	}
	return top
}

// countRuns returns how many of a row's pixels are in runs, and how many of those differ from the pixel above.
func countRuns(row, above []byte, size int) (inRuns, changed int) {
	for start, end := 0, 0; start < len(row); start = end {
		value, different := row[start:][:size], 0
		for ; end < len(row) && bytes.Equal(row[end:][:size], value); end += size {
			if !bytes.Equal(above[end:][:size], value) {
				different++
			}
		}
		if length := (end - start) / size; length >= minRun {
			inRuns, changed = inRuns+length, changed+different
		}
	}
	return inRuns, changed
}
