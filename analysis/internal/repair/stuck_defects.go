package repair

import (
	"isograin/analysis/internal/kernel"
)

// A stuck row or column keeps one value, as a dead or saturated one does.
const (
	// minSharedRun is the share of a stuck run over which the next row or column must be stuck
	// too, to belong to the same defect. The slack is for stray pixels in a gap.
	minSharedRun = 0.9
	// minMiddleRun is the share of a row or column that a run must cover if it reaches neither
	// end. Shorter ones are more likely a clipped part of the specimen.
	minMiddleRun = 0.5
	// The neighbour differs from the stuck value in minDiffering of its pixels, and changes from one
	// pixel to the next in minChanging of them. Less would take in drawn, noise-free patterns;
	// more would miss defects in coarsely rounded frames.
	minDiffering, minChanging = 0.75, 0.25
	// The neighbour lies at least minSideStep as far from the stuck value as the pixels sideDepth
	// away do. Beside the clipped crest of a fibre, the distance grows gradually instead.
	minSideStep, sideDepth = 0.7, 3
)

// stuckRun returns where a row or column keeps one value, but for a few pixels.
func (a axis) stuckRun(line, from, to int) (start, end int) {
	best, total, begin := 0, 0, from
	for t, previous := from+1, a.at(line, from); t < to; t++ {
		v := a.at(line, t)
		if v == previous {
			total += hit
		} else if !isNaN(v + previous) {
			total += miss
		}
		if previous = v; total <= 0 {
			total, begin = 0, t
		} else if total > best {
			best, start, end = total, begin, t+1
		}
	}
	return start, end
}

// stuckNear finds adjacent rows or columns that keep one value while those on both sides vary.
func (a axis) stuckNear(suspect int) (defect, bool) {
	from, to := a.span()
	for _, line := range [3]int{suspect, suspect - 1, suspect + 1} {
		f := defect{first: line, last: line}
		if f.from, f.to = a.stuckRun(line, from, to); !a.longEnough(f) {
			continue
		}
		alsoStuck := func(line int) bool {
			start, end := a.stuckRun(line, f.from, f.to)
			return atLeast(end-start, f.to-f.from, minSharedRun) && f.last-f.first < maxGapWidth
		}
		for alsoStuck(f.first - 1) {
			f.first--
		}
		for alsoStuck(f.last + 1) {
			f.last++
		}
		if f.last-f.first < maxGapWidth && a.hasSharpSide(f, f.first, -1) && a.hasSharpSide(f, f.last, 1) {
			return f, true
		}
	}
	return defect{}, false
}

// longEnough accepts a short run only if it reaches an end, as a blocked column does, or continues one from the band above.
func (a axis) longEnough(f defect) bool {
	from, to := a.span()
	length := f.to - f.from
	continues := a.vertical && length > 1 && f.from == from && from > a.first && a.row(from-1).hidden.has(f.first)
	atEnd := f.from == from || f.to == to || isNaN(a.at(f.first, f.from-1)+a.at(f.first, f.to))
	return continues || length >= minDefectLength && (atEnd || atLeast(length, to-from, minMiddleRun))
}

// hasSharpSide tells a stuck row or column from the clipped crest of a fibre, and from a noise-free pattern.
func (a axis) hasSharpSide(f defect, line, outwards int) bool {
	var near, far float32
	var positions, differing, changes int
	for t := f.from; t < f.to; t++ {
		v, beside := a.at(line, t), a.at(line+outwards, t)
		if isNaN(v + beside) {
			continue
		}
		positions++
		differing += count(beside != v)
		changes += count(kernel.Abs(beside-a.at(line+outwards, t+1)) > 0)
		if beyond := a.at(line+sideDepth*outwards, t); !isNaN(beyond) {
			near, far = near+kernel.Abs(beside-v), far+kernel.Abs(beyond-v)
		}
	}
	return positions > 0 && atLeast(differing, positions, minDiffering) && atLeast(changes, positions, minChanging) && near >= minSideStep*far
}
