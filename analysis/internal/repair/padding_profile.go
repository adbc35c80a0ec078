package repair

import (
	"isograin/analysis/internal/kernel"
)

// These tell a measured picture from a drawn one. Looser limits would take a shape's
// antialiased outline for texture; stricter ones would miss dim, coarsely rounded pictures.
const (
	// A measured picture changes at this share of its pixels,
	minChangeShare = 0.8
	// or, if it is coarsely rounded, at minRoundedChanges of them, by steps within maxStepRatio of each other.
	minRoundedChanges, maxStepRatio = 4, 3
	// A noisy one turns between rising and falling this often.
	minReversals = 3
	// An abrupt edge covers 1/abruptDivisor of the profile's range within maxBlend pixels.
	abruptDivisor = 5
)

// profile describes the samples that follow a constant area.
type profile struct {
	// depth counts them; ended says that the next area of that value came first.
	depth int
	ended bool
	// jump is the largest distance from the value within maxBlend, and reach that of all.
	jump, reach float32
	// largestStep leaves out the blend.
	smallestStep, largestStep float32
	changes, reversals        int
	exceeds                   bool
}

// measured tells a measured picture, even a coarsely rounded one, from flat shapes that were drawn.
func (p *profile) measured() bool {
	return atLeast(p.changes, p.depth, minChangeShare) || p.changes >= minRoundedChanges && p.largestStep <= maxStepRatio*p.smallestStep
}

func profileOf(a axis, line, start, direction int, value float32) (p profile) {
	previous, run, rising := value, 0, false
	for from, _ := a.span(); p.depth < minPictureDepth; p.depth++ {
		t := start + direction*p.depth
		v := a.at(line, t)
		if isNaN(v) || t < from {
			break
		}
		if run++; v != value {
			run = 0
		} else if run == minRun {
			p.ended = true
			break
		}
		p.reach, p.exceeds = max(p.reach, kernel.Abs(v-value)), p.exceeds || v > value
		if p.depth < maxBlend {
			p.jump = p.reach
		}
		if step := kernel.Abs(v - previous); step > 0 && p.depth > 0 {
			if p.changes++; p.changes == 1 || step < p.smallestStep {
				p.smallestStep = step
			}
			if p.depth > maxBlend {
				p.largestStep = max(p.largestStep, step)
			}
			if rising != (v > previous) {
				p.reversals++
			}
		}
		if v != previous {
			rising, previous = v > previous, v
		}
	}
	return p
}
