package tiff

import (
	"bytes"
	"io"

	"isograin/grey"
)

// A data bar is drawn, so unlike the picture it has runs of equal pixels. The limits
// are empirical: lower ones would take a clipped part of the specimen for a bar, and
// higher ones would miss a bar that is full of text.
const (
	// minRun is more equal pixels in a row than a detector's noise allows.
	minRun = 8
	// A bar starts in the lowest 1/barShareDivisor of the frame.
	barShareDivisor = 3
	// The bar's top row has 1/topRowDivisor of its pixels in runs that differ from the row above.
	topRowDivisor = 2
	// A row counts as drawn with 1/drawnRowDivisor of its pixels in runs.
	drawnRowDivisor = 4
)

// rowsAboveBar finds a data bar by its pixels, and returns 0 if there is none.
// At least half of the rows from the bar's top row down must count as drawn.
func rowsAboveBar(frame grey.Frame) int {
	size, start := frame.Format.Size(), frame.Height*(barShareDivisor-1)/barShareDivisor
	row, above := make([]byte, frame.Width*size), make([]byte, frame.Width*size)
	var edges, drawn []bool
	for y := range frame.Height {
		if _, err := io.ReadFull(frame.Pixels, row); err != nil {
			return 0 // whoever reads the frame meets the same error
		}
		if y >= start {
			inRuns, changed := countRuns(row, above, size)
			edges, drawn = append(edges, topRowDivisor*changed >= frame.Width), append(drawn, drawnRowDivisor*inRuns >= frame.Width)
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
