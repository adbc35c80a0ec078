package blur

import "math"

// The parameters. The model of the power at the frequency k, in radians a pixel width, and the direction θ is
//
//	exp(gain + slope·log k + a(θ)) · exp(−round·k²) · flatTopped(k²·(|c| + c₁ cos 2θ + c₂ sin 2θ)) + exp(noise)·N(k, θ)
//
// The first factor is the specimen. Its direction a(θ), of two- and fourfold terms, is the same at every scale. The next
// two are the round blur and the smear. Each level has its own gain and noise, as its tiles are placed and weighted differently.
const (
	round = iota
	smearCos
	smearSin
	slope
	cos2
	sin2
	cos4
	sin4
	// common counts those that all levels share.
	common
	firstGain  = common
	firstNoise = firstGain + maxLevels
	parameters = firstNoise + maxLevels
)

// Chosen on the tuning set of docs/diagnosis.md.
const (
	// The usual slope lies between that of a rough surface, −2, and of sharp edges, −3. Few specimens are much steeper.
	usualSlope    = -2.5
	steepestSlope = -3.2
	// The priors' standard deviations. A negative round blur is a sharpened picture.
	slopeSpread     = 0.25
	steeperSpread   = 0.1
	twofoldSpread   = 0.16
	fourfoldSpread  = 0.12
	gainStepSpread  = 0.25
	noiseSpread     = 0.3
	sharpenedSpread = 0.1
	// Residuals count as if from Student's t with this freedom, so that a lattice's peaks do little harm.
	freedom = 10.0
	// directionFreedom is the same for the priors on a(θ).
	directionFreedom = 20.0
	// opticsVariance is that of a sharp picture, in square pixels.
	opticsVariance = 0.5
	// Aligned fibres stray by about fibreScatter radians, and have a flatter spectrum.
	fibreScatter = 0.2
	fibreSlope   = -1.5
)

// form is a variant of the model.
type form int

const (
	// In gaussian, the round blur is a Gaussian.
	gaussian form = iota
	// In disc, it is a disc, after optics of opticsVariance.
	disc
	// In fibres, the smear is the specimen's: its direction varies by fibreScatter radians.
	fibres
)

func (f form) usualSlope() float64 {
	if f == fibres {
		return fibreSlope
	}
	return usualSlope
}

type vector [parameters]float64

// smear returns |c|, which is half of the smear's variance. It is never quite 0, so that it has a derivative.
func (v *vector) smear() float64 {
	return math.Sqrt(v[smearCos]*v[smearCos] + v[smearSin]*v[smearSin] + 1e-6)
}

// alignment returns the specimen's twofold and fourfold terms in the smear's frame. They are positive if it runs along the smear.
func (v *vector) alignment() (twofold, fourfold float64) {
	cos, sin := v[smearCos]/v.smear(), v[smearSin]/v.smear()
	return -v[cos2]*cos - v[sin2]*sin, v[cos4]*(cos*cos-sin*sin) + v[sin4]*2*sin*cos
}

// flatTopped returns the share of the power that a line or a disc passes, and the derivative of its logarithm.
// q is the variance times k². The central lobe of either is near exp(−q − q²/10). The
// sidelobes average 1/(6q) for a line, and about 0.2/q^1.5 for a disc.
func flatTopped(q float64, isDisc bool) (share, derivative float64) {
	if q <= 0 {
		return 1, -1
	}
	fall := 1 / (1 + q)
	lobes, exponent := fall*fall/6, 2.0
	if isDisc {
		lobes, exponent = 0.2*fall*fall*math.Sqrt(fall), 2.5
	}
	share, derivative = lobes*q, lobes*(1-exponent*q*fall)
	const coreReach = 8
	if q < coreReach {
		core := quickExp(-q - q*q/10)
		share, derivative = share+core, derivative-core*(1+q/5)
	}
	return share, derivative / share
}
