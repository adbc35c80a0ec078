package repair

import "isograin/analysis/internal/kernel"

// A row or column on the region's edge has only one neighbour, so it needs stronger evidence. Lower
// limits would cut off a specimen's own edge, which costs little; higher ones would let it set the direction.
const (
	// Its step to the picture is minEdgeJump times the mean of the next edgeReferenceSteps steps,
	minEdgeJump, edgeReferenceSteps = 4, 3
	// in this share of its pixels.
	minJumping = 0.75
)

// edgeDefectNear finds up to maxFilledWidth rows or columns on the region's edge that
// do not continue the picture, such as a hot row or a camera's metadata.
func (a axis) edgeDefectNear(suspect int) (defect, bool) {
	size := a.height
	if a.vertical {
		size = a.width
	}
	edge, inwards := 0, 1
	if suspect >= size/2 {
		edge, inwards = size-1, -1
	}
	from, to := a.span()
	for width := maxFilledWidth; width > 0 && (suspect-edge)*inwards <= maxFilledWidth; width-- {
		if last := edge + (width-1)*inwards; a.jumpsAfter(last, inwards) {
			return defect{min(edge, last), max(edge, last), from, to}, true
		}
	}
	return defect{}, false
}

// jumpsAfter reports whether a row or column lies far from the next one inwards.
func (a axis) jumpsAfter(line, inwards int) bool {
	from, to := a.span()
	step := func(depth, t int) float32 {
		return kernel.Abs(a.at(line+depth*inwards, t) - a.at(line+(depth+1)*inwards, t))
	}
	var usual mean
	for t := from; t < to; t++ {
		for depth := 1; depth <= edgeReferenceSteps; depth++ {
			usual.add(step(depth, t))
		}
	}
	limit, positions, jumps := minEdgeJump*usual.value(), 0, 0
	for t := from; t < to; t++ {
		positions += count(!isNaN(step(0, t)))
		jumps += count(step(0, t) > limit)
	}
	// A noise-free drawing may have any outline.
	return limit > 0 && positions >= minDefectLength && atLeast(jumps, positions, minJumping)
}
