package contrast

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"isograin/analysis/internal/verdict"
)

// maxErrorDeg is an interval's half-width when any angle is possible.
const maxErrorDeg = 90

// The errors that the pixel grid leaves in an angle come from the higher harmonics, which grow
// as strength². These constants were measured on fibres, gratings and Gaussian fields over a half turn.
const (
	// The standard error is minGridErrorDeg, plus these times strength²: on every level,
	minGridErrorDeg, harmonicErrorDeg = 0.01, 0.25
	// on a binned one, for aliasing, which grows as the Hurst index falls below 1,
	aliasErrorDeg, roughAliasErrorDeg = 0.6, 20
	// and with the axial and diagonal lags, which differ in length.
	latticeErrorDeg = 3

	// The ridge fit may move the angle by moveLimitDeg·strength², up to maxMoveDeg. A larger move
	// would follow something else, such as a sensor's row noise. Below minMoveDeg the fit is not worth its time.
	moveLimitDeg, maxMoveDeg, minMoveDeg = 40, 10, 0.1
	// A misfit of 1% can put the fit itself off by about a degree. minFitErrorDeg only prevents 0/0.
	fitErrorDegPerMisfit, minFitErrorDeg = 100, 1e-6
	// These shares of the move, and of the fit's error times the strength, remain as errors.
	moveErrorShare, fitErrorShare = 0.15, 0.6
)

// refineAngle moves a scale's angle towards the ridge fit, and sets the error that
// the pixel grid still leaves in it.
func (s *Scale) refineAngle() {
	sharpness := s.Strength * s.Strength
	errorDeg := minGridErrorDeg + harmonicErrorDeg*sharpness
	if s.level.Index > 0 {
		errorDeg += (aliasErrorDeg + roughAliasErrorDeg*max(1-hurst(&s.sum), 0)) * sharpness
	}
	if !s.contrasts.knight {
		s.gridErrorDeg = errorDeg + latticeErrorDeg*sharpness
		return
	}
	limit := min(moveLimitDeg*sharpness, maxMoveDeg)
	if s.gridErrorDeg = errorDeg; limit < minMoveDeg {
		return
	}
	fitDeg, misfit := fitRidge(&s.sum, s.AngleDeg)
	move := min(max(math.Remainder(fitDeg-s.AngleDeg, 180), -limit), limit)
	fitErrorDeg := fitErrorDegPerMisfit*misfit + minFitErrorDeg
	move *= move * move / (move*move + fitErrorDeg*fitErrorDeg)
	s.AngleDeg = halfTurn(s.AngleDeg + move)
	s.gridErrorDeg = math.Hypot(math.Hypot(errorDeg, moveErrorShare*move), fitErrorShare*fitErrorDeg*s.Strength)
}

func halfTurn(deg float64) float64 { return math.Mod(deg+360, 180) }

// agreementDeg is how far apart two scales' angles may be and still show the same structures.
// It is twice the most that the pixel grid bends an angle.
const agreementDeg = 20

func (s *Scale) turnFrom(other *Scale) float64 { return math.Remainder(s.AngleDeg-other.AngleDeg, 180) }

// poolAngles averages the lead's angle with those of the decisive scales that agree
// with it, by strength and precision. The scales see the same structures, so their
// errors are taken as fully correlated.
func (t *Test) poolAngles(scales []Scale, lead *Scale) (angleDeg, intervalDeg float64) {
	var weights, turn float64
	for i := range scales {
		s := &scales[i]
		offset := s.turnFrom(lead)
		if s != lead && (!s.decisive || math.Abs(offset) > agreementDeg) {
			continue
		}
		interval := t.angleInterval(s)
		weight := math.Pow(s.discountedStrength()/interval, 2) + verdict.MinP
		weights += weight
		turn += weight * offset
		intervalDeg += weight * interval
	}
	return halfTurn(lead.AngleDeg + turn/weights), min(intervalDeg/weights, maxErrorDeg)
}

const (
	// intervalDofShare is to an interval what dofShare is to the test.
	intervalDofShare = 0.5
	// normalLimit is the 97.5% quantile of the normal distribution.
	normalLimit = 1.96
)

// angleInterval returns half the width of the 95% interval of a scale's angle.
func (t *Test) angleInterval(s *Scale) float64 {
	t.grid.fill(s.level, s.contrasts)
	spread, dof := t.grid.spreadAcross()
	// Fieller's interval: the directions across which the sum could be zero.
	reach := spread * studentLimit(max(intervalDofShare*dof, 1))
	if !(reach < 1) {
		return maxErrorDeg
	}
	return math.Hypot(math.Asin(reach)*(90/math.Pi), normalLimit*s.gridErrorDeg)
}

// studentLimit returns the 97.5% quantile of Student's t.
func studentLimit(dof float64) float64 {
	const minExpansionDof = 20
	if dof < minExpansionDof {
		return distuv.StudentsT{Sigma: 1, Nu: dof}.Quantile(0.975)
	}
	// Fisher's expansion in 1/dof, which is within 1e-6 from here on and far quicker.
	return 1.959964 + (2.372271+(2.822499+(2.555850+1.589534/dof)/dof)/dof)/dof
}

// spreadAcross returns the standard error of a filled grid's sum across its own
// direction, relative to its length, and the degrees of freedom.
func (g *grid) spreadAcross() (spread, dof float64) {
	x, y := g.centre()
	length := math.Hypot(x, y)
	if length == 0 {
		return 1, 1
	}
	x, y = x/length, y/length
	for i, t := range g.tiles {
		g.tiles[i] = tile{x: t.y*x - t.x*y, share: t.share}
	}
	v, growth := g.variance()
	// An interval needs the likely rest of the correlation, not the test's safe bound.
	return math.Sqrt(v.x*math.Pow(growth, likelyGrowthExponent)) / length, v.dof
}
