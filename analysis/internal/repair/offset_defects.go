package repair

import (
	"isograin/analysis/internal/kernel"
)

// An offset row or column still varies, but lies above or below its neighbours.
const (
	// An offset is harder to tell from the specimen than a stuck value, so it must be twice as long,
	minOffsetLength = 2 * minDefectLength
	// or cover this much of a shorter row or column.
	minOffsetPercent = 90
	// The search along it gives up after a net loss of maxMisses, and needs a score of minOffsetScore.
	// More patience would join unrelated structures; less would stop where a fibre crosses.
	maxMisses, minOffsetScore = 8, minDefectLength / 2
	// An offset that ends within this many pixels of the far end is taken to reach it.
	endSlack = 8
	// The offset is this many times the rise of its neighbours over theirs. Optics blur a real ridge more.
	minSharpness = 5
	// The neighbour changes in this share of its pixels, unlike the background of a drawing.
	minNeighbourChanges = 1.0 / 8
	// Without a texture around, the defect must vary this many times less than its
	// neighbour. Otherwise it may be a thin, straight specimen.
	minQuietness = 3
)

// score is hit for a positive difference, and 0 for NaN.
func score(difference float32) int {
	if difference > 0 {
		return hit
	}
	return miss * count(difference <= 0)
}

// offsetNear finds up to maxFilledWidth rows or columns that lie above or below those on both sides.
func (a axis) offsetNear(suspect int) (defect, bool) {
	from, to := a.span()
	minLength := min(minOffsetLength, (to-from)*minOffsetPercent/100)
	for width := 1; width <= maxFilledWidth; width++ {
		for first := suspect - width; first <= suspect+1; first++ {
			for _, sign := range [2]float32{1, -1} {
				f := defect{first, first + width - 1, from, to}
				if f.to = from + a.offsetLength(f, sign, from, 1); f.to-f.from < minLength {
					f.from, f.to = to-a.offsetLength(f, sign, to-1, -1), to
				}
				if f.to-f.from >= minLength && a.isOffset(f, sign) {
					return f, true
				}
			}
		}
	}
	return defect{}, false
}

// excess returns how far both sides of the defect lie beyond the mean of their neighbours.
func (a axis) excess(f defect, sign float32, t int) float32 {
	background := (a.at(f.first-1, t) + a.at(f.last+1, t)) / 2
	return min(sign*(a.at(f.first, t)-background), sign*(a.at(f.last, t)-background))
}

// offsetLength returns how far the offset goes from one end.
func (a axis) offsetLength(f defect, sign float32, start, direction int) (length int) {
	from, to := a.span()
	best, total := 0, 0
	for n := 0; n < to-from && total > best+maxMisses*miss; n++ {
		if total += score(a.excess(f, sign, start+direction*n)); total >= best && total > 0 {
			best, length = total, n+1
		}
	}
	if best < minOffsetScore {
		return 0
	}
	if to-from-length < endSlack {
		return to - from
	}
	return length
}

// isOffset tells a defect from a step, a blurred ridge, and a specimen that has nothing but thin, straight features.
func (a axis) isOffset(f defect, sign float32) bool {
	var excess, step, shoulder, own, beside float32
	changes := 0
	for t := f.from; t < f.to; t++ {
		before, after := a.at(f.first-1, t), a.at(f.last+1, t)
		outer := a.at(f.first-2, t) + a.at(f.last+2, t)
		if isNaN(outer) {
			outer = before + after
		}
		ownChange, besideChange := a.at(f.first, t+1)-a.at(f.first, t), a.at(f.first-1, t+1)-before
		if e := a.excess(f, sign, t); !isNaN(e + ownChange + besideChange) {
			excess, step, shoulder = excess+e, step+after-before, shoulder+(before+after-outer)/2
			own, beside = own+kernel.Abs(ownChange), beside+kernel.Abs(besideChange)
			changes += count(besideChange != 0)
		}
	}
	sharp := kernel.Abs(step) < excess && minSharpness*kernel.Abs(shoulder) < excess
	return sharp && atLeast(changes, f.to-f.from, minNeighbourChanges) && (minQuietness*own < beside || a.textured())
}
