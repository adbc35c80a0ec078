package blur

import "math"

const (
	maxSteps = 20
	// A step that gains less than this, in units of χ², ends a descent.
	leastGain = 0.5
	// A later start must end better by this, so that a tie goes to the smaller blur.
	leastLead = 1.0
)

// fit is the model at some parameters.
type fit struct {
	at vector
	equations
}

// fitter holds the working memory of the Levenberg–Marquardt method.
type fitter struct{ best, current, trial fit }

// run returns the best fit of those that start from a small and from a large blur.
func (f *fitter) run(o *observations) *fit {
	f.best.cost = math.Inf(1)
	for _, size := range [...]float64{1, 4} {
		if f.descend(o, o.start(size)); f.current.cost < f.best.cost-leastLead {
			f.best = f.current
		}
	}
	return &f.best
}

// start returns a round blur of that size, with the gain that suits the points it leaves visible.
func (o *observations) start(size float64) vector {
	v := vector{round: size * size, slope: usualSlope}
	var sum, weights float64
	for level := range o.levels {
		for i := range o.levels[level].points {
			p := &o.levels[level].points[i]
			if q := p.kk * size * size; q < 3 {
				weight := p.share*p.share + 1e-6
				sum, weights = sum+weight*(p.logPower-usualSlope*p.logK+q-(1-p.share)), weights+weight
			}
		}
	}
	for level := range maxLevels {
		v[firstGain+level] = sum / (weights + 1e-9)
	}
	return v
}

func (f *fitter) descend(o *observations, from vector) {
	current, trial := &f.current, &f.trial
	current.at = from
	current.evaluate(&current.at, o)
	damping := 1e-3
	for range maxSteps {
		trial.normal, trial.at = current.normal, current.gradient
		for i := range parameters {
			trial.normal[i*parameters+i] *= 1 + damping
		}
		if !factor(trial.normal[:], parameters) {
			return
		}
		solve(trial.normal[:], trial.at[:])
		for i, v := range current.at {
			trial.at[i] += v
		}
		trial.evaluate(&trial.at, o)
		gain := current.cost - trial.cost
		if !(gain > 0) {
			damping = max(10*damping, 0.01)
			continue
		}
		if *current, damping = *trial, damping/4; gain < leastGain {
			return
		}
	}
}

// covariance returns that of the first three parameters, which are the blur's.
func (f *fit) covariance() (c [3][3]float64, ok bool) {
	l := f.normal
	if math.IsInf(f.cost, 0) || !factor(l[:], parameters) {
		return c, false
	}
	for i := range c {
		var column vector
		column[i] = 1
		solve(l[:], column[:])
		copy(c[i][:], column[:])
	}
	return c, true
}
