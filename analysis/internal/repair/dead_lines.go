package repair

import (
	"slices"

	"isograin/analysis/internal/kernel"
)

const (
	// A row or column is judged by its steps at this many places,
	deadSamples = 32
	// and is dead if they are minDeadQuietness times smaller than those of the lines on both sides,
	// and if its distance from those is a step, not a slope.
	minDeadQuietness = 3
	// minDeadLines is the least that is reported. One or two may be the specimen's, and change little.
	minDeadLines = 3
)

// deadLines counts the dead rows and columns that repair has left, because they were too many.
type deadLines struct{ rows, columns int }

// DeadLines returns how many dead rows and columns of the region so far are not repaired.
func (c *Cleaner) DeadLines() (rows, columns int) {
	return c.dead.rows * count(c.dead.rows >= minDeadLines), c.dead.columns * count(c.dead.columns >= minDeadLines)
}

// add looks at a repaired band. Only lines that repeat a value, or are rougher than those around, are examined.
func (d *deadLines) add(w *window, finder *defectFinder) {
	if w.bottom-w.top < minDefectLength || w.width < minDefectLength {
		return
	}
	rows, columns := axis{w, false}, axis{w, true}
	stuckRows, stuckColumns, next := 0, 0, 0
	for y := w.top; y < w.bottom; y++ {
		if row := w.row(y).samples; row[len(row)/4] == row[len(row)/2] && row[len(row)/4] == row[len(row)*3/4] && y >= next {
			stuckRows += rows.countDead(y, &next)
		}
	}
	next = 0
	quarter := (w.bottom - w.top) / 4
	upper, middle, lower := w.row(w.top+quarter).samples, w.row(w.top + 2*quarter).samples[:w.width], w.row(w.top+3*quarter).samples
	for x, v := range upper[:w.width] {
		if v == middle[x] && v == lower[x] && x >= next {
			stuckColumns += columns.countDead(x, &next)
		}
	}
	d.rows += max(stuckRows, finder.unrepaired[0])
	d.columns = max(d.columns, stuckColumns, finder.unrepaired[1])
}

// deadAmong counts the suspects that are dead, though they may have some noise.
func (a axis) deadAmong(suspects []suspect, origin int) (dead int) {
	for _, s := range suspects {
		next := 0
		dead += min(a.countDead(origin+s.line, &next), 1)
	}
	return dead
}

// countDead returns the width of the dead band that begins at a line, or 0. It sets next to the line after those that it saw.
func (a axis) countDead(line int, next *int) int {
	own, _ := a.steps(line)
	isLive := func(line int) bool {
		_, least := a.steps(line)
		return least > minDeadQuietness*own
	}
	if *next = line + 1; !isLive(line-1) || !a.stepsAway(line, -1) {
		return 0
	}
	for ; *next-line <= maxGapWidth; *next++ {
		if isLive(*next) {
			return (*next - line) * count(a.stepsAway(*next-1, 1))
		}
	}
	return 0
}

// position spreads the samples along a line.
func (a axis) position(i int) int {
	from, to := a.span()
	return from + i*(to-from-1)/deadSamples
}

// steps returns the mean change along a line, and that in its quietest quarter, which a few bright points do not raise.
func (a axis) steps(line int) (mean, least float32) {
	var quarters [4]float32
	for i := range deadSamples {
		if step := kernel.Abs(a.at(line, a.position(i)) - a.at(line, a.position(i)+1)); step > 0 {
			mean += step / deadSamples
			quarters[i%4] += 4 * step / deadSamples
		}
	}
	return mean, slices.Min(quarters[:])
}

// stepsAway tells a dead line from the clipped crest of a fibre, and from a gap between objects on black.
func (a axis) stepsAway(line, outwards int) bool {
	var near, far float32
	differing := 0
	for i := range deadSamples {
		own := a.at(line, a.position(i))
		first, second := kernel.Abs(a.at(line+outwards, a.position(i))-own), kernel.Abs(a.at(line+sideDepth*outwards, a.position(i))-own)
		if !isNaN(first + second) {
			near, far, differing = near+first, far+second, differing+count(first > 0)
		}
	}
	return atLeast(differing, deadSamples, minDiffering) && near >= minSideStep*far
}
