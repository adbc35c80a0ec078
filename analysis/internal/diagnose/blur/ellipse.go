package blur

import "math"

// Chosen on the tuning set of docs/diagnosis.md, and on simulated fibres.
const (
	// A smear is a fault if it exceeds minSmear pixels and roundShare of the round blur, and is minEvidence standard errors from none.
	minSmear    = 1.7
	roundShare  = 0.7
	minEvidence = 5.5
	// An edge on a fine texture fades with the frequency as if it were blurred across. So the evidence
	// falls by crossingDoubt, in the logarithm, for each unit by which the specimen crosses the smear.
	crossingDoubt = 0.6
	// Short aligned fibres are much like smeared points. They are blamed if the share of the cost that they save and
	// the specimen's twofold and fourfold alignment outweigh the logarithm of the evidence.
	savingWeight   = 5.0
	twofoldWeight  = 0.5
	fourfoldWeight = 1.0
	evidenceWeight = 0.3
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
	// Under a larger round blur, the specimen shows over fewer scales than the errors assume.
	evidence := c / spread * min(e.Smear/e.Minor, 1) * math.Exp(crossingDoubt*min(twofold, 0))
	e.SmearLimit = max(minSmear*max(1, 1/aspect), roundShare*e.Minor)
	if e.Smeared = e.Smear > e.SmearLimit && evidence > minEvidence; !e.Smeared {
		return
	}
	saving := 1 - fitter.asFibres(o).cost/f.cost
	if savingWeight*saving+twofoldWeight*max(twofold, 0)+fourfoldWeight*min(fourfold, mostFourfold) > evidenceWeight*math.Log(c/spread) {
		e.Major, e.Smear, e.Smeared = e.Minor, 0, false
	}
}
