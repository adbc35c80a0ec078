package contrast

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"isograin/analysis/internal/pyramid"
	"isograin/analysis/internal/verdict"
)

// maxErrorDeg is an interval's half-width when any angle is possible.
const maxErrorDeg = 90

const (
	// usualGridBiasDeg is how far the pixel grid bends the lags' angle of sharp, well-aligned structures.
	usualGridBiasDeg = 8
	// The tensor's angle keeps these errors, measured on lines and gratings over a half turn: on the finest level from
	// the pixels' own shape, and on the others from each binning.
	finestBiasDeg, binnedBiasDeg = 0.6, 0.6
	// Beyond this turn, the tensor and the lags see different things, such as the specimen and a sensor's row noise.
	maxTurnDeg = 45
	// A scale with an interval up to preciseDeg borrows from no other, so that it can outvote the blocks of an enlarged picture.
	preciseDeg = 4
	// maxBentDeg is the most that the grid was seen to bend the lags' angle, on lines one pixel wide.
	maxBentDeg = 25
)

// refineAngles corrects the angles of the significant scales, and gives those and the lead their intervals.
func (t *Test) refineAngles(scales []Scale, lead *Scale) {
	var finer *Scale
	for i := range scales {
		if s := &scales[i]; s.P < t.Alpha {
			if t.refineAngle(s, finer); s.intervalDeg < usualGridBiasDeg && (finer == nil || s.intervalDeg < finer.intervalDeg || math.Abs(s.turnFrom(finer)) > maxBentDeg) {
				finer = s
			}
		} else if s == lead {
			s.intervalDeg = t.lagInterval(s)
		}
	}
}

// refineAngle replaces the lags' angle by the structure tensor's, as far as that is precise enough to correct it.
// The lags use every pixel, but the grid bends their angle. finer is the finer scale with the most precise angle, or nil.
func (t *Test) refineAngle(s, finer *Scale) {
	tensorDeg, errorDeg, interval := t.tensorAngle(s)
	// Stripes that the knight's moves miss may be too fine for the gradient's filter too.
	tooFine := !s.contrasts.knight && interval > preciseDeg
	if math.Abs(math.Remainder(tensorDeg-s.AngleDeg, 180)) > maxTurnDeg || tooFine {
		tensorDeg, interval = s.AngleDeg, maxErrorDeg
	}
	if s.intervalDeg = interval; interval > usualGridBiasDeg {
		s.intervalDeg = min(interval, t.lagInterval(s))
	}
	// A coarse scale has few gradients. If it shows what a far more precise one does, it takes the angle in its own interval that is nearest to that one's.
	if finer != nil && interval > max(2*finer.intervalDeg, preciseDeg) {
		if turn := math.Remainder(finer.AngleDeg-tensorDeg, 180); min(math.Abs(s.turnFrom(finer)), math.Abs(turn)) < maxBentDeg {
			s.AngleDeg = halfTurn(tensorDeg + min(max(turn, -interval), interval))
			return
		}
	}
	// Of a turn within the tensor's own error, little is real. This is the posterior mean, with the prior's variance taken as turn².
	turn := math.Remainder(tensorDeg-s.AngleDeg, 180)
	s.AngleDeg = halfTurn(s.AngleDeg + turn*turn*turn/(turn*turn+errorDeg*errorDeg))
}

func (t *Test) lagInterval(s *Scale) float64 {
	t.grid.fill(s.level, s.contrasts)
	_, interval := t.grid.angleErrors()
	return min(math.Hypot(interval, usualGridBiasDeg), maxErrorDeg)
}

