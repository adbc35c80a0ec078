package blur

import "math"

// Chosen together on the tuning set of docs/diagnosis.md and on simulated fibres, with a false smear costing three missed ones.
const (
	// A smear is a fault if it exceeds minSmear pixels and roundShare of the round blur, and its evidence exceeds minEvidence.
	minSmear    = 1.6
	roundShare  = 0.7
	minEvidence = 4.0
	// A specimen with a strong direction adds a little smear of its own, which would turn the axis of a small one.
	// So the limit rises by a pixel for each unit of its twofold term beyond this.
	strongDirection = 1.2
	// The evidence is the smear's distance from none in standard errors, reduced where a specimen can mislead:
	// for each unit by which it crosses the smear, as an edge on a fine texture fades as if it were blurred across,
	crossingDoubt = 0.9
	// by a power of the smear's ratio to a larger round blur, which leaves few scales to see,
	roundDoubt = 1.5
	// and by a power of the smear's size between shortSmear and longSmear, as there are few long waves.
	sizeDoubt             = 0.25
	shortSmear, longSmear = 2, 8

	// Short aligned fibres are much like smeared points. They are blamed if the share of the cost that they save and the
	// specimen's twofold and fourfold alignment add up to more than fibreLikeness, with these weights.
	fibreLikeness = 0.62
	savingWeight  = 4.0
	twofoldWeight = 0.35
	// They are never blamed if they fit clearly worse.
	leastSaving = -0.04
	// A brick wall has a fourfold term far beyond that of fibres.
	mostFourfold = 0.4
)

// Ellipse is a frame's blur, as standard deviations in pixel widths.
type Ellipse struct {
	// Usable says that the frame had a tile to look at, and Measured that the tiles had enough structure.
	Usable, Measured       bool
	Major, Minor, AngleDeg float64
	// Error is the standard error of √((Major² + Minor²)/2).
	Error float64
	// Smear is √(Major² − Minor²). Smeared says that it is over SmearLimit, and surely not the specimen's.
	Smear, SmearLimit float64
	Smeared           bool
}

func (e *Ellipse) measure(fitter *fitter, o *observations, aspect float64) {
	f := fitter.run(o)
	covariance, ok := f.covariance(o.count)
	if !ok {
		return
	}
	c, minor := f.at.smear(), max(f.at[round], 0)
	if f.form == disc {
		minor += opticsVariance
	}
	e.Measured, e.Major, e.Minor, e.Smear = true, math.Sqrt(minor+2*c), math.Sqrt(minor), math.Sqrt(2*c)
	e.AngleDeg = math.Mod(math.Atan2(f.at[smearSin], f.at[smearCos])*90/math.Pi+180, 180)

	var variance float64
	gradient := [...]float64{1, f.at[smearCos] / c, f.at[smearSin] / c}
	for i, a := range gradient {
		for j, b := range gradient {
			variance += a * b * covariance[i][j]
		}
	}
	e.Error = math.Sqrt(minor+c+math.Sqrt(max(variance, 0))) - math.Sqrt(minor+c)

	// The geometric mean of the errors in the smear's size and in its direction.
	spread := math.Pow(covariance[smearCos][smearCos]*covariance[smearSin][smearSin]-covariance[smearCos][smearSin]*covariance[smearSin][smearCos], 0.25)
	twofold, fourfold := f.at.alignment()
	evidence := c / spread * math.Exp(crossingDoubt*min(twofold, 0)) * math.Pow(min(e.Smear/e.Minor, 1), roundDoubt) /
		math.Pow(min(max(e.Smear, shortSmear), longSmear)/shortSmear, sizeDoubt)
	aligned := max(math.Hypot(f.at[cos2], f.at[sin2])-strongDirection, 0)
	e.SmearLimit = max((minSmear+aligned)*max(1, 1/aspect), roundShare*e.Minor)
	if e.Smeared = e.Smear > e.SmearLimit && evidence > minEvidence; !e.Smeared {
		return
	}
	saving := 1 - fitter.asFibres(o).cost/f.cost
	if saving > leastSaving && savingWeight*saving+twofoldWeight*max(twofold, 0)+min(fourfold, mostFourfold) > fibreLikeness {
		e.Major, e.Smear, e.Smeared = e.Minor, 0, false
	}
}
