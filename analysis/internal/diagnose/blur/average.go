package blur

const (
	// A tile's detail is its power in these rings.
	firstDetailRing = 2
	lastDetailRing  = 5
	// A tile that shows only noise still counts this much, as faint detail may add up.
	leastShare = 0.1
	// Powers are kept between these, for single precision.
	leastPower, mostPower = 1e-30, 1e37
)

// averager turns tiles into spectra.
type averager struct {
	window    window
	transform transform
}

// average sets s from the sampler's tiles, which it overwrites. Each tile with detail has an equal say,
// so that a label or one bright edge does not outweigh the rest.
func (a *averager) average(s *spectrum, from *sampler) {
	*s = spectrum{}
	var weights, says, squaredSays float64
	for _, tile := range from.tiles() {
		cover := a.window.apply(tile)
		if cover == 0 {
			continue
		}
		s.usable = true
		a.transform.run(&a.window.result)
		detail, noise := a.transform.detail()
		if !(detail > leastPower && detail < mostPower) {
			continue
		}
		say := cover * max(1-noise/detail, leastShare)
		gain := float32(say / detail)
		for i, wave := range &a.transform.waves {
			s.power[i] += gain * power(wave)
		}
		weights, says, squaredSays = weights+say*cover/detail, says+say, squaredSays+say*say
	}
	if says == 0 {
		return
	}
	// Under the window, up to three tiles can share a pixel and still be nearly independent.
	s.tiles = says * says / squaredSays / max(from.overlap()/3, 1)
	scale := 1 / (4 * weights * windowEnergy)
	for i, p := range &s.power {
		s.power[i] = float32(float64(p)*scale) + leastPower
	}
	s.measureEdges()
}

// detail returns the mean power at middling frequencies, with the higher ones counting more, and in the corners.
func (t *transform) detail() (detail, noise float64) {
	var weights float64
	for _, c := range cells() {
		if c.ring > lastDetailRing {
			break
		}
		if c.ring >= firstDetailRing {
			var sum float32
			for _, wave := range c.waves {
				sum += power(t.waves[wave])
			}
			detail, weights = detail+(c.xx+c.yy)*float64(sum), weights+(c.xx+c.yy)*float64(len(c.waves))
		}
	}
	var sum float32
	for right := halfSide - edgeDepth; right < halfSide; right++ {
		for _, wave := range t.waves[right*Side+Side/2-edgeDepth:][:2*edgeDepth+1] {
			sum += power(wave)
		}
	}
	return detail / weights, float64(sum) / (edgeDepth * (2*edgeDepth + 1))
}