// tensorAngle returns the angle of a level's structure tensor, its standard error, and half the width of its 95% interval.
func (t *Test) tensorAngle(s *Scale) (angleDeg, errorDeg, intervalDeg float64) {
	sum := t.grid.fillTensors(s.level)
	if !(sum.share > 0 && sum.share <= math.MaxFloat64) {
		return s.AngleDeg, maxErrorDeg, maxErrorDeg
	}
	biasDeg := max(finestBiasDeg, binnedBiasDeg*float64(s.level.Index))
	errorDeg, intervalDeg = t.grid.angleErrors()
	return direction(complex(sum.x, sum.y)).angleDeg(), math.Hypot(errorDeg, biasDeg/normalLimit), min(math.Hypot(intervalDeg, biasDeg), maxErrorDeg)
}

// fillTensors loads the grid with the tensors of each 2×2 neighbouring gradients, as parts of their sum, which it returns.
func (g *grid) fillTensors(level *pyramid.Level) (sum tile) {
	columns, rows := level.GradientColumns-1, level.GradientRows-1
	// They are joined two by two where the gradients lie closer than the level's tiles.
	var shift uint
	if level.GradientColumns > level.Columns {
		shift = 1
	}
	g.reset((columns+int(shift))>>shift, (rows+int(shift))>>shift)
	clear(g.tiles)
	for y := range rows {
		upper, tiles := level.Gradients[y*(columns+1):][:columns+1], g.row(y>>shift)
		lower := level.Gradients[(y+1)*(columns+1):][:len(upper)]
		for x := 1; x < len(upper); x++ {
			tensor, t := pyramid.Scatter(upper[x-1], upper[x], lower[x-1], lower[x]), &tiles[(x-1)>>(shift&1)]
			*t = t.plus(tile{float64(tensor.X), float64(tensor.Y), float64(tensor.Energy)})
		}
	}
	for _, t := range g.tiles {
		sum = sum.plus(t)
	}
	for i, t := range g.tiles {
		g.tiles[i] = tile{t.x * (1 / sum.share), t.y * (1 / sum.share), t.share * (1 / sum.share)}
	}
	return sum
}

func halfTurn(deg float64) float64 { return math.Mod(deg+360, 180) }

// agreementDeg is how far apart two scales' angles may be and still show the same structures.
const agreementDeg = 20

func (s *Scale) turnFrom(other *Scale) float64 { return math.Remainder(s.AngleDeg-other.AngleDeg, 180) }

// poolAngles averages the lead's angle with those of the decisive scales that agree
// with it, by strength and precision. The scales see the same structures, so their
// errors are taken as fully correlated. Their scatter widens the interval.
func poolAngles(scales []Scale, lead *Scale) (angleDeg, intervalDeg float64) {
	var weights, turn, squares float64
	for i := range scales {
		s := &scales[i]
		offset := s.turnFrom(lead)
		if s != lead && (!s.decisive || math.Abs(offset) > agreementDeg) {
			continue
		}
		interval := math.Hypot(s.intervalDeg, s.resampling.turnDeg(s))
		weight := math.Pow(s.discountedStrength()/interval, 2) + verdict.MinP
		weights += weight
		turn, squares = turn+weight*offset, squares+weight*offset*offset
		intervalDeg += weight * interval
	}
	turn /= weights
	scatter := math.Sqrt(max(squares/weights-turn*turn, 0))
	return halfTurn(lead.AngleDeg + turn), min(math.Hypot(intervalDeg/weights, scatter), maxErrorDeg)
}

const (
	// intervalDofShare is to an interval what dofShare is to the test.
	intervalDofShare = 0.5
	// normalLimit is the 97.5% quantile of the normal distribution.
	normalLimit = 1.96
)

// angleErrors returns the standard error of a filled grid's angle, and half the width of its 95% interval.
func (g *grid) angleErrors() (errorDeg, intervalDeg float64) {
	spread, dof := g.spreadAcross()
	// Fieller's interval: the directions across which the sum could be zero.
	reach := spread * studentLimit(max(intervalDofShare*dof, 1))
	if errorDeg = spread * (90 / math.Pi); !(reach < 1) {
		return errorDeg, maxErrorDeg
	}
	return errorDeg, math.Asin(reach) * (90 / math.Pi)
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
