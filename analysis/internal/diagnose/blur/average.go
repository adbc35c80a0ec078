package blur

import algofft "github.com/cwbudde/algo-fft"

const (
	// A tile's detail is its power in these rings.
	firstDetailRing = 2
	lastDetailRing  = 5
	// A tile that shows only noise still counts this much, as faint detail may add up.
	leastShare = 0.1
	// Powers are kept between these, for single precision.
	leastPower, mostPower = 1e-30, 1e37
)

// transformer turns tiles into spectra.
type transformer struct {
	window
	plan  *algofft.PlanReal2D[float32, complex64]
	waves [waves]complex64
	own   spectrum
}

// average sets s from the sampler's tiles, which it overwrites. Each tile with detail has an equal say,
// so that a label or one bright edge does not outweigh the rest.
func (t *transformer) average(s *spectrum, from *sampler) {
	if t.plan == nil {
		t.plan, _ = algofft.NewPlanReal2D32(Side, Side) // fails only for a side below 2
	}
	*s = spectrum{}
	var weights, says, squaredSays float64
	for _, tile := range from.tiles() {
		cover := t.apply(tile)
		if cover == 0 || t.plan.Forward(t.waves[:], tile[:]) != nil {
			continue
		}
		s.usable = true
		for i, w := range &t.waves {
			t.own.power[i] = real(w)*real(w) + imag(w)*imag(w)
		}
		detail, noise := t.own.detail()
		if !(detail > leastPower && detail < mostPower) {
			continue
		}
		say := cover * max(1-noise/detail, leastShare)
		gain := float32(say / detail)
		for i, p := range &t.own.power {
			s.power[i] += gain * p
		}
		weights, says, squaredSays = weights+say*cover/detail, says+say, squaredSays+say*say
	}
	if says == 0 {
		return
	}
	// Under the window, up to three tiles can share a pixel and still be nearly independent.
	s.tiles = says * says / squaredSays / max(from.overlap()/3, 1)
	for i, p := range &s.power {
		s.power[i] = float32(float64(p)/(weights*windowEnergy)) + leastPower
	}
	s.measureEdges()
}

// detail returns the mean power at middling frequencies, with the higher ones counting more, and in the corners.
func (s *spectrum) detail() (detail, noise float64) {
	var weights float64
	for _, c := range cells() {
		if c.ring >= firstDetailRing && c.ring <= lastDetailRing {
			detail, weights = detail+(c.xx+c.yy)*s.sum(c.waves), weights+(c.xx+c.yy)*float64(len(c.waves))
		}
	}
	const reach = 7
	var sum float32
	for y := Side/2 - reach; y <= Side/2+reach; y++ {
		for _, p := range s.power[(y+1)*halfSide-reach:][:reach] {
			sum += p
		}
	}
	return detail / weights, float64(sum) / (reach * (2*reach + 1))
}
