package repair

import (
	"cmp"
	"slices"
)

const (
	// maxFilledWidth is the widest defect that is interpolated. Across more, the made-up
	// pixels would be a smooth stripe, so wider ones are left out,
	maxFilledWidth = 3
	// up to the width of a gap between a detector's modules.
	maxGapWidth = 32
	// minDefectLength, in pixels, tells a row or column defect from a particle's track.
	minDefectLength = 32

	// A row or column is examined if it is minRoughnessRatio times as rough as minSmoother of the
	// four that lie nearOffset and farOffset away; another defect may lie on one of them. Those are
	// beyond the reach of a defect of maxFilledWidth. A lower ratio costs time on clean frames.
	minRoughnessRatio     = 1.4
	nearOffset, farOffset = 4, 7
	minSmoother           = 3
	// roughenedPerDefect: L spreads a defect to its neighbours, and a gap has two edges.
	roughenedPerDefect = 4
	// A defect must be rare: few others may reach this share of its excess roughness. A stuck value is
	// strong evidence in itself, while an offset must also stand out from much weaker ones, as in row noise.
	stuckRarity, offsetRarity = 0.8, 0.25

	// A run along a row or column gains hit for a pixel that looks defective and miss
	// for one that does not, so it grows while over three in four do.
	hit, miss = 1, -3
)

// defectFinder finds a detector's dead, hot and offset rows and columns.
type defectFinder struct {
	suspects []suspect
	found    []defect
	// rowDefects counts those of the frame so far.
	rowDefects int
	// unrepaired counts the dead rows and columns among the latest suspects, if those were too many.
	unrepaired [2]int
}

// suspect is a row or column, and its sum of |L|.
type suspect struct {
	line      int
	roughness float32
}

// defect covers the rows or columns from first to last, and on them the positions from to to−1.
type defect struct{ first, last, from, to int }

// maxDefects is how many of n rows or columns may be defective. More are taken for a pattern in the
// specimen, such as a grating: a higher limit would erase those, and a lower one give up on worn detectors.
func maxDefects(n int) int {
	const always, oneIn = 2, 128
	return always + max(n/oneIn, 1)
}

func (d *defectFinder) reset(width, rows int) {
	most := max(width, rows)
	*d = defectFinder{suspects: Resize(d.suspects, most), found: Resize(d.found, maxDefects(most)+1)}
}

// repair reports whether it changed anything.
func (d *defectFinder) repair(w *window, s *survey) bool {
	columns := d.repairAlong(axis{w, true}, s.columnSums[:w.width], 0, maxDefects(w.width))
	rows := d.repairAlong(axis{w, false}, s.rowSums, w.top, min(maxDefects(len(s.rowSums)), maxDefects(w.height)-d.rowDefects))
	d.rowDefects += rows
	return columns+rows > 0
}

// repairAlong repairs up to limit defects, or none if there are more. sums begins at row or column origin.
func (d *defectFinder) repairAlong(a axis, sums []float32, origin, limit int) int {
	d.findSuspects(sums)
	d.found = d.found[:0]
	if d.unrepaired[count(a.vertical)] = 0; len(d.suspects) > limit {
		defer func() { d.unrepaired[count(a.vertical)] = a.deadAmong(d.suspects, origin) }()
	}
	var usual mean
	for i := 0; len(d.suspects) > 0 && i < len(sums); i++ {
		usual.add(sums[i])
	}
	for _, s := range d.suspects[:min(len(d.suspects), roughenedPerDefect*(limit+1))] {
		line := origin + s.line
		if slices.ContainsFunc(d.found, func(f defect) bool { return line >= f.first-1 && line <= f.last+1 }) {
			continue
		}
		var f defect
		found := false
		if isRare(sums, usual.value(), s.roughness, stuckRarity, limit) {
			f, found = a.stuckNear(line)
		}
		if !found && isRare(sums, usual.value(), s.roughness, offsetRarity, limit) {
			if f, found = a.edgeDefectNear(line); !found {
				f, found = a.offsetNear(line)
			}
		}
		if found {
			if d.found = append(d.found, f); len(d.found) > limit {
				return 0
			}
		}
	}
	for _, f := range d.found {
		a.correct(f)
	}
	return len(d.found)
}

// findSuspects lists the rows or columns that are rougher than those around, the roughest first.
func (d *defectFinder) findSuspects(sums []float32) {
	d.suspects = d.suspects[:0]
	// At the ends, those on the other side are used.
	at := func(i, offset int) float32 {
		if uint(i+offset) >= uint(len(sums)) {
			offset = -offset
		}
		return sums[min(max(i+offset, 0), len(sums)-1)]
	}
	for i := range sums {
		limit := sums[i] / minRoughnessRatio
		if i >= nearOffset && i < len(sums)-nearOffset && limit <= sums[i-nearOffset] && limit <= sums[i+nearOffset] || sums[i] < at(i, -1) || sums[i] < at(i, 1) {
			continue
		}
		if count(limit > at(i, -nearOffset))+count(limit > at(i, nearOffset))+count(limit > at(i, -farOffset))+count(limit > at(i, farOffset)) >= minSmoother {
			d.suspects = append(d.suspects, suspect{i, sums[i]})
		}
	}
	slices.SortStableFunc(d.suspects, func(a, b suspect) int { return cmp.Compare(b.roughness, a.roughness) })
}

// isRare reports whether few rows or columns have this share of the roughness above the mean. That tells
// a defect from a grating, and from noise that shifts every row.
func isRare(sums []float32, usual, roughness, share float32, limit int) bool {
	similar := 0
	for _, sum := range sums {
		similar += count(sum-usual > share*(roughness-usual))
	}
	return similar <= roughenedPerDefect*limit
}

// correct interpolates a thin defect for the binned scales, and leaves a wide one out.
func (a axis) correct(f defect) {
	width := f.last - f.first + 1
	for t := f.from; t < f.to; t++ {
		before, after := a.at(f.first-1, t), a.at(f.last+1, t)
		for i := range width {
			x, y := a.point(f.first+i, t)
			// A column's defect is left to each band, but rows that reach into the next are corrected at once.
			if y < a.top || a.vertical && y >= a.bottom || isNaN(a.window.at(x, y)) {
				continue
			}
			if r := a.row(y); width > maxFilledWidth || isNaN(before+after) {
				r.leaveOut(x, x+1)
			} else {
				a.repaired += int64(count(!r.hidden.has(x)))
				r.samples[x] = between(before, after, i, width)
				r.hide(x, x+1)
			}
		}
	}
}
