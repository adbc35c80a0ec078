package contrast

import (
	"math"

	"isograin/analysis/internal/pyramid"
)

// Pixels that were averaged into squares may be smoother along the averaged axis than along the other: interpolation
// loses the finest detail, and a detector that samples points has not averaged the other way. On the finest level that gave
// simulated rough fields and noise an axial contrast of up to 0.15, and a strength of up to 0.02. Both fall with the square of the binning.
const maxResamplingContrast, maxResamplingStrength = 0.2, 0.025

// resampling is 1 if pixels were averaged down the frame, −1 if across it, and 0 if they are square.
// On binned levels it shrinks as its effects do.
type resampling float64

func resamplingOf(squares pyramid.Squares, level int) resampling {
	if !squares.Resampled() {
		return 0
	}
	return resampling(math.Copysign(math.Ldexp(1, -2*level), squares.Y-squares.X))
}

// levelP tests a level, and excuses the axial contrast that resampling can have caused.
func (t *Test) levelP(level *pyramid.Level, sum *variations, r resampling) float64 {
	t.grid.fill(level, latticeContrasts(sum))
	if r == 0 {
		return t.grid.pValue(excuse{})
	}
	// Smoothing changes a smooth texture less.
	most := float64(r) * maxResamplingContrast * (1 - hurst(sum)/2)
	p := t.grid.pValue(excuse{min(most, 0), max(most, 0)})
	if level.Index > 1 {
		return p
	}
	// The knight's moves have less power, but need far less excused, though in both senses. They get this share of α.
	const knightShare = 0.2
	t.grid.fill(level, knightContrasts(sum))
	most = math.Abs(float64(r)) * maxResamplingStrength / strengthScale
	return min(p/(1-knightShare), t.grid.pValue(excuse{-most, most})/knightShare, 1)
}

// excuse is a range of axial contrasts that count as none. The diagonal
// contrast needs no excuse, as resampling treats the two diagonals alike.
type excuse struct{ low, high float64 }

// beyond returns how far a grid's axial sum lies outside the range.
func (e excuse) beyond(axial float64, g *grid) float64 {
	if e == (excuse{}) {
		return axial
	}
	energy, _ := g.shares()
	return axial - min(max(axial, e.low*energy), e.high*energy)
}

// turnDeg returns how far the resampling can have turned a scale's angle towards an axis.
func (r resampling) turnDeg(s *Scale) float64 {
	return math.Atan2(float64(r)*maxResamplingStrength*math.Sin(s.AngleDeg*(math.Pi/90)), s.Strength) * (90 / math.Pi)
}
