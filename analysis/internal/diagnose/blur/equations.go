package blur

import "math"

// equations are the normal equations at some parameters, in a lower triangle.
type equations struct {
	cost     float64
	normal   [parameters * parameters]float64
	gradient vector
}

// evaluate sets e for the model v of the observations.
func (e *equations) evaluate(v *vector, form form, o *observations) {
	*e = equations{}
	for level := range o.levels {
		e.addLevel(v, form, level, &o.levels[level])
	}
	e.addPrior(slope, form.usualSlope()-v[slope], slopeSpread)
	if v[slope] < steepestSlope {
		e.addPrior(slope, steepestSlope-v[slope], steeperSpread)
	}
	e.addDirectionPrior(v, cos2, twofoldSpread)
	e.addDirectionPrior(v, cos4, fourfoldSpread)
	// Beyond this nothing can be measured. It only keeps the equations solvable.
	const vague = 1e4
	for _, i := range [...]int{round, smearCos, smearSin, firstGain} {
		e.addPrior(i, -v[i], vague)
	}
	if v[round] < 0 {
		e.addPrior(round, -v[round], sharpenedSpread)
	}
	for level := range maxLevels {
		e.addPrior(firstNoise+level, -v[firstNoise+level], noiseSpread)
	}
	for i := firstGain + 1; i < firstNoise; i++ {
		const weight = 1 / (gainStepSpread * gainStepSpread)
		step := v[i] - v[i-1]
		e.addPrior(i, -step, gainStepSpread)
		e.gradient[i-1] += weight * step
		e.normal[(i-1)*parameters+i-1] += weight
		e.normal[i*parameters+i-1] -= weight
	}
}

func (e *equations) addPrior(i int, residual, spread float64) {
	weight := 1 / (spread * spread)
	e.cost += weight * residual * residual
	e.gradient[i] += weight * residual
	e.normal[i*parameters+i] += weight
}

// addDirectionPrior adds one on the parameters i and i+1 together. It has long tails, as a few specimens have a very strong direction.
func (e *equations) addDirectionPrior(v *vector, i int, spread float64) {
	excess := 1 + (v[i]*v[i]+v[i+1]*v[i+1])/(directionFreedom*spread*spread)
	e.cost += directionFreedom * math.Log(excess)
	weight := 1 / (spread * spread * excess)
	for j := i; j < i+2; j++ {
		e.gradient[j] -= weight * v[j]
		e.normal[j*parameters+j] += weight
	}
}

func (e *equations) addLevel(v *vector, form form, level int, l *levelPoints) {
	// A point is a mean over some width of frequencies, which shortens the blur and lowers a smear's narrow band.
	c := v.smear()
	shortRound := 1 / (1 + 2*l.windowVariance*max(v[round], 0))
	gain, noiseFactor := v[firstGain+level], math.Exp(v[firstNoise+level])
	scatter := 0.0
	if form == fibres {
		scatter = fibreScatter * fibreScatter
	}
	unitCos, unitSin := v[smearCos]/c, v[smearSin]/c

	// The local parameters are the common ones, the gain and the noise; a last row is for the gradient.
	const local = common + 2
	var sums [local + 1][local]float64
	likelihood := 1.0
	for i := range l.points {
		p := &l.points[i]
		width := p.width + scatter*p.kk
		short := 1 / (1 + 4*width*c)
		kk := p.kk * short
		q := kk * (c + v[smearCos]*p.cos2 + v[smearSin]*p.sin2)
		smear, byQ := flatTopped(q, false)
		r := p.kk * v[round] * shortRound
		defocus, byR, optics := 1.0, -1.0, r
		if form == disc {
			defocus, byR = flatTopped(r, true)
			optics = p.kk * opticsVariance
		}
		signal := smear * defocus * math.Sqrt(short) * quickExp(gain+v[slope]*p.logK+v[cos2]*p.cos2+v[sin2]*p.sin2+v[cos4]*p.cos4+v[sin4]*p.sin4-p.kk*l.binVariance-optics)
		total := signal + p.noise*noiseFactor
		share, residual := signal/total, p.logPower-quickLog(total)
		excess := 1 + residual*residual*p.weight*(1/freedom)
		if likelihood *= excess; likelihood > 1e100 {
			e.cost, likelihood = e.cost+(freedom+1)*math.Log(likelihood), 1
		}

		weight := p.weight * ((freedom + 1) / freedom) / excess
		// Many points hold only noise.
		if share < 1e-4 {
			sums[local-1][local-1], sums[local][local-1] = sums[local-1][local-1]+weight, sums[local][local-1]+weight*residual
			continue
		}
		byQ *= share
		byC := byQ*kk - (byQ*q*4+share*2)*width*short
		j := [local + 1]float64{
			share * byR * p.kk * shortRound * shortRound, byQ*kk*p.cos2 + byC*unitCos, byQ*kk*p.sin2 + byC*unitSin,
			share * p.logK, share * p.cos2, share * p.sin2, share * p.cos4, share * p.sin4, share, 1 - share, residual,
		}
		for a := range sums {
			s, w := &sums[a], weight*j[a]
			s[0], s[1], s[2], s[3], s[4] = s[0]+w*j[0], s[1]+w*j[1], s[2]+w*j[2], s[3]+w*j[3], s[4]+w*j[4]
			if a >= 5 {
				s[5], s[6], s[7], s[8], s[9] = s[5]+w*j[5], s[6]+w*j[6], s[7]+w*j[7], s[8]+w*j[8], s[9]+w*j[9]
			}
		}
	}
	e.cost += (freedom + 1) * math.Log(likelihood)
	index := [local]int{round, smearCos, smearSin, slope, cos2, sin2, cos4, sin4, firstGain + level, firstNoise + level}
	for a, row := range index {
		e.gradient[row] += sums[local][a]
		for b, column := range index[:a+1] {
			e.normal[row*parameters+column] += sums[a][b]
		}
	}
}
