package blur

import "math"

const (
	maxSteps = 20
	// A step that gains less than 1, or than this share of the cost beyond that of a perfect fit, ends a descent.
	leastGain = 0.004
)

// In a frame with little noise, the sidelobes of a large blur look like a smooth specimen under a small one. So unless
// the first fit is plainly sharp, two rivals start from a long smear and a wide disc. Chosen on the tuning set.
const (
	// A plainly sharp frame has a flatter slope and a smaller major variance.
	sharpSlope    = -2.9
	sharpVariance = 2.0
	// rivalSize is the rivals' first standard deviation.
	rivalSize = 8.0
	// A rival must remove leastLead of the cost beyond that of a perfect fit, which is about perfectCost a point.
	leastLead   = 0.25
	perfectCost = 0.6
	// Its longest waves must be seen nearly unblurred, with k²σ² under this,
	mostHidden = 2.5
	// and it must not rest on a specimen that crosses the smear, or on one with a flat spectrum, as round cells have.
	mostCrossing  = 1.0
	flattestSlope = -1.2
)

// fit is the model at some parameters.
type fit struct {
	at   vector
	form form
	equations
}

// fitter holds the working memory of the Levenberg–Marquardt method.
type fitter struct{ best, current, trial fit }

// run returns the best fit.
func (f *fitter) run(o *observations) *fit {
	f.descend(o, vector{round: 1}, gaussian)
	f.best = f.current
	first := f.best.at
	if first[slope] > sharpSlope && first[round]+2*first.smear() < sharpVariance {
		return &f.best
	}
	needed := f.best.cost - leastLead*max(f.best.cost-perfectCost*float64(o.count), 0)
	stretch := rivalSize * rivalSize / 2 / first.smear()
	for _, form := range [...]form{gaussian, disc} {
		from := vector{round: opticsVariance, smearCos: stretch * first[smearCos], smearSin: stretch * first[smearSin]}
		if form == disc {
			from = vector{round: rivalSize * rivalSize}
		}
		// A disc shows as a steep slope or some round blur, and a smear that is long already needs no longer start.
		if form == disc && first[slope] > sharpSlope && first[round] < sharpVariance || form == gaussian && stretch < 1 {
			continue
		}
		f.descend(o, from, form)
		v := &f.current.at
		along, _ := v.alignment()
		plausible := -along < mostCrossing && 2*v.smear()*o.leastKK < mostHidden
		if form == disc {
			plausible = plausible && v[slope] < flattestSlope && v[round]*o.leastKK < mostHidden/3
		}
		if plausible && f.current.cost < needed {
			f.best, needed = f.current, f.current.cost
		}
	}
	return &f.best
}

// asFibres fits the best smear again, as fibres of the specimen.
func (f *fitter) asFibres(o *observations) *fit {
	v := &f.best.at
	stretch := max(rivalSize*rivalSize/2/v.smear(), 1)
	f.descend(o, vector{round: max(v[round], 0), smearCos: stretch * v[smearCos], smearSin: stretch * v[smearSin]}, fibres)
	return &f.current
}

// start returns a round blur of that size, with the gain that suits the points it leaves visible.
func (o *observations) start(v vector, form form) vector {
	v[slope] = form.usualSlope()
	c := v.smear()
	var sum, weights float64
	for level := range o.levels {
		for i := range o.levels[level].points {
			p := &o.levels[level].points[i]
			if q := p.kk * (v[round] + c + v[smearCos]*p.cos2 + v[smearSin]*p.sin2); q < 3 {
				weight := p.share*p.share + 1e-6
				sum, weights = sum+weight*(p.logPower-v[slope]*p.logK+q-(1-p.share)), weights+weight
			}
		}
	}
	for level := range maxLevels {
		v[firstGain+level] = sum / (weights + 1e-9)
	}
	return v
}

// descend sets the current fit.
func (f *fitter) descend(o *observations, from vector, form form) {
	current, trial := &f.current, &f.trial
	current.at, current.form, trial.form = o.start(from, form), form, form
	current.evaluate(&current.at, form, o)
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
		trial.evaluate(&trial.at, form, o)
		gain := current.cost - trial.cost
		if !(gain > 0) {
			damping = max(10*damping, 0.01)
			continue
		}
		if *current, damping = *trial, damping/4; gain < max(1, leastGain*(current.cost-perfectCost*float64(o.count))) {
			return
		}
	}
}

// covariance returns that of the first three parameters, which are the blur's. A poor fit widens it.
func (f *fit) covariance(points int) (c [3][3]float64, ok bool) {
	l := f.normal
	if !(f.cost < math.MaxFloat64) || !factor(l[:], parameters) {
		return c, false
	}
	for i := range c {
		var column vector
		column[i] = max(f.cost/float64(points), 1)
		solve(l[:], column[:])
		copy(c[i][:], column[:])
	}
	return c, true
}
