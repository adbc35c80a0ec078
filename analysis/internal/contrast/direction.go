package contrast

import (
	"math"
	"math/cmplx"
)

// direction is a strength and an orientation in one number: strength·e^(2iθ),
// with θ along the structures.
type direction complex128

// strengthScale gives perfect stripes a strength of 1. Their variations go as cos⁴, which has a = 4/3.
const strengthScale = 0.75

// directionOf turns contrasts into a direction. Variations peak across the structures, hence the sign.
func directionOf(t tile) direction { return direction(complex(-strengthScale*t.x, -strengthScale*t.y)) }

func (d direction) strength() float64 { return cmplx.Abs(complex128(d)) }

func (d direction) angleDeg() float64 {
	return halfTurn(cmplx.Phase(complex128(d)) * (90 / math.Pi))
}

// turnDeg returns the angle from d to other, within ±90°.
func (d direction) turnDeg(other direction) float64 {
	return math.Remainder(other.angleDeg()-d.angleDeg(), 180)
}

// levelDirection returns a level's direction and the contrasts that gave it. Those
// are the knight's-move ones, unless they miss what the shorter lags plainly see:
// stripes under about 3 px wide look alike to all four, or even turned.
func levelDirection(sum *variations) (direction, contrasts) {
	knights, lattice := knightContrasts(sum), latticeContrasts(sum)
	coarse, fine := directionOf(knights.of(sum)), directionOf(lattice.of(sum))
	seen := max(coarse.strength()*math.Cos(fine.turnDeg(coarse)*(math.Pi/90)), 0)
	// These make missed 1 for one-pixel stripes, and below 0 for a sensor's faint row or column pattern.
	const missedGain, missedOffset = 2, 0.5
	// It must also exceed what the knight's moves see along it, and a third of what they see in any direction.
	const coarseDivisor = 3
	missed := min(missedGain*(fine.strength()-seen)-missedOffset, 1)
	if missed > max(seen, coarse.strength()/coarseDivisor) {
		return fine * direction(complex(missed/fine.strength(), 0)), lattice
	}
	return coarse, knights
}
